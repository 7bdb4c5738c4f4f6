# Finding the library, and calling it.

const LIBRARY = Ref(C_NULL)

"The library of CATMOOD_LIBRARY; or else the checkout's, the one that `Pkg.build` made, or an installed one."
function library_path()
    name = (Sys.iswindows() ? "catmood." : "libcatmood.") * dlext
    built = [normpath(@__DIR__, "..", "..", "..", "..", "build", "lib", name), normpath(@__DIR__, "..", "deps", name)]
    get(ENV, "CATMOOD_LIBRARY", first([filter(isfile, built); name]))
end

function __init__()
    try
        LIBRARY[] = dlopen(library_path())
        dlsym(LIBRARY[], :catmood_create)
    catch cause
        error("cannot load the catmood library from '$(library_path())': $(sprint(showerror, cause))\n" *
              "Run `make` in the checkout; or install Rust and run `Pkg.build(\"CatMood\")`; or set CATMOOD_LIBRARY to its path.")
    end
end

# A callback on one of the library's threads may start a collection, which waits for the thread that called the library
# unless that call is `gc_safe`.
const HAS_GC_SAFE_CALLS = VERSION >= v"1.12"

"`@c name(x::T, ...)::R` is `@ccall` on the library."
macro c(call)
    name = QuoteNode(call.args[1].args[1])
    call.args[1].args[1] = Expr(:$, :entry)
    settings = HAS_GC_SAFE_CALLS ? [:(gc_safe = true)] : []
    esc(:(let entry = dlsym(LIBRARY[], $name)
        @ccall $(settings...) $call
    end))
end

"The bits of [`flags`](@ref)."
const FLAGS = (cad=1, pad=2, nad=4, rough=8, solid=16)

const KINDS = (:argument, :option, :state, :not_ready, :time_step, :breakdown, :callback, :cancelled, :memory,
               :busy, :internal, :file)

"A refusal by the library. Its `kind` is one of $(join(repr.(KINDS), ", ")), and its `message` names the cause."
struct CatMoodError <: Exception
    kind::Symbol
    message::String
end

Base.showerror(io::IO, error::CatMoodError) = print(io, "CatMoodError: ", error.message)

refuse(message) = throw(CatMoodError(:argument, message))

text_of(entry) = unsafe_string(ccall(dlsym(LIBRARY[], entry), Cstring, ()))

function check(status)
    status == 0 || throw(CatMoodError(KINDS[min(status, end)], text_of(:catmood_last_error)))
    nothing
end

"The version of the library that is loaded."
version() = VersionNumber(text_of(:catmood_version))

"""
    exact_riemann(left, right, speeds; gamma=1.4)

The exact density, velocity and pressure of a gas on each ray `x / t` of `speeds`, as a matrix of three rows.
"""
function exact_riemann(left, right, speeds; gamma=1.4)
    length(left) == length(right) == 3 || refuse("each state needs a density, a velocity and a pressure")
    left, right, speeds = (Float64[x for x in values] for values in (left, right, speeds))
    states = zeros(3, length(speeds))
    check(@c catmood_exact_riemann(gamma::Cdouble, left::Ptr{Cdouble}, right::Ptr{Cdouble}, length(speeds)::Int64,
                                   speeds::Ptr{Cdouble}, states::Ptr{Cdouble})::Cint)
    states
end

"""
Calls `use(pointer, length, strides)` on an array of the given `shape`, whose first axis may be left out if its
length is 1. An array that the library cannot walk is copied, and with `output` copied back.
"""
function lend(use, name, array, shape; output=false)
    size(array) == shape || (1, size(array)...) == shape || refuse("$name has the size $(size(array)), not $shape")
    direct = array isa StridedArray{Float64} && all(>(0), strides(array))
    own = direct ? array : Array{Float64}(array)
    steps = Int64[(size(own) == shape ? () : (1,))..., strides(own)...]
    result = GC.@preserve own use(pointer(own), 1 + sum((shape .- 1) .* steps), steps)
    output && !direct && copyto!(array, own)
    result
end
