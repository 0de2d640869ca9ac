"""
Certified optimal switching times for on/off heaters on a body that obeys the heat equation.

State a [`Problem`](@ref), from matrices or from a [`Body`](@ref), and [`solve`](@ref) it. A
[`Solver`](@ref) solves again and again; a [`Node`](@ref) serves a tree of your own. Every index
starts at 1. `SwitchBound.C` holds the raw calls of `switchbound.h`.
"""
module SwitchBound

using SparseArrays: findnz, sparse

export SwitchBoundError, STOP
export Mesh, interval_mesh, box_mesh, read_gmsh, add_region!, add_boundary!
export Body, set_conductivity!, set_heat_capacity!, add_dirichlet!, add_flux!, add_robin!
export set_insulated!, nodal_values, volume_load, boundary_load, point_load
export add_face_loss!, clear_face_losses!
export point_output, mean_output, boundary_output
export TimeProfile, Problem, add_switch!, set_switch_name!, set_horizon!, set_mass!, set_stiffness!
export set_initial_state!, set_tikhonov!, add_source!, clear_sources!
export set_target!, add_target_term!, clear_target!
export set_tracking_weight!, set_region_weight!, clear_tracking_weight!
export set_terminal_cost!, clear_terminal_cost!, set_price!
export add_output!, set_output_name!, add_output_band!, add_output_limits!
export clear_output_bands!, clear_output_limits!, clear_outputs!
export set_rules!, add_forced_interval!, add_time_row!, add_exclusive_group!, clear_rules!
export add_stages!, clear_stages!
export Solver, solve, solve!, update!, problem_after, set_starting_control!, set_options!, get_option
export set_log!, set_progress!, set_poll!, interrupt!, clear_interrupt!
export Result, switching_times, indexed_times, has_control, solve_statistics
export Control, is_on, on_time, shifted, evaluate, time_derivatives
export TermValue, objective_terms, output_values
export States, write_report, write_comparison, write_vtk
export StepFunction, Cut, Fixing, SwitchingWindow, StartState
export round_sum_up, round_next_forced, round_maximum_dwell, accumulated_deviation
export add_custom_rule!, clear_custom_rules!, add_cut!, fix!, declare_infeasible!, propose!
export Node, child_node, suggested_children, suggested_branching, set_cutoff!, set_linear_cost!
export solve_subtree!, relaxed_control, relaxed_gradient, cut_multipliers, implied_fixings

include("library.jl")
include("errors.jl")
include("handles.jl")
include("arguments.jl")
include("callbacks.jl")

include("profile.jl")
include("elements.jl")
include("mesh.jl")
include("body.jl")
include("problem.jl")
include("objective.jl")
include("outputs.jl")
include("rules.jl")

include("control.jl")
include("decisions.jl")
include("rounding.jl")

include("result.jl")
include("solver.jl")
include("custom.jl")
include("node.jl")
include("options.jl")
include("states.jl")
include("terms.jl")
include("export.jl")
include("show.jl")

end
