//! Meshes, bodies and their files, through the public interface.

mod arrays;
mod convergence;
mod elements;
mod fuzz;
mod gmsh;
mod gmsh_itself;
mod lattice;
mod loads;
mod matrix_market;
#[path = "../support/optional.rs"]
mod optional;
mod outside;
#[path = "../support/python.rs"]
mod python;
mod samples;
mod support;
mod vtk;
mod warnings;
