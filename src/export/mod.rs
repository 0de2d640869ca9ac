//! Results as files to look at.

mod file;
mod report;
mod vtk;
