@testset "the paper's square reaches its reference value" begin
    mesh = box_mesh((0, 0), (1, 1), (20, 20))
    body = Body(mesh)
    foreach(side -> add_dirichlet!(body, side, 0), keys(mesh.boundaries))
    bump(x, y) = π^2 * sin(π * x) * sin(π * y)
    problem = Problem(body, 2)
    density = nodal_values(body, (x, y) -> 12 * exp(x + y) * bump(x, y))
    add_switch!(problem, volume_load(body, density); max_switchings = 2)
    swing = TimeProfile(0:0.02:2, t -> 2 * max(cos(2π * t), 0))
    test_solves(solve(set_target!(problem, nodal_values(body, bump); profile = swing)), "square")
end

@testset "nodes, cells and groups are numbered from 1" begin
    coordinates, cells = [0 2 2 0; 0 0 1 1], [1 1; 2 3; 3 4]
    mesh = Mesh(coordinates, cells)
    @test (mesh.dimension, mesh.node_count, mesh.cell_count, mesh.measure) == (2, 4, 2, 2.0)
    @test mesh.coordinates == [coordinates; 0 0 0 0] && mesh.cells == cells
    add_region!(add_region!(mesh, "listed", [2]), "found", (x, y) -> 2y > x)
    add_boundary!(add_boundary!(mesh, "listed", hcat([1, 2])), "found", (x, y, z) -> y == 0)
    for name in ("listed", "found")
        region, boundary = mesh.regions[name], Body(mesh).mesh.boundaries[name]
        @test (region.dimension, region.measure, region.indices) == (2, 1.0, [2])
        @test (boundary.dimension, boundary.measure) == (1, 2.0)
        @test sort(boundary.indices; dims = 1) == hcat([1, 2])
    end
    @test repr("text/plain", mesh) ==
          "Mesh(2D, 4 nodes, 2 cells)\n  regions      listed, found\n  boundaries   listed, found"
    @test thrown(() -> Mesh(coordinates, cells .- 1)).msg == "there is no node 0 among 1:4"
    @test_throws ArgumentError add_region!(mesh, "flat", x -> true)
    @test_throws DimensionMismatch box_mesh((0, 0), (1, 1, 1), (2, 2))
    @test read_gmsh(joinpath(CHECKOUT, "examples", "plate.msh")).dimension == 2
end

@testset "each load sums to its power" begin
    body = Body(add_region!(box_mesh([0, 0, 0], [2, 1, 1], [4, 2, 2]), :half, (x, y, z) -> x < 1))
    @test sum(volume_load(body, 3)) ≈ 6
    @test sum(volume_load(body, (x, y, z) -> x; region = :half)) ≈ 0.5
    @test sum(boundary_load(body, "top", (x, y, z) -> 5z)) ≈ 10
    load = point_load(body, (0.3, 0.6, 0.9), 7)
    @test sum(load) ≈ 7
    @test body.mesh.coordinates * load ≈ 7 * [0.3, 0.6, 0.9]
    @test_throws DomainError volume_load(body, (x, y, z) -> sqrt(x - 1))
    @test thrown(() -> volume_load(body, (x, y, z) -> STOP)).kind == :stopped
end

@testset "outputs and weights measure their part of the body" begin
    body = Body(add_region!(box_mesh((0, 0), (2, 1), (4, 2)), :half, (x, y) -> x < 1))
    outputs = [
        point_output(body, (1.7, 0.4)), mean_output(body), mean_output(body; region = :half),
        boundary_output(body, "right"),
    ]
    @test dot.(outputs, Ref(nodal_values(body, (x, y) -> x))) ≈ [1.7, 1, 0.5, 2]
    @test_throws DimensionMismatch point_output(body, 1)
    problem = set_target!(Problem(body, 1), nodal_values(body, 1))
    add_switch!(problem, volume_load(body, 1); max_switchings = 1)
    @test evaluate(Solver(set_region_weight!(problem, body, :half => 10)), Control([])) ≈ 5
    @test_throws SwitchBoundError set_region_weight!(problem, body, "whole" => 1)
end

@testset "a rod of two materials settles at the steady state, which VTK gets" begin
    mesh = add_region!(interval_mesh(0, 1, 10), "far", x -> x > 0.5)
    rod = Body(mesh; conductivity = 2, heat_capacity = 0.1)
    set_heat_capacity!(set_conductivity!(rod, 4; region = "far"), 0.2; region = "far")
    set_insulated!(add_dirichlet!(rod, "left", 99), "left")
    add_flux!(rod, "left", 4; profile = TimeProfile([0, 50], [2, 2]))
    add_robin!(rod, "right", 2, x -> 10x)
    problem = set_target!(Problem(rod, 50), nodal_values(rod, 0))
    add_switch!(problem, point_load(rod, 0.5, 1); max_switchings = 1)
    states = States(Solver(problem), Control([]), [0, 50])
    @test states.times == [0, 50] && size(Matrix(states)) == (11, 2)
    @test states[end][[1, 6, 11]] ≈ [17, 15, 14] rtol = 1e-6
    @test 0 <= states.error_bound < 1e-2 && startswith(repr(states), "States(2 times")
    mktempdir() do folder
        write_vtk(joinpath(folder, "rod.pvd"), states, mesh; field = "heat", problem = problem)
        @test readdir(folder) == ["rod.pvd", "rod_0000.vtu", "rod_0001.vtu"]
        @test occursin(r"\"heat\".*\"target\""s, read(joinpath(folder, "rod_0001.vtu"), String))
    end
end

@testset "cells of any type come back as they were given" begin
    house = [0 2 2 0 1; 0 0 1 1 2]
    cells, types = [[1, 2, 3, 4], [4, 3, 5]], [:quadrilateral4, :triangle3]
    mesh = Mesh(house, cells, types)
    @test (mesh.cells, mesh.cell_types, mesh.warnings) == (cells, types, []) && mesh.measure ≈ 3
    rod = Mesh([0 2 1], hcat([1, 2, 3]), :segment3)
    @test rod.cells == hcat([1, 2, 3]) && rod.measure ≈ 2
    pyramid = Mesh([0 1 1 0 0; 0 0 1 1 0; 0 0 0 0 1], hcat(1:5), :pyramid5)
    add_boundary!(pyramid, "all", (x, y, z) -> true)
    @test sort(length.(pyramid.boundaries["all"].indices)) == [3, 3, 3, 3, 4]
    @test_throws ArgumentError Mesh(house, hcat(1:5), :pentagon5)
    @test_throws DimensionMismatch Mesh(house, cells, reverse(types))
end

@testset "a mistake in a mesh is a warning, which the result repeats" begin
    file = joinpath(CHECKOUT, "tests", "data", "files", "touching-unmerged.msh")
    mesh = @test_logs (:warn, r"touch at x = 1") read_gmsh(file)
    @test_logs (:warn, r"touch at x = 1") Mesh([0 1 1 2], [1 3; 2 4])
    body = @test_logs Body(mesh)
    problem = set_target!(Problem(body, 1), nodal_values(body, 0.5))
    add_switch!(problem, volume_load(body, 1); max_switchings = 1)
    @test solve(problem).warnings == mesh.warnings
end

@testset "a fin that loses heat through its faces has the textbook profile" begin
    mesh = add_region!(box_mesh((0, 0), (0.01, 1), (1, 100)), "all", (x, y) -> true)
    fin = add_dirichlet!(Body(mesh; conductivity = (7, 7)), "bottom", 30)
    set_conductivity!(fin, [9, 4]; region = "all")
    clear_face_losses!(add_face_loss!(fin, 50, 0))
    add_face_loss!(add_face_loss!(fin, 1, 20), 3, 20; region = "all")
    problem = set_target!(Problem(fin, 50), nodal_values(fin, 0))
    add_switch!(problem, volume_load(fin, 1); max_switchings = 1)
    @test States(Solver(problem), Control([]), [50])[1][end] ≈ 20 + 10 / cosh(1) rtol = 1e-4
    @test_throws DimensionMismatch set_conductivity!(Body(Mesh([0 1; 0 1], hcat([1, 2]))), (1,))
end
