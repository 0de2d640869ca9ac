# Runs every topic, or those that are named: `julia --project=julia julia/test/runtests.jl nodes`.
using SwitchBound, Test

include("support.jl")

const TOPICS = [
    "bindings", "problems", "objective", "meshes", "solving", "callbacks", "nodes", "manual",
    "examples", "processes",
]

@testset "SwitchBound" begin
    @testset "$topic" for topic in (isempty(ARGS) ? TOPICS : ARGS)
        include("$topic.jl")
    end
end
