include(joinpath(PACKAGE, "gen", "generate.jl"))

words(pattern, text) = Set(found[1] for found in eachmatch(pattern, text))

const HEADER = read(Generate.HEADER, String)

@testset "the bindings are what the header generates: else run `make julia-bindings`" begin
    are_current = Generate.bindings(HEADER) == read(Generate.BINDINGS, String)
    @test are_current
    changed = replace(HEADER, "size_t dofs, double horizon" => "double horizon, size_t dofs")
    @test Generate.bindings(changed) != Generate.bindings(HEADER)
end

@testset "every exported symbol is bound" begin
    symbols = readlines(joinpath(CHECKOUT, "tests", "c_api", "symbols.txt"))
    @test symdiff(symbols, String.(keys(SwitchBound.C.ADDRESSES))) == []
end

@testset "every raw call and constant has a wrapper" begin
    files = setdiff(readdir(joinpath(PACKAGE, "src"); join = true), [normpath(Generate.BINDINGS)])
    @test length(files) == length(readdir(joinpath(PACKAGE, "src"))) - 1
    used = words(r"\b(swb_\w+|SWB_\w+)", join(read.(files, String)))
    @test setdiff(String.(keys(SwitchBound.C.ADDRESSES)), used) == []
    @test setdiff(words(r"#define (SWB_\w+)", HEADER), used) == Set(["SWB_VERSION_PATCH"])
end

@testset "every exported name exists and is documented" begin
    documented = [binding.var for binding in keys(Docs.meta(SwitchBound))]
    @test setdiff(names(SwitchBound), documented) == []
end

@testset "the package has the library's version" begin
    project = read(joinpath(PACKAGE, "Project.toml"), String)
    @test occursin("version = \"$(SwitchBound.library_version())\"", project)
end

@testset "every dependency has a compat entry" begin
    project = read(joinpath(PACKAGE, "Project.toml"), String)
    dependencies = words(r"^(\w+) = \"[0-9a-f-]{36}\""m, project)
    bounded = words(r"^(\w+) = "m, match(r"\[compat\]([^[]*)", project)[1])
    @test symdiff(dependencies, bounded) == Set(["uuid", "julia"])
end

@testset "the library is looked for by the variable, in the checkout, then on the system" begin
    candidates, file = SwitchBound.C.candidates, "libswitchbound.$(SwitchBound.C.dlext)"
    mktempdir() do checkout
        system = candidates("", checkout)
        @test all(name -> startswith(name, file), system)
        built = touch(joinpath(mkpath(joinpath(checkout, "target", "debug")), file))
        @test candidates("", checkout) == [built; system]
        @test candidates("chosen.so", checkout) == ["chosen.so"]
        @test candidates(dirname(built), checkout) == [built]
        failure = thrown(() -> SwitchBound.C.open_first([joinpath(checkout, file)]))
        @test occursin("SWITCHBOUND_LIBRARY", failure.msg)
    end
end
