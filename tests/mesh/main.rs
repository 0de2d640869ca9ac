//! Meshes, bodies and their files, through the public interface.

mod arrays;
mod convergence;
mod gmsh;
mod gmsh_itself;
mod loads;
mod matrix_market;
#[path = "../support/optional.rs"]
mod optional;
mod outside;
mod support;
mod vtk;
