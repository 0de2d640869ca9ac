function julia_running(path...)
    script = joinpath(PACKAGE, path...)
    return `$(Base.julia_cmd()) --startup-file=no --project=$(Base.active_project()) $script`
end

@testset "Ctrl-C ends a solve with its best control, and the solver goes on" begin
    open(julia_running("test", "interrupted.jl")) do child
        for _ in 1:2
            @test readline(child) == "solving"
            # Two interrupts in quick succession would make Julia force the second.
            sleep(1.5)
            kill(child, Base.SIGINT)
            @test readline(child) == "interrupted true"
        end
        @test readlines(child) == ["node_limit"]
    end
end

@testset "one long node lets another thread collect garbage, and ends at Ctrl-C" begin
    withenv("JULIA_NUM_THREADS" => 2) do
        open(julia_running("test", "long_node.jl")) do child
            @test [readline(child), readline(child)] == ["interrupted", "solving"]
            sleep(0.5)
            kill(child, Base.SIGINT)
            @test readlines(child) == ["InterruptException"]
        end
    end
end

@testset "subtrees on two worker processes combine to the reference value" begin
    printed = Dict(Tuple.(split.(readlines(julia_running("examples", "distributed.jl")), ": ")))
    objective, lower_bound = parse.(Float64, (printed["objective"], printed["lower bound"]))
    @test printed["workers"] == "2"
    test_reaches((; objective, lower_bound), reference_objective("free"))
    @test lower_bound >= objective * (1 - 1.01e-4)
end
