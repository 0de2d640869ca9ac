//! The cutting-plane loop of one node on one grid.

use std::sync::Arc;

use super::branch::{self, Choice};
use super::program::Origin;
use super::settings::Settings;
use super::{Bounds, Outer, allowed_gap};
use crate::bound::{SearchContext, Subproblem};
use crate::halt::Run;
use crate::numeric::qp::admm::Outcome;
use crate::switching::Hull;

/// Cutting ends after this many rounds in a row that raise the bound by less than RED.
const SLOW_ROUNDS: usize = 3;
/// A cut must be violated by this much, in the units of the control.
const LEAST_VIOLATION: f64 = 1e-5;

impl Outer {
    /// Solves and adds cuts until the node is closed, no cut is violated or the RED rule says to
    /// branch. `None` if the cuts contradict each other. `tighter` scales the limit on `e`.
    pub(super) fn cut(
        &mut self,
        node: &mut Subproblem,
        tighter: f64,
        search: &mut dyn SearchContext,
    ) -> Run<Option<Bounds>> {
        let Settings { least_progress, most_cuts, .. } = self.program.settings;
        let accuracy = tighter * self.program.settings.accuracy(allowed_gap(search));
        let paid = self.paid(&node.region) + self.program.instance.objective.constant();
        let (mut rounds, mut slow_rounds, mut before) = (0, 0, f64::NEG_INFINITY);
        loop {
            let Outcome::Solved { value, error } =
                self.program.solve(accuracy, search.deadline())?
            else {
                return Ok(None);
            };
            self.solved = true;
            let discrete = value - error + paid;
            let bounds =
                |outer: &mut Self| Bounds { discrete, error, indicators: outer.program.estimate() };
            let promising = (discrete >= search.cutoff()).then(|| bounds(self));
            if promising.as_ref().is_some_and(|bounds| bounds.estimated(search) >= search.cutoff())
            {
                return Ok(promising);
            }

            let slow = discrete - before < least_progress * discrete.abs();
            (slow_rounds, before) = (if slow { slow_rounds + 1 } else { 0 }, discrete);
            let may_branch =
                || branch::most_fractional(&self.program, &self.fixings) != Choice::Binary;
            let enough = rounds >= most_cuts || (slow_rounds >= SLOW_ROUNDS && may_branch());
            if enough || !self.separate(node, search)? {
                return Ok(Some(bounds(self)));
            }
            rounds += 1;
        }
    }

    /// Adds each switch's most violated cut and those of the search. Returns whether there were
    /// any.
    fn separate(&mut self, node: &mut Subproblem, search: &mut dyn SearchContext) -> Run<bool> {
        let Self { program, minimiser, fixings, .. } = self;
        let (rules, known) = (program.instance.rules.clone(), program.planes.len());
        let least = LEAST_VIOLATION + 2.0 * program.leftover_violation();
        for (switch, own) in rules.switches.iter().enumerate() {
            let (grid, averages) = (&program.grid.points, program.grid.averages(switch));
            let [first, end] =
                [switch, switch + 1].map(|k| fixings.partition_point(|f| f.switch < k));
            let (domain, fixings) = (&node.region.domains[switch], &fixings[first..end]);
            let hull = Hull { grid, domain, rules: own, fixings };
            let alternating =
                hull.alternating(&averages).filter(|cut| cut.excess(&averages) > least);
            let found = if let Some(inequality) = alternating {
                Some((inequality, Origin::Alternation))
            } else if *self.only_counts[switch].get_or_insert_with(|| hull.only_counts(minimiser)) {
                None
            } else {
                let nearest =
                    hull.nearest_cut(&averages, LEAST_VIOLATION, minimiser, search.deadline())?;
                nearest.map(|inequality| (inequality, Origin::NearestPoint))
            };
            if let Some((inequality, origin)) = found {
                let cut = inequality.to_cut(grid, switch, rules.switches.len());
                program.add_cut(Arc::new(cut), origin, 0.0);
                search.statistics().cuts += 1;
            }
        }

        if search.has_cuts() {
            search.separate(node, &program.grid.relaxed())?;
        }
        for cut in &node.cuts {
            if !program.planes.iter().any(|plane| Arc::ptr_eq(&plane.cut, cut)) {
                if program.grid.follow(cut.weights()) {
                    program.assemble(fixings, search.resources())?;
                }
                program.add_cut(cut.clone(), Origin::Search, 0.0);
            }
        }
        Ok(program.planes.len() > known)
    }
}
