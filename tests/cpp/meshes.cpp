// Meshes, bodies and files.
#include <numeric>

#include "harness.hpp"

using Indices = std::vector<std::int64_t>;

static double sum(const std::vector<double> &values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

static double along_x(const Point &point) { return point[0]; }

/// The state that a problem has settled to at its horizon, with no heater on.
static std::vector<double> settled(const Body &body) {
    Problem problem = body.problem(1e3);
    problem.set_max_switchings(problem.add_switch(body.function_load(1.0)), 1);
    problem.add_target_term(body.interpolate(0.0));
    return Solver(problem).states(Control::off(1), {1e3}).values(0);
}

CLAIM(meshes_give_back_their_arrays_and_groups) {
    Mesh mesh(2, 2, {0, 0, 2, 0, 2, 1, 0, 1}, {0, 1, 2, 0, 2, 3});
    CHECK(mesh.dimension() == 2 && mesh.node_count() == 4 && mesh.cell_count() == 2);
    CHECK(mesh.coordinates().at(3) == 2 && mesh.cells() == Indices{0, 1, 2, 0, 2, 3});
    mesh.add_region("lower", {0});
    mesh.add_region_where("tôle", [](Point point) { return point[1] > 0.5; });
    mesh.add_boundary("floor", {0, 1});
    mesh.add_boundary_where("wall", [](Point point) { return point[0] == 2; });
    CHECK(mesh.group_names(GroupKind::region) == std::vector<std::string>{"lower", "tôle"});
    CHECK(mesh.group(GroupKind::region, "tôle").indices == Indices{1});
    const Group wall = mesh.group(GroupKind::boundary, "wall");
    CHECK(wall.dimension == 1 && is_near(wall.measure, 1));
    REFUSED("floor", mesh.group(GroupKind::boundary, "roof"));
    CHECK(is_near(Mesh::cuboid({0, 0, 0}, {1, 2, 3}, {1, 1, 2}).measure(), 6));
}

CLAIM(loads_hold_their_total_power) {
    Mesh mesh = Mesh::rectangle({0, 0}, {2, 1}, {4, 2});
    mesh.add_region_where("half", [](Point point) { return point[0] < 1; });
    const Body body(mesh);
    CHECK(body.node_count() == 15 && is_near(sum(body.function_load(3)), 6));
    CHECK(is_near(sum(body.nodal_load(body.interpolate(along_x))), 2));
    CHECK(is_near(sum(body.region_load("half", along_x)), 0.5));
    CHECK(is_near(sum(body.boundary_load("right", along_x)), 2));
    CHECK(is_near(sum(body.point_load({1.7, 0.4}, 5)), 5));
    REFUSED("length", body.nodal_load({1.0}));
}

CLAIM(outputs_and_weights_measure_their_part_of_the_body) {
    Mesh mesh = Mesh::rectangle({0, 0}, {2, 1}, {4, 2});
    mesh.add_region_where("half", [](Point point) { return point[0] < 1; });
    const Body body(mesh);
    const auto reads = [x = body.interpolate(along_x)](const auto &coefficients, double value) {
        return is_near(std::inner_product(x.begin(), x.end(), coefficients.begin(), 0.0), value);
    };
    CHECK(reads(body.point_output({1.7, 0.4}), 1.7) && reads(body.mean_output(), 1));
    CHECK(reads(body.region_output("half"), 0.5) && reads(body.boundary_output("right"), 2));

    Problem problem = body.problem(1);
    problem.set_max_switchings(problem.add_switch(body.function_load(1)), 1);
    problem.add_target_term(body.interpolate(1));
    body.set_region_weight(problem, {{"half", 10}});
    REFUSED("half", body.set_region_weight(problem, {{"whole", 1}}));
    CHECK(is_near(Solver(problem).evaluate(Control::off(1)), 5));
}

CLAIM(materials_and_boundaries_give_the_analytic_state) {
    Mesh mesh = Mesh::interval(0, 2, 2);
    mesh.add_region("far", {1});
    Body rod(mesh);
    rod.set_conductivity(2);
    rod.set_region_conductivity("far", 4);
    rod.add_flux("right", along_x, Profile(Interpolation::piecewise_constant, {0, 1e3}, {4}));
    rod.add_robin("left", 8, 10);
    CHECK(is_near(settled(rod).at(2), 10 + 8.0 / 8 + 8.0 / 2 + 8.0 / 4, 1e-6));
    rod.set_insulated("left");
    rod.add_dirichlet("left", 3);
    CHECK(is_near(settled(rod).at(2), 3 + 8.0 / 2 + 8.0 / 4, 1e-6));

    // Insulated, it keeps all the heat that has flowed in.
    rod.set_insulated("left");
    rod.set_heat_capacity(3);
    rod.set_region_heat_capacity("far", 5);
    CHECK(is_near(settled(rod).at(1), 8e3 / (3 + 5), 1));
}

CLAIM(mixed_cells_give_back_their_types) {
    const std::vector<ElementType> types{ElementType::quadrilateral4, ElementType::triangle3};
    const std::vector<double> house{0, 0, 2, 0, 2, 1, 0, 1, 1, 2};
    Mesh mesh = Mesh::from_cells(2, house, types, {0, 1, 2, 3, 3, 2, 4});
    mesh.add_boundary("floor", {0, 1});
    CHECK(mesh.cell_types() == types && is_near(mesh.measure(), 3) && mesh.warnings().empty());
    CHECK(mesh.boundary_types("floor") == std::vector<ElementType>{ElementType::segment2});
    REFUSED("entry 0 is 21", Mesh::from_cells(2, house, {static_cast<ElementType>(21)}, {0}));
}

CLAIM(face_losses_and_the_conductivity_along_a_rod_set_its_steady_state) {
    Mesh mesh = Mesh::interval(0, 1, 200);
    mesh.add_region_where("all", [](Point) { return true; });
    Body rod(mesh);
    rod.add_face_loss(50, 0.0);
    rod.clear_face_losses();
    rod.add_face_loss(1, 20.0);
    rod.add_region_face_loss("all", 3, 20.0);
    rod.add_dirichlet("left", 30.0);
    rod.set_conductivity_by_axis({4, 9, 9});
    CHECK(is_near(settled(rod).back(), 20 + 10 / std::cosh(1.0), 1e-4));
    rod.set_region_conductivity_by_axis("all", {1, 9, 9});
    CHECK(is_near(settled(rod).back(), 20 + 10 / std::cosh(2.0), 1e-4));
}

CLAIM(warnings_of_a_mesh_reach_the_result) {
    const Mesh mesh(1, 1, {0, 1, 1, 2}, {0, 1, 2, 3});
    CHECK(mesh.warnings().size() == 1);
    CHECK(mesh.warnings()[0].find("touch at x = 1") != std::string::npos);
    Problem problem = Body(mesh).problem(1);
    problem.set_max_switchings(problem.add_switch({1, 1, 0, 0}), 1);
    problem.add_target_term({1, 1, 1, 1});
    CHECK(Solver(problem).solve().warnings() == mesh.warnings());
}

CLAIM(files_are_read_and_written) {
    write_file("a rod.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 3 0 0\n"
                            "$EndNodes\n$Elements\n1\n1 1 2 7 1 1 2\n$EndElements\n");
    const Mesh mesh = Mesh::read_gmsh("a rod.msh");
    CHECK(is_near(mesh.measure(), 3));

    const std::string banner = "%%MatrixMarket matrix coordinate real general\n2 2 2\n";
    write_file("mass.mtx", banner + "1 1 2\n2 2 2\n");
    write_file("stiffness.mtx", banner + "1 1 6\n2 2 6\n");
    Problem problem(2, 1.0);
    problem.read_mass("mass.mtx");
    problem.read_stiffness("stiffness.mtx");
    problem.set_max_switchings(problem.add_switch({6, 0}), 1);
    problem.add_target_term({1, 1});
    const States states = Solver(problem).states(Control::from_times({{0.0}}), {1.0});
    CHECK(is_near(states.values(0).at(0), 1 - std::exp(-3.0)));

    states.write_vtk("bare.pvd", mesh, "T");
    states.write_vtk("both.pvd", mesh, "T", problem);
    CHECK(read_file("bare.pvd").find("bare_0000.vtu") != std::string::npos);
    CHECK(read_file("bare_0000.vtu").find("target") == std::string::npos);
    CHECK(read_file("both_0000.vtu").find("target") != std::string::npos);
}
