//! The steps that spare an oracle with grids of its own some of its dear sweeps.

use super::FrankWolfe;
use crate::bound::frank_wolfe::active_set::Vertex;
use crate::bound::frank_wolfe::dual_bound::DualBound;
use crate::bound::frank_wolfe::side_constraint::SideConstraint;
use crate::bound::frank_wolfe::{candidates, grid, variants};
use crate::bound::{SearchContext, Subproblem};
use crate::halt::Run;
use crate::oracle::Precision;

/// A sweep of this [size](crate::oracle::Report::size) is dear.
const DEAR_SIZE: f64 = 5e8;
/// A probe has about this size, or a sweep is so many times as large if that is more.
const PROBE_SIZE: f64 = 1.5e8;
const PROBES_PER_SWEEP: f64 = 12.0;
/// A sweep's size grows as this share of the power that its grids suggest, since their outer parts
/// hardly grow.
const DAMPING: f64 = 0.75;
/// Probing ends after so many fruitless probes in a row, for each limit that is priced.
const PATIENCE: usize = 2;
/// Discarding is futile if it leaves this share of the windows. It is then not tried again before
/// the gap has fallen to the other share, or the grids are fine enough to branch.
const FUTILE: f64 = 0.93;
const RETRY: f64 = 0.2;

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
            )?;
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

    /// Where switching limits are priced, the master problem finds their prices only from patterns
    /// with more switchings and with fewer, and a sweep shows just one. So before a dear sweep,
    /// coarse ones look for patterns under various tolls, for as long as they find better ones.
    pub(super) fn probe(&mut self, node: &Subproblem, search: &mut dyn SearchContext) -> Run {
        let (last, precision) = (self.report, self.sharpening.precision);
        let size = last.size * (last.coarse / precision.coarse).powf(DAMPING / last.power);
        let own_size = PROBE_SIZE.max(size / PROBES_PER_SWEEP);
        let coarser = precision.scaled((size / own_size).powf(last.power / DAMPING));
        // Finer probes see patterns that the last ones could not.
        if own_size > 2.0 * self.sharpening.probes.size {
            (self.sharpening.probes.size, self.sharpening.probes.fruitless) = (own_size, 0);
        }
        let patience = PATIENCE * self.active_set.unsteered_prices();
        // They may take somewhat longer than the sweep, whose size the effort limits.
        let mut credit =
            if size > DEAR_SIZE { 1.5 * size.min(precision.effort * 10.0) } else { 0.0 };
        while credit > 0.0 && self.sharpening.probes.fruitless < patience {
            self.sharpening.probes.made += 1;
            let query = (&node.region, Precision { probe: self.sharpening.probes.made, ..coarser });
            let found =
                self.linearisation.probe(&self.instance, &mut self.active_set, query, search)?;
            let work = self.active_set.oracles.report().work;
            search.account(work as u64, node)?;
            credit -= work;
            let Some((control, gain)) = found else { break };
            self.sharpening.probes.fruitless += 1;
            self.sharpening.note_gain(gain);
            search.offer(&control, search.may_polish())?;
            self.active_set.add(&control, search.resources())?;
            self.footprint.cover_master(&self.instance, &self.active_set.master)?;
            self.active_set.solve_master(self.master_tolerance, search.deadline())?;
            self.descend(node, search)?;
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

    /// Discards, unless that would take about as long as a sweep and remove little.
    pub(super) fn discard_sparingly(
        &mut self,
        node: &mut Subproblem,
        dual: &DualBound,
        search: &mut dyn SearchContext,
    ) -> Run {
        if self.may_discard_much(dual, search) {
            let extent = |node: &Subproblem| grid::extent(&node.region, self.instance.horizon());
            let before = extent(node);
            self.linearisation.discard(&self.instance, &mut self.active_set, node, search)?;
            self.sharpening.futile_gap =
                (extent(node) > FUTILE * before).then(|| self.gap(dual, search));
            search.account(self.active_set.oracles.report().work as u64, node)?;
        }
        Ok(())
    }

    fn may_discard_much(&self, dual: &DualBound, search: &dyn SearchContext) -> bool {
        let (rules, Some((best, value))) = (&self.instance.rules, search.incumbent()) else {
            return false;
        };
        let (gap, loss) = (self.gap(dual, search), dual.interpolation_error);
        let will_refine = loss > 0.5 * gap;
        if will_refine && self.sharpening.futile_gap.is_some_and(|then| gap > RETRY * then) {
            return false;
        }
        // Without a count, a time is too dear only if the gap is less than one switching is worth.
        let used: usize = best.iter().map(|own| own.used(rules.horizon)).sum();
        let is_narrow = used as f64 * gap < value - self.instance.constants.least_value;
        let can_wait = gap < 0.6 * loss || (will_refine && self.report.size > DEAR_SIZE);
        rules.switches.iter().any(|own| own.is_counted(rules.horizon)) || (is_narrow && !can_wait)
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
