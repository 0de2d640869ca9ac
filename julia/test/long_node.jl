# The child process of the test of one long node, which has two threads and no callback of its own.
include(joinpath(@__DIR__, "..", "examples", "instances.jl"))

Base.exit_on_sigint(false)

problem = rod_problem(PULSES; max_switchings = 200)
options = (oracle = :linear, rel_gap = 0, node_accuracy = 1e-6, time_limit = 120)
root = Node(Solver(problem; options...))
# This compiles the callbacks, for Julia's compiler may swallow an interrupt.
solve!(copy(root); time_limit = 0.1)

# If the collection had to wait for the node, the interrupt would come too late.
Threads.@spawn begin
    Libc.systemsleep(0.5)
    GC.gc(false)
    interrupt!(root)
end
println(solve!(copy(root)).termination)

node = copy(root)
println("solving")
flush(stdout)
try
    solve!(node)
catch exception
    println(typeof(exception))
end
