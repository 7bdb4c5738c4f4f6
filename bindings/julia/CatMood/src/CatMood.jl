"""
CAT-MOOD schemes for hyperbolic conservation laws. Start at [`Solver`](@ref).

A state is indexed `[component, x, y, z]`, and a callback's batch `[point, component]`, with any coefficients in
further columns. Axes count from 1; cells in messages count from 0.
"""
module CatMood

using Libdl

export Solver, CatMoodError, set!, options, centres, set_state!, state, state!, step!, advance!, flags, orders
export set_field!, field, field!, set_flux!, set_admissible!, set_watch!, set_eos!, set_source!, set_boundary!
export set_block!, set_faces!, get_faces, fluxes!, limit!, pass!, detect, stable_dt, exact_riemann
export set_table!, get_table, sample_state, save_checkpoint, load_checkpoint, restore_checkpoint!, write_vtk
export block_load!, block_set!, block_stable_dt, block_fluxes!, block_limit!, block_get, block_get!
export block_select!, block_place!, block_pass!, are_admissible, convert_states

include("library.jl")
include("memory.jl")
include("solver.jl")
include("callbacks.jl")
include("files.jl")
include("rows.jl")
include("blocks.jl")

end
