//! Meshes from PETSc and scikit-fem, which are not part of this repository.

use switchbound::{Body, Mesh};

use crate::optional::outside_data;
use crate::support::{assert_close, assert_refused, names};

#[test]
fn meshes_of_other_projects_have_their_known_sizes_and_groups() {
    let Some(folder) = outside_data() else { return };
    let expected = [
        ("petsc-square", (2, 30, 42), 1.0, ""),
        ("petsc-square_bin", (2, 30, 42), 1.0, ""),
        ("petsc-mesh-3d-box-innersphere", (3, 150, 577), 1.0, ""),
        ("petsc-mesh-3d-box-innersphere_bin", (3, 150, 577), 1.0, ""),
        ("petsc-gmsh-3d-ascii-64", (3, 131, 364), 1.0, "domain boundary"),
        ("petsc-gmsh-3d-binary-64", (3, 131, 364), 1.0, "domain boundary"),
        ("skfem-annulus", (2, 60, 98), 0.735_267_103_9, "all exter inter"),
        ("skfem-box", (3, 358, 1105), 1.0, "all back front top"),
    ];
    for (file, sizes, measure, groups) in expected {
        let mesh = Mesh::read_gmsh(folder.join(format!("{file}.msh"))).unwrap();
        assert_eq!((mesh.dimension(), mesh.nodes().len(), mesh.cell_count()), sizes, "{file}");
        assert_close(mesh.measure(), measure, 1e-10);
        let mut named = [names(mesh.regions()), names(mesh.boundaries())].concat();
        named.retain(|name| name.parse::<u32>().is_err());
        assert_eq!(named.join(" "), groups, "{file}");
        let mut body = Body::new(&mesh);
        for part in mesh.boundaries() {
            body.add_robin(part.name(), 1.0, |_| 1.0, None).unwrap();
        }
        body.problem(1.0).unwrap();
    }
}

#[test]
fn prisms_and_quadrilaterals_are_refused_by_name() {
    let Some(folder) = outside_data() else { return };
    assert_refused(Mesh::read_gmsh(folder.join("petsc-hybrid_3d_cube.msh")), "prisms");
    assert_refused(Mesh::read_gmsh(folder.join("skfem-mixedtriquad.msh")), "quadrilaterals");
}
