//! The solvers of small dense quadratic programmes, one for each kind of job.
//!
//! | Solver | Problem | Job |
//! |---|---|---|
//! | [`simplex`] | Convex combinations of columns that come and go | The master problem, and the nearest point of a hull |
//! | [`dual_active_set`] | Linear inequalities, kept to rounding, from any start | Polishing |
//! | [`admm`] | A box and cuts, with an error estimate | The paper's Algorithm 1, whose options are public |

pub(crate) mod admm;
pub(crate) mod dual_active_set;
pub(crate) mod simplex;
#[cfg(test)]
mod tests;
