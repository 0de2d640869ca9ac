"The user data that a solver or a node has given to the library, and must keep alive."
const Callbacks = Dict{Symbol,Any}

"""
    Solver(problem; log = false, progress = nothing, options...)

A copy of the problem, with its reduced model and the options and callbacks that steer a solve. See
[`set_options!`](@ref), [`set_log!`](@ref) and [`set_progress!`](@ref). `Problem(solver)` is a copy
of its problem.
"""
mutable struct Solver <: Handle{C.swb_solver}
    pointer::Ptr{C.swb_solver}
    switches::Int
    callbacks::Callbacks

    function Solver(problem::Problem; log = false, progress = nothing, options...)
        pointer = created(C.swb_solver, C.swb_solver_new, problem)
        solver = owned(new(pointer, problem.switches, Callbacks()))
        set_poll!(nothing, solver)
        return set_options!(set_progress!(progress, set_log!(log, solver)); options...)
    end
end

free(pointer::Ptr{C.swb_solver}) = C.swb_solver_free(pointer)

check_idle(solver::Solver)::Nothing = close(Problem(solver))

Problem(solver::Solver) = Problem(C.swb_solver_problem, solver)

"""
    solve(problem; log = false, progress = nothing, options...)

Solves a problem once, with the keywords of [`Solver`](@ref), and returns a [`Result`](@ref).
"""
function solve(problem::Problem; settings...)::Result
    solver = Solver(problem; settings...)
    try
        return solve!(solver)
    finally
        close(solver)
    end
end

"""
    solve!(solver; options...)

Sets the options for good, and solves. A limit or Ctrl-C is no error: the [`Result`](@ref) then
holds the best control so far and a bound that is still valid.
"""
solve!(solver::Solver; options...)::Result = Result(C.swb_solve, set_options!(solver; options...))

"""
    update!(solver, problem; elapsed = 0)

Replaces the problem, keeping options, callbacks, custom rules and, while the matrices stay the
same, the reduced model. The next solve starts from the previous control, moved `elapsed` earlier.
"""
function update!(solver::Solver, problem::Problem; elapsed::Real = 0)::Solver
    change!(C.swb_solver_update, solver, problem, elapsed)
    solver.switches = problem.switches
    return solver
end

"""
    problem_after(solver, control, elapsed, horizon)

The problem that remains once `control` has been applied for the time `elapsed`, on a new `horizon`
from that moment. Its state, profiles and rules are all moved on. The solver keeps its own problem
until [`update!`](@ref).
"""
function problem_after(solver::Solver, control::Control, elapsed::Real, horizon::Real)::Problem
    return Problem(guarded(C.swb_solver_problem_after), solver, control, elapsed, horizon)
end

"Gives a control that keeps the built-in rules as the first incumbent."
function set_starting_control!(solver::Solver, control::Control)::Solver
    return change!(C.swb_solver_set_starting_control, solver, control)
end

"""
Asks the running solve of a solver, or of any node that came from it, to stop soon. If none is
running, the next one stops at once. Any thread or callback may call this.
"""
interrupt!(solver::Solver)::Solver = change!(C.swb_solver_interrupt, solver)

"Withdraws an interrupt that no solve has answered yet."
clear_interrupt!(solver::Solver)::Solver = change!(C.swb_solver_clear_interrupt, solver)

"Gives `f` to the library through `call`, and keeps it alive in place of its forerunner."
function set_callback!(call::Function, solver::Solver, role::Symbol, entry::Ptr{Cvoid}, f)::Solver
    data = UserData(f)
    GC.@preserve data change!(call, solver, entry, user_data(data))
    solver.callbacks[role] = data
    return solver
end

on_log(line::Cstring, data::Ptr{Cvoid})::Int32 = answer(() -> closure(data)(unsafe_string(line)))

"""
    set_log!(log, solver)

Sends each line of the log to a function or an `IO`. `true` prints it, and `false` is silent.
"""
function set_log!(log, solver::Solver)::Solver
    return set_callback!(C.swb_solver_set_log, solver, :log, C.@swb_log_callback(on_log), log)
end

set_log!(io::IO, solver::Solver)::Solver = set_log!(line -> println(io, line), solver)

function set_log!(wanted::Union{Bool,Nothing}, solver::Solver)::Solver
    wanted === true && return set_log!(println, solver)
    return set_callback!(C.swb_solver_set_log, solver, :log, C_NULL, nothing)
end

"A moment in a solve. Its `phase` is `:reduction` or `:search`."
struct Progress
    phase::Symbol
    seconds::Float64
    modes::Int
    nodes::Int
    open_nodes::Int
    objective::Float64
    lower_bound::Float64
    gap::Float64
end

const PHASES = Dict(C.SWB_PHASE_REDUCTION => :reduction, C.SWB_PHASE_SEARCH => :search)

function Progress(lent::Ptr{C.swb_progress})
    return Progress(
        get(PHASES, C.swb_progress_phase(lent), :unknown),
        C.swb_progress_seconds(lent),
        C.swb_progress_modes(lent),
        C.swb_progress_nodes(lent),
        C.swb_progress_open_nodes(lent),
        C.swb_progress_objective(lent),
        C.swb_progress_lower_bound(lent),
        C.swb_progress_gap(lent),
    )
end

function on_progress(lent::Ptr{C.swb_progress}, data::Ptr{Cvoid})::Int32
    return answer(() -> closure(data)(Progress(lent)))
end

"""
    set_progress!(f, solver)

Calls `f` with a [`Progress`](@ref) as the reduced model grows and after each batch of nodes.
`nothing` removes it.
"""
function set_progress!(f, solver::Solver)::Solver
    entry = f === nothing ? C_NULL : C.@swb_progress_callback(on_progress)
    return set_callback!(C.swb_solver_set_progress, solver, :progress, entry, f)
end

function on_poll(data::Ptr{Cvoid})::Int32
    return answer() do
        # A collection that another thread has begun waits for this thread to come here.
        GC.safepoint()
        poll = closure(data)
        poll === nothing ? nothing : poll()
    end
end

"""
    set_poll!(f, solver)

Calls `f()` about every 10 ms of a solve, even within one node. It may return `STOP`, or `yield()`
to other tasks. `nothing` removes it.
"""
function set_poll!(f, solver::Solver)::Solver
    # The library calls back even for `nothing`, so that Ctrl-C is heard and garbage is collected.
    return set_callback!(C.swb_solver_set_poll, solver, :poll, C.@swb_poll_callback(on_poll), f)
end
