# The child process of the Ctrl-C test. It says when a solve is under way that would take hours.
include(joinpath(@__DIR__, "..", "examples", "instances.jl"))

Base.exit_on_sigint(false)

const ARMED = Ref(false)

function announce(line)
    ARMED[] && startswith(line, '*') || return
    ARMED[] = false
    println("solving")
    flush(stdout)
end

problem = rod_problem(PULSES; max_switchings = 40)
solver = Solver(problem; log = announce, oracle = :linear, rel_gap = 0, time_limit = 120)
# This compiles the callbacks, for Julia's compiler may swallow an interrupt.
solve!(solver; node_limit = 3)
set_options!(solver; node_limit = typemax(Int64))

for solve_long in (() -> solve!(solver), () -> solve_subtree!(Node(solver)))
    ARMED[] = true
    result = solve_long()
    println(result.termination, " ", result.lower_bound <= result.objective < Inf)
end
println(solve!(solver; node_limit = 3).termination)
