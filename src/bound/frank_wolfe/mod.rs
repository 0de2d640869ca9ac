//! The certified bound of a node, by fully corrective Frank–Wolfe on an adaptive time grid.
//!
//! The relaxed control is a convex combination of *vertices*: binary controls that the oracles have
//! returned. The *master problem* finds its best weights, and the oracles then turn the
//! linearisation there into a [dual bound](dual_bound), which is valid at every iteration.
//!
//! The gap between that bound and the cutoff has three parts, and [`iteration`] works on whichever
//! matters.
//!
//! | Part | Remedy |
//! |---|---|
//! | The Frank–Wolfe gap: the master problem lacks vertices | Add the oracles' vertices |
//! | The interpolation error: the grid is coarse | Discard times, and refine what is left |
//! | The relaxation is weak | Use an oracle that keeps more exact, and then branch |

mod active_set;
mod branch;
mod candidates;
mod dual_bound;
mod footprint;
mod grid;
mod iteration;
mod output_rows;
mod side_constraint;
mod warm;

use std::sync::Arc;

use iteration::FrankWolfe;
use warm::Warm;

use super::{Bounder, Instance, Relaxation, SearchContext, Subproblem, Verdict, WarmStart};
use crate::halt::Run;
use crate::limits::MAX_SWITCHINGS;
use crate::memory;
use crate::options::{Options, OracleChoice};
use crate::oracle::OracleKind;

/// The vertices that the linear oracle may add at the root before a stronger one takes over.
const TRIAL_VERTICES: usize = 8;

/// The certified method. It chooses the oracles for each node, and runs Frank–Wolfe with them.
pub(super) struct Certified {
    instance: Instance,
    choice: OracleChoice,
    accuracy: f64,
    /// One for each kind of oracle that was asked for, or `None` where that kind cannot serve.
    solvers: Vec<(OracleKind, Option<FrankWolfe>)>,
    /// The entry of `solvers` that worked last.
    current: usize,
}

impl Bounder for Certified {
    fn bound(&mut self, node: &mut Subproblem, search: &mut dyn SearchContext) -> Run<Verdict> {
        let slots = self
            .instance
            .rules
            .most_switchings()
            .map(|most| most.min(MAX_SWITCHINGS))
            .sum::<usize>();
        let kind = match self.choice {
            OracleChoice::Linear => OracleKind::Linear,
            OracleChoice::SlowMode => OracleKind::SlowMode,
            OracleChoice::Automatic if slots < 2 => OracleKind::Linear,
            OracleChoice::Automatic => {
                // The linear oracle is the cheaper, so it has the first try at the root. Where it
                // leaves the root open, the slow mode does more than any branching would.
                let is_root = node.warm.is_none();
                if is_root
                    && self.run(OracleKind::Linear, TRIAL_VERTICES, node, search)?
                        == Verdict::Closed
                {
                    return Ok(Verdict::Closed);
                }
                OracleKind::SlowMode
            }
        };
        self.run(kind, 500 + 50 * slots, node, search)
    }

    fn relaxation(&self) -> Option<Relaxation> {
        self.solvers.get(self.current)?.1.as_ref()?.relaxation()
    }
}

impl Certified {
    pub fn new(instance: &Instance, options: &Options) -> Self {
        let (choice, accuracy) = (options.oracle, options.node_accuracy);
        Self { instance: instance.clone(), choice, accuracy, solvers: Vec::new(), current: 0 }
    }

    /// Bounds a node with one kind of oracle, or with the linear one if that kind cannot serve. It
    /// may add this many vertices, and leaves a warm start.
    fn run(
        &mut self,
        kind: OracleKind,
        vertices: usize,
        node: &mut Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<Verdict> {
        if self.solvers.iter().all(|known| known.0 != kind) {
            let new = |oracles| FrankWolfe::new(&self.instance, kind, oracles, self.accuracy);
            self.solvers.push((kind, self.instance.oracles(kind)?.map(new)));
        }
        self.current = self.solvers.iter().take_while(|known| known.0 != kind).count();
        let Some(solver) = &mut self.solvers[self.current].1 else {
            return self.run(OracleKind::Linear, vertices, node, search);
        };
        let verdict = solver.bound(node, vertices, search)?;
        let warm: Warm = solver.warm_start();
        node.cuts.retain(|cut| {
            cut.is_local()
                || warm.constraints.iter().any(|(constraint, _)| constraint.cut() == Some(cut))
        });
        memory::require("the open nodes", warm.bytes())?;
        node.warm = Some(Arc::new(warm));
        Ok(verdict)
    }
}
