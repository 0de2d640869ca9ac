"""Meshes and bodies, against closed forms, scikit-fem and meshio."""

import pickle

import meshio
import numpy as np
import pytest
import skfem
from pytest import approx
from skfem.models.poisson import laplace, mass
from support import CHECKOUT

from switchbound import (
    Body,
    Control,
    ElementType,
    InvalidError,
    Mesh,
    MeshWarning,
    Problem,
    Profile,
    Solver,
)

PULSE = Control([[0.1, 0.4]])


def heated(problem, load):
    problem.add_switch(load, max_switchings=2)
    problem.set_target(np.ones(problem.dofs))
    return Solver(problem)


def steady_state(body):
    solver = heated(body.problem(1000), body.volume_load(1))
    return solver.states(Control([[]]), 1000).values[0]


def test_a_body_is_what_scikit_fem_assembles():
    theirs = skfem.MeshTri.init_lshaped().refined(1)
    basis = skfem.Basis(theirs, skfem.ElementTriP1())
    body = Body(Mesh(theirs.p.T, theirs.t.T))
    body.set_conductivity(2)
    body.set_heat_capacity(3)
    load = skfem.LinearForm(lambda v, at: (at.x[0] + 2 * at.x[1]) * v).assemble(basis)
    assert body.volume_load(lambda x, y, z: x + 2 * y) == approx(load)
    assert body.nodal_load(theirs.p.T @ [1, 2]) == approx(load)
    expected = heated(Problem(3 * mass.assemble(basis), 2 * laplace.assemble(basis), 1), load)
    assert heated(body.problem(1), load).evaluate(PULSE) == approx(expected.evaluate(PULSE))


def test_quadrilaterals_with_a_grain_and_a_face_loss_are_what_scikit_fem_assembles():
    theirs = skfem.MeshQuad().refined(2)
    basis = skfem.Basis(theirs, skfem.ElementQuad1())
    mesh = Mesh(theirs.p.T, theirs.t.T, ElementType.QUADRILATERAL_4)
    mesh.add_region("all", range(mesh.cell_count))
    grain = skfem.BilinearForm(lambda u, v, _: 2 * u.grad[0] * v.grad[0] + u.grad[1] * v.grad[1])
    capacity, load = mass.assemble(basis), np.arange(mesh.node_count) / 10
    expected = Problem(capacity, grain.assemble(basis) + 3 * capacity, 1)
    expected.add_source(3 * capacity @ np.full(mesh.node_count, 0.5))
    objective = heated(expected, load).evaluate(PULSE)
    for region in (None, "all"):
        body = Body(mesh)
        body.set_conductivity([2, 1, 1], region)
        body.add_face_loss(9, 9)
        body.clear_face_losses()
        body.add_face_loss(3, 0.5, region=region)
        assert heated(body.problem(1), load).evaluate(PULSE) == approx(objective)


def test_cells_of_mixed_types_come_back_as_they_were_given():
    cells, types = [[0, 1, 2, 3], [3, 2, 4]], [ElementType.QUADRILATERAL_4, ElementType.TRIANGLE_3]
    mesh = Mesh([[0, 0], [2, 0], [2, 1], [0, 1], [1, 2]], cells, types)
    mesh.add_boundary("roof", lambda x, y, z: y >= 1)
    assert ([row.tolist() for row in mesh.cells], mesh.cell_types.tolist()) == (cells, types)
    assert mesh.measure == approx(3)
    assert mesh.boundaries["roof"].element_types.tolist() == [ElementType.SEGMENT_2] * 2
    with pytest.raises(InvalidError, match="cell 0 has 4 nodes, but is a TRIANGLE_3"):
        Mesh(mesh.coordinates, cells, types[::-1])


def test_parts_that_touch_without_sharing_nodes_warn_once_and_the_result_remembers():
    with pytest.warns(MeshWarning) as caught:
        mesh = Mesh([0, 1, 1, 2], [[0, 1], [2, 3]])
    assert [(str(w.message), w.filename) for w in caught] == [(w, __file__) for w in mesh.warnings]
    body = Body(mesh)
    problem = pickle.loads(pickle.dumps(body.problem(1)))
    result = heated(problem, body.volume_load(2)).solve()
    assert result.warnings == body.mesh.warnings and "warning" in repr(result)


def test_a_gmsh_file_is_what_meshio_reads():
    path = CHECKOUT / "examples" / "plate.msh"
    ours, theirs = Mesh.read_gmsh(path), meshio.read(path)
    assert np.array_equal(ours.coordinates, theirs.points)
    assert np.array_equal(np.sort(ours.cells), np.sort(theirs.cells_dict["triangle"]))
    assert {*ours.regions, *ours.boundaries} == set(theirs.field_data)


def test_groups_come_from_indices_and_from_functions():
    mesh = Mesh.rectangle([0, 0], [2, 1], [2, 1])
    mesh.add_region("east", lambda x, y, z: np.float64(x) > 1)
    mesh.add_region("first", [0])
    mesh.add_boundary("south-west", lambda x, y, z: y == 0 and x <= 1)
    mesh.add_boundary("foil", [[1, 4]])
    assert (mesh.dimension, mesh.node_count, mesh.cell_count, mesh.measure) == (2, 6, 4, approx(2))
    assert mesh.regions["east"].indices.tolist() == [2, 3]
    assert mesh.regions["first"].measure == approx(0.5)
    assert np.sort(mesh.boundaries["south-west"].indices).tolist() == [[0, 1]]
    assert (mesh.boundaries["foil"].dimension, mesh.boundaries["foil"].measure) == (1, 1)


def test_loads_and_outputs_integrate_a_linear_temperature():
    mesh = Mesh.cuboid([0, 0, 0], [2, 1, 3], [2, 2, 2])
    mesh.add_region("east", lambda x, y, z: x > 1)
    body = Body(mesh)
    state = body.interpolate(lambda x, y, z: x + 10 * y + 100 * z)
    assert state == approx(body.mesh.coordinates @ [1, 10, 100])
    assert body.point_output([0.3, 0.2, 0.1]) @ state == approx(12.3)
    assert body.point_load([0.3, 0.2], 2) @ state == approx(4.6)
    assert body.mean_output() @ state == approx(156)
    assert body.mean_output("east") @ state == approx(156.5)
    assert body.boundary_output("top") @ state == approx(306)
    assert body.volume_load(2, "east") @ state == approx(6 * 156.5)
    assert body.boundary_load("top", 3) @ state == approx(6 * 306)


def test_boundary_conditions_give_the_steady_state_of_a_wall():
    mesh = Mesh.interval(0, 2, 2)
    mesh.add_region("outer", [1])
    wall = Body(mesh)
    wall.set_conductivity(4, "outer")
    wall.add_flux("left", 2, profile=4)
    wall.add_robin("right", 2, ambient=lambda x, y, z: 5 * x)
    assert steady_state(wall) == approx([24, 16, 14], 1e-6)
    wall.set_insulated("right")
    wall.add_dirichlet("right", 1, Profile([0, 1, 1000], [0, 3]))
    assert steady_state(wall) == approx([13, 5, 3], 1e-6)


def test_a_region_weight_counts_that_region_with_its_capacity():
    mesh = Mesh.interval(0, 2, 4)
    mesh.add_region("part", [0])
    body = Body(mesh)
    body.set_heat_capacity(3, "part")
    problem = body.problem(1)
    body.set_region_weight(problem, {"part": 4})
    assert heated(problem, body.volume_load(1)).evaluate(Control([[]])) == approx(0.5 * 4 * 3 * 0.5)


def test_vtk_files_hold_the_states(tmp_path):
    body = Body(Mesh.rectangle([0, 0], [1, 1], [3, 3]))
    solver = heated(body.problem(1), body.point_load([0.2, 0.2], 1))
    states = solver.states(PULSE, [0.2, 0.5])
    states.write_vtk(tmp_path / "run.pvd", body.mesh, target_of=solver.problem)
    fields = meshio.read(tmp_path / "run_0001.vtu").point_data
    assert np.array_equal(fields["temperature"].ravel(), states.values[1])
    assert set(fields["target"].ravel()) == {1}


def test_an_exception_in_a_function_comes_back_and_changes_nothing():
    def half(x, y, z):
        return {True: 1.0}[x < 0.5]

    mesh = Mesh.interval(0, 1, 4)
    with pytest.raises(KeyError):
        mesh.add_region("half", half)
    assert mesh.regions == {}
    body = Body(mesh)
    body.add_dirichlet("left", 2)
    with pytest.raises(KeyError):
        body.add_robin("right", 1, half)
    assert steady_state(body) == approx([2] * 5)


@pytest.mark.parametrize(
    ("mistake", "kind", "message"),
    [
        (lambda: Mesh(np.zeros((2, 9)), [[0, 1, 2]]), InvalidError, "looks transposed"),
        (lambda: Mesh([0, 1], [[0.0, 1.0]]), TypeError, "cells must hold integers"),
        (lambda: Mesh([0, 1], [[1, 2]]), InvalidError, "numbered from 0"),
        (lambda: Mesh.rectangle([0, 0], [1, 1], 4), InvalidError, "cells has the length 1"),
        (lambda: Mesh.interval(0, 1, 2).add_region("a", [True, False]), TypeError, "bool"),
        (lambda: Body(Mesh.interval(0, 1, 2)).add_flux("lft", 1), InvalidError, "left"),
        (lambda: Body(Mesh.interval(0, 1, 2)).volume_load([1, 2, 3]), TypeError, "an array"),
    ],
)
def test_a_mistake_is_named(mistake, kind, message):
    with pytest.raises(kind, match=message):
        mistake()
