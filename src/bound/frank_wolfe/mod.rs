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
mod jointly;
mod output_rows;
mod precision;
mod receding;
mod side_constraint;
mod variants;
mod warm;

use std::sync::Arc;

use iteration::FrankWolfe;
use warm::Warm;

use super::{Bounder, Instance, Relaxation, SearchContext, Subproblem, Verdict, WarmStart};
use crate::halt::Run;
use crate::memory;
use crate::options::{Options, OracleChoice};
use crate::oracle::OracleKind;
use crate::switching::{Counting, LinearMinimiser};

/// The vertices that the linear oracle may add at the root before the slow mode takes over, and
/// before the joint oracle does.
const TRIAL_VERTICES: [usize; 2] = [8, 30];

/// A kind of oracle, and how it counts if not as the instance does.
type Approach = (OracleKind, Option<Counting>);

/// The certified method. It chooses the oracles for each node, and runs Frank–Wolfe with them.
pub(super) struct Certified {
    instance: Instance,
    choice: OracleChoice,
    accuracy: f64,
    /// One for each approach that was asked for, or `None` where its oracle cannot serve.
    solvers: Vec<(Approach, Option<FrankWolfe>)>,
    /// The entry of `solvers` that worked last.
    current: usize,
}

impl Bounder for Certified {
    fn bound(&mut self, node: &mut Subproblem, search: &mut dyn SearchContext) -> Run<Verdict> {
        let limits = self.instance.rules.most_switchings();
        let slots: usize = limits.map(|most| most.min(1000)).sum();
        let (linear, vertices) = ((OracleKind::Linear, None), 500 + 50 * slots);
        let choice = if node.is_joint { OracleChoice::Joint } else { self.choice };
        let trial = match choice {
            OracleChoice::Linear => return self.run(linear, vertices, node, search),
            OracleChoice::Automatic if slots < 2 => {
                return self.run(linear, vertices, node, search);
            }
            OracleChoice::SlowMode => None,
            OracleChoice::Automatic => Some(TRIAL_VERTICES[0]),
            OracleChoice::Joint => Some(TRIAL_VERTICES[1]),
        };
        // The linear oracle is the cheapest, so it has the first try at the root. Where it leaves
        // the root open, a stronger oracle does more than any branching would.
        // After an update, it has that try only if the last solve needed no other oracle.
        let wants_trial = |warm: Arc<Warm>| warm.is_receded && warm.approach == linear;
        if let Some(trial) = trial.filter(|_| node.warm_start().is_none_or(wants_trial))
            && self.run(linear, trial, node, search)? == Verdict::Closed
        {
            return Ok(Verdict::Closed);
        }
        match choice {
            OracleChoice::Joint => match self.bound_jointly(vertices, node, search)? {
                // The linear oracle loses nothing on a node that holds a single control.
                Verdict::Stuck => self.run(linear, vertices, node, search),
                verdict => Ok(verdict),
            },
            _ => self.run((OracleKind::SlowMode, None), vertices, node, search),
        }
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

    /// Whether an approach can serve.
    fn serves(&mut self, approach: Approach, search: &dyn SearchContext) -> Run<bool> {
        self.place_of(approach, search).map(|place| self.solvers[place].1.is_some())
    }

    /// An approach's entry in `solvers`, which is made if need be.
    fn place_of(&mut self, approach: Approach, search: &dyn SearchContext) -> Run<usize> {
        if self.solvers.iter().all(|known| known.0 != approach) {
            let instance =
                approach.1.map_or_else(|| self.instance.clone(), |own| self.instance.counting(own));
            let new = |oracles| FrankWolfe::new(&instance, approach.0, oracles, self.accuracy);
            self.solvers
                .push((approach, instance.oracles(approach.0, search.deadline())?.map(new)));
        }
        Ok(self.solvers.iter().take_while(|known| known.0 != approach).count())
    }

    /// Bounds a node by one approach, or with the linear oracle if that approach cannot serve. It
    /// may add this many vertices, and leaves a warm start.
    fn run(
        &mut self,
        approach: Approach,
        vertices: usize,
        node: &mut Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<Verdict> {
        self.current = self.place_of(approach, search)?;
        let Some(solver) = &mut self.solvers[self.current].1 else {
            return self.run((OracleKind::Linear, None), vertices, node, search);
        };
        let rules = &self.instance.rules;
        let relaxed = approach.1.map(|own| node.region.relaxed_for(&rules.counting(own)));
        let region = relaxed.map(|relaxed| std::mem::replace(&mut node.region, relaxed));
        let verdict = solver.bound(node, vertices, search);
        if let Some(mut region) = region {
            region.narrow_to(&node.region);
            node.region = region;
            if !node.region.propagate(rules, &mut LinearMinimiser::default()) {
                node.bound = f64::INFINITY;
                return verdict.and(Ok(Verdict::Closed));
            }
        }
        let verdict = verdict?;
        let warm = Warm { is_resumed: verdict == Verdict::Paused, ..solver.warm_start(approach) };
        node.cuts.retain(|cut| {
            cut.is_local()
                || warm.constraints.iter().any(|(constraint, _)| constraint.cut() == Some(cut))
        });
        memory::require("the open nodes", warm.bytes())?;
        node.warm = Some(Arc::new(warm));
        Ok(verdict)
    }
}
