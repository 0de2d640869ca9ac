@testset "the code in docs/julia.md and the first example run" begin
    page(path...) = read(joinpath(CHECKOUT, path...), String)
    blocks(path...) = [found[1] for found in eachmatch(r"```julia\n(.*?)```"s, page(path...))]
    sources = (
        join(filter(!contains("Pkg"), blocks("docs", "julia.md"))) => r"Status +optimal",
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
