# `show` gives one line; the REPL's display of a result or a mesh says more.

function Base.show(io::IO, handle::Handle)
    details = isopen(handle) ? outline(handle) : "closed"
    print(io, nameof(typeof(handle)), "(", details, ")")
end

function plural(count::Integer, one::AbstractString, many::AbstractString = one * "s")::String
    return "$count $(count == 1 ? one : many)"
end

rounded(value::Real, digits::Int = 6)::Float64 = round(value; sigdigits = digits)
times_text(times::Vector{Float64})::String = "[$(join(rounded.(times), ", "))]"
switches_text(handle::Handle)::String = plural(handle.switches, "switch", "switches")

outline(handle::Union{Solver,Node,Context})::String = switches_text(handle)
outline(profile::TimeProfile)::String = "$(rounded(profile(0))) at time 0"
outline(body::Body)::String = "$(body.dimension)D, $(plural(body.node_count, "node"))"
outline(control::Control)::String = join(times_text.(all_times(control)), ", ")

function outline(mesh::Mesh)::String
    cells = plural(mesh.cell_count, "cell")
    return "$(mesh.dimension)D, $(plural(mesh.node_count, "node")), $cells"
end

function outline(problem::Problem)::String
    unknowns = plural(problem.dofs, "unknown")
    return "$unknowns, $(switches_text(problem)), horizon $(problem.horizon)"
end

function outline(result::Result)::String
    objective, gap = rounded(result.objective), rounded(result.gap, 2)
    return "$(result.termination), objective $objective, gap $gap"
end

function outline(states::States)::String
    return "$(plural(length(states), "time")), error at most $(rounded(states.error_bound, 2))"
end

function print_rows(io::IO, rows::Vector{Pair{String,String}})::Nothing
    foreach(row -> print(io, "\n  ", rpad(row.first, 12), " ", row.second), rows)
end

function Base.show(io::IO, ::MIME"text/plain", result::Result)
    isopen(result) || return show(io, result)
    kind = result.certified ? "certified" : "an estimate"
    rows = [
        "objective" => "$(rounded(result.objective, 10))",
        "lower bound" => "$(rounded(result.lower_bound, 10)) ($kind)",
        "gap" => "$(rounded(result.gap, 2))",
    ]
    for switch in 1:(has_control(result) ? result.switches : 0)
        push!(rows, "switch $switch" => "toggles at $(times_text(switching_times(result, switch)))")
    end
    append!(rows, ["warning" => warning for warning in result.warnings])
    print(io, "Result: ", result.message)
    print_rows(io, rows)
end

function Base.show(io::IO, ::MIME"text/plain", mesh::Mesh)
    show(io, mesh)
    isopen(mesh) || return
    kinds = ["regions" => C.SWB_REGION, "boundaries" => C.SWB_BOUNDARY]
    rows = [label => join(group_names(mesh, kind), ", ") for (label, kind) in kinds]
    print_rows(io, filter(row -> !isempty(row.second), rows))
end

function Base.show(io::IO, option::OptionInfo)
    print(io, option.name, " = ", option.default, " (", option.range, "): ", option.help)
end
