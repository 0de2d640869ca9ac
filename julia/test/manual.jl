@testset "the code in docs/julia.md and the first example run" begin
    page = read(joinpath(CHECKOUT, "docs", "julia.md"), String)
    blocks = [found[1] for found in eachmatch(r"```julia\n(.*?)```"s, page)]
    sources = (
        join(filter(!contains("Pkg"), blocks)) => r"Status +optimal",
        read(joinpath(PACKAGE, "examples", "rod.jl"), String) => r"Result\(optimal",
    )
    for (source, expected) in sources
        mktemp() do path, file
            redirect_stdout(() -> include_string(Module(), source), file)
            flush(file)
            @test occursin(expected, read(path, String))
        end
    end
end
