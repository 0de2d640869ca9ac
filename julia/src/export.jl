"""
    write_report(path, solver, result; title = "SwitchBound")

Writes a result of the solver's present problem as one self-contained HTML page.
"""
function write_report(
    path::AbstractString, solver::Solver, result::Result; title::AbstractString = "SwitchBound",
)::Nothing
    return calling_back(() -> C.swb_solver_write_report(solver, result, path, title))
end

"""
    write_comparison(path, solver, name => control, name => baseline; title = "SwitchBound")

Writes one self-contained HTML page that compares a control with a baseline on the solver's present
problem.
"""
function write_comparison(
    path::AbstractString, solver::Solver,
    (name, control)::Pair{<:AbstractString,Control},
    (baseline_name, baseline)::Pair{<:AbstractString,Control};
    title::AbstractString = "SwitchBound",
)::Nothing
    return calling_back() do
        C.swb_solver_write_comparison(solver, control, name, baseline, baseline_name, path, title)
    end
end

"""
    write_vtk(path, states, mesh; field = "temperature", problem = nothing)

Writes a time series for ParaView: the index `path`, which ends in `.pvd`, and a `.vtu` file for
each time beside it. With a `problem`, its target is a second field.
"""
function write_vtk(
    path::AbstractString, states::States, mesh::Mesh;
    field::Name = "temperature", problem::Union{Problem,Nothing} = nothing,
)::Nothing
    return check(C.swb_states_write_vtk(states, path, mesh, field, or_null(problem)))
end
