//! The steps that spare an oracle with grids of its own some of its dear sweeps.

use super::FrankWolfe;
use crate::bound::frank_wolfe::active_set::Vertex;
use crate::bound::frank_wolfe::dual_bound::DualBound;
use crate::bound::frank_wolfe::side_constraint::SideConstraint;
use crate::bound::frank_wolfe::{candidates, variants};
use crate::bound::{SearchContext, Subproblem};
use crate::halt::Run;

impl FrankWolfe {
    /// Solves the master problem for the patterns of switching that are known, with about as much
    /// work as the oracles' last query took.
    pub(super) fn descend(&mut self, node: &Subproblem, search: &mut dyn SearchContext) -> Run {
        let mut credit = 0.7 * self.report.size.max(self.sharpening.precision.effort / 6.0);
        let parents: Vec<Vertex> =
            self.active_set.weighted().filter(|own| own.1 > 0.1).map(|own| own.0.clone()).collect();
        let rules = &self.instance.rules;
        let mut variants: Vec<Vertex> =
            parents.iter().flat_map(|own| variants::of(own, rules, &node.region)).collect();
        while credit > 0.0 {
            let (query, instance) = ((&node.region, self.sharpening.precision), &self.instance);
            let gain = self.linearisation.descend(
                instance,
                &mut self.active_set,
                std::mem::take(&mut variants),
                query,
                search,
            );
            let work = self.active_set.oracles.report().work
                + candidates::iteration_work(instance, &self.active_set) as f64;
            search.account(work as u64, node)?;
            if gain > 0.0 {
                self.footprint.cover_master(instance, &self.active_set.master)?;
                self.active_set.solve_master(1e-3 * gain, search.deadline())?;
            }
            credit = if gain > 0.05 * self.sharpening.precision.fine { credit - work } else { 0.0 };
        }
        Ok(())
    }

    /// The vertex of an oracle that holds all switches is a control in its own right. If the node
    /// is then closed, the precision that would just have sufficed is kept for the next problem.
    pub(super) fn offer_vertex(
        &mut self,
        node: &Subproblem,
        dual: &DualBound,
        search: &mut dyn SearchContext,
    ) -> Run {
        let vertex = &self.linearisation.vertices;
        let best = search.incumbent().map_or(f64::INFINITY, |best| best.1);
        if self.instance.value(vertex, &mut self.evaluator) < best {
            search.offer(vertex, false)?;
            // No control is returned unpolished.
            if node.bound >= search.cutoff() {
                search.offer(vertex, true)?;
            }
        }
        if node.bound >= search.cutoff() && dual.interpolation_error > 0.0 {
            let room = dual.interpolation_error - self.gap(dual, search);
            self.sharpening.settle(room / dual.interpolation_error, self.report);
        }
        Ok(())
    }

    /// Without a count, a time is too dear only if the gap is less than one switching is worth.
    pub(super) fn may_discard_much(&self, dual: &DualBound, search: &dyn SearchContext) -> bool {
        let (rules, Some((best, value))) = (&self.instance.rules, search.incumbent()) else {
            return false;
        };
        let used: usize = best.iter().map(|own| own.used(rules.horizon)).sum();
        let is_nearly_closed = self.gap(dual, search) < 0.6 * dual.interpolation_error;
        rules.switches.iter().any(|own| own.is_counted(rules.horizon))
            || !is_nearly_closed
                && used as f64 * self.gap(dual, search)
                    < value - self.instance.constants.least_value
    }

    /// Gives each switching limit that binds the incumbent a first multiplier. The ripple falls
    /// about as the square of the number of switchings, and makes up what the bound still lacks.
    pub(super) fn guess_prices(&mut self, node: &Subproblem, search: &dyn SearchContext) {
        let (Some((best, value)), rules) = (search.incumbent(), &self.instance.rules) else {
            return;
        };
        for (switch, most) in rules.most_switchings().enumerate() {
            let limit = SideConstraint::Count { switch };
            if self.active_set.may_need(&limit) && best[switch].used(rules.horizon) + 2 >= most {
                self.active_set
                    .add_constraint(limit, 2.0 * (value - node.bound).max(0.0) / best.len() as f64);
            }
        }
    }
}
