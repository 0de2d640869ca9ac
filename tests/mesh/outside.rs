//! Meshes from PETSc, MFEM and scikit-fem, which are not part of this repository.

use switchbound::{Body, Mesh};

use crate::optional::outside_data;
use crate::support::{assert_close, assert_warns, names};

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
        ("petsc-hybrid_3d_cube", (3, 91, 177), 1_136.914_355_41, ""),
        ("petsc-hybrid_hexwedge", (3, 224, 102), 3_599_959_741.875, ""),
        ("petsc-pyr_tet", (3, 62, 210), 1.0, ""),
        ("petsc-gmsh-hex-20node", (3, 51, 4), 0.785_276_180_410_08, ""),
        ("petsc-gmsh-qua-8node", (2, 21, 4), 1.0, ""),
        ("petsc-cube_q2", (3, 63, 24), 1.0, ""),
        ("mfem-compass", (2, 13, 12), 8.0_f64.sqrt(), ""),
        ("skfem-mixedtriquad", (2, 56, 52), 0.386_444_076_503_51, ""),
        ("skfem-quadratic_tri", (2, 262, 119), 0.785_389_070_712_41, ""),
    ];
    for (file, sizes, measure, groups) in expected {
        let mesh = Mesh::read_gmsh(folder.join(format!("{file}.msh"))).unwrap();
        assert_eq!((mesh.dimension(), mesh.nodes().len(), mesh.cell_count()), sizes, "{file}");
        assert_close(mesh.measure(), measure, 1e-10);
        let mut named = [names(mesh.regions()), names(mesh.boundaries())].concat();
        named.retain(|name| name.parse::<u32>().is_err());
        assert!(groups.is_empty() || named.join(" ") == groups, "{file}: {named:?}");
        if file.contains("innersphere") || file.contains("-64") {
            assert_warns(&mesh, &["$Periodic"]);
        } else {
            assert_eq!(mesh.warnings(), [""; 0], "{file}");
        }
        let mut body = Body::new(&mesh);
        for part in mesh.boundaries() {
            body.add_robin(part.name(), 1.0, |_| 1.0, None).unwrap();
        }
        body.problem(1.0).unwrap();
    }
}
