//! Oracles: lower bounds on the least cost of a node's binary controls.
//!
//! Frank–Wolfe linearises the objective and asks for the control that minimises the result. The
//! cost is a sum over blocks of switches, and each block has an [`Oracle`]. An oracle may keep a
//! convex part of the objective exact rather than see it linearised, which makes the bound
//! stronger.
//!
//! To add an oracle, implement [`Oracle`] in a new file, and give it an [`OracleKind`] and a line
//! in [`Catalogue::build`].

mod joint;
mod linear;
pub(crate) mod slow_mode;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::halt::{Resources, Run};
use crate::memory::{self, Fallible};
use crate::objective::{Kept, Objective};
use crate::switching::{LinearCosts, Region, Rules, Schedule};

/// The largest [`effort`](Query::effort), which takes 800 MB.
pub(crate) const MOST_EFFORT: f64 = 1e8;

/// What an oracle is asked: to minimise `costs`, plus the part that it keeps exact, under `rules`.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub rules: &'a Rules,
    pub costs: LinearCosts<'a>,
    pub resources: Resources<'a>,
    /// About how much an oracle that has grids of its own may lose to them.
    pub accuracy: f64,
    /// About how many numbers those grids may hold in all.
    pub effort: f64,
    /// Good controls, near which such grids are to be finest.
    pub guides: &'a [&'a [Schedule]],
}

/// Minimises over the schedules of one block of switches. It may ignore any rule, since a larger
/// set only lowers the bound; rules that it ignores reach it through multipliers.
pub(crate) trait Oracle: Send {
    /// The switches of the block.
    fn switches(&self) -> Range<usize>;

    /// Whether the oracle puts switchings at grid points only. It then needs a fine grid from the
    /// start, keeps spell lengths only to within a cell, and its vertices are dear to find.
    fn is_gridded(&self) -> bool;

    /// Whether the last query's [`effort`](Query::effort), or the memory, kept its accuracy out of
    /// reach.
    fn was_capped(&self) -> bool {
        false
    }

    /// About how many nanoseconds the last query took, by counts, if the node's grid does not tell.
    fn work(&self) -> Option<f64> {
        None
    }

    /// The block's share of the part of the objective that the oracles keep exact.
    fn exact_part(&mut self, _schedules: &[Schedule], _horizon: f64) -> f64 {
        0.0
    }

    /// Adds, for each cell, a proven bound on what the exact part can gain from one of a switch's
    /// switchings lying off the grid. `primitive` is that of the switch's linear cost, and `slope`
    /// bounds what its index costs charge for each unit of time.
    fn add_interpolation_errors(
        &self,
        _switch: usize,
        (_grid, _primitive): (&[f64], &[f64]),
        _slope: f64,
        _errors: &mut [[f64; 2]],
    ) {
    }

    /// A proven lower bound on the cost of every schedule of the block in the region, in continuous
    /// time; infinity if there is none. The best schedules found are written to `vertex`.
    fn minimise(&mut self, query: Query, region: &Region, vertex: &mut [Schedule]) -> Run<f64>;

    /// Removes from the region the times at which a switching makes every schedule cost `threshold`
    /// or more, for the query of the last [`minimise`](Self::minimise). Returns a proven lower
    /// bound on the cost of every schedule removed.
    fn discard(&mut self, query: Query, region: &mut Region, threshold: f64) -> Run<f64>;
}

/// The oracles that there are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OracleKind {
    Linear,
    SlowMode,
    Joint,
}

/// Oracles whose blocks cover every switch once, in order.
pub(crate) struct Oracles {
    /// The objective less this part must be convex.
    pub kept: Kept,
    pub blocks: Vec<Box<dyn Oracle>>,
}

impl Oracles {
    pub fn is_gridded(&self) -> bool {
        self.blocks.iter().any(|oracle| oracle.is_gridded())
    }
}

/// Makes the oracles for one problem. Filters are found once, on first use, and shared by all
/// threads and nodes.
#[derive(Default)]
pub(crate) struct Catalogue {
    slow_mode: OnceLock<Option<slow_mode::SlowMode>>,
    joint: OnceLock<Option<Arc<joint::System>>>,
}

impl Catalogue {
    /// The oracles of one kind, or `None` if that kind cannot serve the problem. A bound
    /// must allow each side of the limits its entry of `limit_allowances`.
    pub fn build(
        &self,
        kind: OracleKind,
        objective: &Objective,
        rules: &Rules,
        limit_allowances: &[f64],
    ) -> Fallible<Option<Oracles>> {
        Ok(match kind {
            OracleKind::Linear => Some(linear::oracles(rules)),
            OracleKind::SlowMode => {
                memory::prepare_dense_kernels()?;
                let found = self.slow_mode.get_or_init(|| slow_mode::find(objective, rules));
                found.as_ref().map(slow_mode::oracles)
            }
            OracleKind::Joint => {
                memory::prepare_dense_kernels()?;
                let found =
                    self.joint.get_or_init(|| joint::find(objective, rules, limit_allowances));
                found.as_ref().map(|system| joint::oracles(system, objective))
            }
        })
    }
}
