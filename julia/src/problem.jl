"""
    Problem(body, horizon)
    Problem(mass, stiffness, horizon)
    Problem(dofs, horizon)

    minimise    1/2 ∫ ‖y − target‖²_W dt + κ/2 ‖y(T) − terminal state‖²_W
                + Σ_bands w/2 ∫ dist(output, [lower, upper])² dt
                + Σₖ ∫ priceₖ uₖ dt + switching costs + α/2 Σₖ ‖uₖ − 1/2‖²
    subject to  M y' + K y = Σₖ uₖ(t) loadₖ + sources,  y(0) given,  uₖ(t) ∈ {0, 1},
                the limits on the outputs, and the rules

It needs both matrices, a switch, and some term that depends on the control. Each switch needs a
switching limit, a dwell time, a positive switching cost or a switching grid. Its properties are
`dofs`, `switches`, `outputs` and `horizon`. `copy` is cheap.
"""
mutable struct Problem <: Handle{C.swb_problem}
    pointer::Ptr{C.swb_problem}

    Problem(call::Function, arguments...) = owned(new(created(C.swb_problem, call, arguments...)))
end

free(pointer::Ptr{C.swb_problem}) = C.swb_problem_free(pointer)

Problem(dofs::Integer, horizon::Real) = Problem(C.swb_problem_new, natural("dofs", dofs), horizon)
Problem(body::Body, horizon::Real) = Problem(C.swb_body_problem, body, horizon)

function Problem(mass::AbstractMatrix{<:Real}, stiffness::AbstractMatrix{<:Real}, horizon::Real)
    return set_stiffness!(set_mass!(Problem(size(mass, 1), horizon), mass), stiffness)
end

Base.copy(problem::Problem)::Problem = Problem(C.swb_problem_copy, problem)

const PROBLEM_PROPERTIES = (
    dofs = problem -> Int(C.swb_problem_dofs(problem)),
    switches = problem -> Int(C.swb_problem_switches(problem)),
    outputs = problem -> Int(C.swb_problem_outputs(problem)),
    horizon = problem -> C.swb_problem_horizon(problem),
)

computed_properties(::Problem) = PROBLEM_PROPERTIES

"Makes all of several changes, or none if one is refused."
function all_or_nothing!(edit!::Function, problem::Problem)::Problem
    draft = copy(problem)
    edit!(draft)
    problem.pointer, draft.pointer = draft.pointer, problem.pointer
    return problem
end

"Changes the final time. A target or a profile that ends before it must be replaced."
set_horizon!(problem::Problem, horizon::Real) = change!(C.swb_problem_set_horizon, problem, horizon)

function triplets(problem::Problem, matrix::AbstractMatrix{<:Real})::Tuple
    dofs = problem.dofs
    size(matrix) == (dofs, dofs) ||
        throw(DimensionMismatch("the matrix has the size $(size(matrix)), for $dofs unknowns"))
    rows, columns, values = findnz(sparse(matrix))
    return (length(values), Int64.(rows) .- 1, Int64.(columns) .- 1, doubles(values))
end

"Sets the positive definite mass matrix: any matrix, or the path of a Matrix Market file."
function set_mass!(problem::Problem, matrix::AbstractMatrix{<:Real})::Problem
    return change!(C.swb_problem_set_mass, problem, triplets(problem, matrix)...)
end

set_mass!(problem::Problem, path::AbstractString) = change!(C.swb_problem_read_mass, problem, path)

"Sets the positive semidefinite stiffness matrix: any matrix, or the path of a Matrix Market file."
function set_stiffness!(problem::Problem, matrix::AbstractMatrix{<:Real})::Problem
    return change!(C.swb_problem_set_stiffness, problem, triplets(problem, matrix)...)
end

function set_stiffness!(problem::Problem, path::AbstractString)::Problem
    return change!(C.swb_problem_read_stiffness, problem, path)
end

"""
    add_switch!(problem, load; name, price = nothing, rules...)

Adds a switch that puts `load` on the right-hand side while it is on, and returns its number. The
price is that of [`set_price!`](@ref), and the other keywords are those of [`set_rules!`](@ref).
"""
function add_switch!(
    problem::Problem, load::Reals;
    name::Name = "switch $(problem.switches + 1)", price::Level = nothing, rules...,
)::Int
    all_or_nothing!(problem) do draft
        change!(C.swb_problem_add_switch, draft, counted(load)...)
        set_switch_name!(draft, draft.switches, name)
        set_price!(draft, draft.switches, price)
        set_rules!(draft, draft.switches; rules...)
    end
    return problem.switches
end

"Names a switch for reports."
function set_switch_name!(problem::Problem, switch::Integer, name::Name)::Problem
    return change!(C.swb_problem_set_switch_name, problem, switch_index(problem, switch), name)
end

"Sets the state at time 0, which is zero by default."
function set_initial_state!(problem::Problem, state::Reals)::Problem
    return change!(C.swb_problem_set_initial_state, problem, counted(state)...)
end

"Adds the known source `profile(t) * load` to the right-hand side."
function add_source!(problem::Problem, load::Reals; profile::Scaling = nothing)::Problem
    return change!(C.swb_problem_add_source, problem, counted(load)..., or_null(profile))
end

"Removes everything that [`add_source!`](@ref) added."
clear_sources!(problem::Problem)::Problem = change!(C.swb_problem_clear_sources, problem)

"""
    set_target!(problem, state; profile = nothing)
    set_target!(problem, times, states; interpolation = :linear)
    set_target!(problem, times, f; interpolation = :linear)

Replaces the target: by one state, which a profile may scale, or by snapshots. The times run from 0
to the horizon, and `states` has a column for each time, or with `:constant` for each interval. A
function `f(t)`, which returns a state, is sampled there.
"""
function set_target!(problem::Problem, state::Reals; profile::Scaling = nothing)::Problem
    return all_or_nothing!(problem) do draft
        add_target_term!(clear_target!(draft), state; profile = profile)
    end
end

function set_target!(
    problem::Problem, times::Reals, states::AbstractMatrix{<:Real}; interpolation::Symbol = :linear,
)::Problem
    size(states, 1) == problem.dofs ||
        throw(DimensionMismatch("each state is a column of $(problem.dofs) values"))
    kind = chosen("interpolation", interpolation, INTERPOLATIONS)
    return change!(C.swb_problem_set_target, problem, kind, counted(times)..., counted(states)...)
end

function set_target!(problem::Problem, times::Reals, f::Function; interpolation::Symbol = :linear)
    states = reduce(hcat, [doubles(f(time)) for time in sample_times(times, interpolation)])
    return set_target!(problem, times, states; interpolation = interpolation)
end

"Adds `profile(t) * state` to a separable target, which needs no snapshot for every time."
function add_target_term!(problem::Problem, state::Reals; profile::Scaling = nothing)::Problem
    return change!(C.swb_problem_add_target_term, problem, counted(state)..., or_null(profile))
end

"Removes the target, and with it the tracking term. A new one can then be added term by term."
clear_target!(problem::Problem)::Problem = change!(C.swb_problem_clear_target, problem)
