# Spreads the subtrees of one problem over worker processes, and combines their bounds.
#
#     julia --project=julia julia/examples/distributed.jl [WORKERS]
#
# Handles stay in their process. What travels is plain: decisions out, and numbers back.
using Distributed

addprocs(parse(Int, get(ARGS, 1, "2")); exeflags = "--project=$(Base.active_project())")

@everywhere include(joinpath($(@__DIR__), "instances.jl"))

@everywhere begin
    const GAP = 1e-4
    # Each process reduces the model once, for all of its subtrees.
    const ROOT = Node(Solver(rod_problem(PULSES; max_switchings = 4); rel_gap = GAP))

    function solve_part(decisions, cutoff)
        node = foldl(child_node, decisions; init = copy(ROOT))
        result = solve_subtree!(set_cutoff!(node, cutoff))
        times = has_control(result) ? switching_times(result) : Float64[]
        return (objective = result.objective, lower_bound = result.lower_bound, times = times)
    end
end

"Every way to fix the heater at these times. Together the parts hold every control."
function parts(times)
    choices = [(Fixing(1, time, false), Fixing(1, time, true)) for time in times]
    return vec(collect(Iterators.product(choices...)))
end

function solve_distributed(parts)
    pool = WorkerPool(workers())
    best, lower_bound = (objective = Inf, times = Float64[]), Inf
    asyncmap(parts; ntasks = nworkers()) do decisions
        # A part need only beat the best control that any worker has sent back so far.
        part = remotecall_fetch(solve_part, pool, decisions, best.objective * (1 - GAP))
        part.objective < best.objective && (best = part)
        # Parts that were cut off count too: their bound may lie just below the best objective.
        lower_bound = min(lower_bound, part.lower_bound)
    end
    return best, lower_bound
end

best, lower_bound = solve_distributed(parts([0.2, 0.4, 0.6, 0.8]))
println("workers: ", nworkers())
println("switching times: ", join(round.(best.times; digits = 6), " "))
println("objective: ", best.objective)
println("lower bound: ", lower_bound)
