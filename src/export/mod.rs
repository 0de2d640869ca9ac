//! Results as files to look at.

mod vtk;
