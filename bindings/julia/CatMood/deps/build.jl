# `Pkg.add` copies only the package's own folder. So this takes the rest from the same repository, and builds the library.

using LibGit2, Libdl, Pkg

function build()
    own = first(package for package in values(Pkg.dependencies()) if package.name == "CatMood")
    # By this name, since `Sys.which` may follow the link to rustup.
    cargo = get(ENV, "CARGO", "cargo")
    # Otherwise there is a checkout, or the user has a library of their own. If not, `using` says what is missing.
    (own.git_source === nothing || Sys.which(cargo) === nothing || haskey(ENV, "CATMOOD_LIBRARY")) && return
    mktempdir() do folder
        LibGit2.with(LibGit2.clone(own.git_source, folder)) do repository
            names = ["origin/$(own.git_revision)", own.git_revision]
            commit = first(id for id in LibGit2.revparseid.(Ref(repository), names) if !LibGit2.iszero(id))
            LibGit2.checkout!(repository, string(commit))
        end
        run(setenv(`$cargo build --release --locked --lib --target-dir target`, dir=folder))
        name = (Sys.iswindows() ? "catmood." : "libcatmood.") * dlext
        cp(joinpath(folder, "target", "release", name), joinpath(@__DIR__, name), force=true)
    end
end

build()
