"Runs an example in a temporary folder. Returns its module, and the text of its report."
function run_example(name)
    example = Module()
    return mktempdir() do folder
        cd(folder) do
            open("printed.txt", "w") do file
                path = joinpath(PACKAGE, "examples", "$name.jl")
                redirect_stdout(() -> Base.include(example, path), file)
            end
            (example, read("$name.html", String))
        end
    end
end

@testset "the house is the reference problem, and ends in a report" begin
    example, report = run_example("house")
    row = reference_row("real.csv", "house-band")
    listed, toggles = parse(Float64, row[end-1]), parse.(Float64, split(row[end]))
    @test evaluate(example.solver, Control(round.(6 * toggles) / 6)) ≈ listed rtol = 1e-7
    @test example.result.lower_bound <= listed && has_control(example.result)
    @test occursin("Outputs, prices and controls", report)
end

@testset "the plate's pad keeps its limit, which binds" begin
    example, report = run_example("sensor_plate")
    times = [0:600; switching_times(example.result)]
    @test 84 < maximum(output_values(example.result, example.pad, times)) <= 85 * (1 + 1e-7)
    @test occursin("Mean of the pad", report)
end
