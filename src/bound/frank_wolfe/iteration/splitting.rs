//! What becomes of a node whose bound no finer grid would raise.

use super::{FrankWolfe, spend};
use crate::bound::bisect::{bisect_widest, bisect_widest_window};
use crate::bound::frank_wolfe::dual_bound::DualBound;
use crate::bound::{SearchContext, Subproblem, Verdict};
use crate::halt::Run;
use crate::objective::LimitCheck;
use crate::oracle::OracleKind;
use crate::switching::Decision;

impl FrankWolfe {
    /// Returns the verdict, or `None` after giving a limit a multiplier. `by_variance` is the split
    /// that the active set suggests.
    pub(super) fn branch(
        &mut self,
        node: &Subproblem,
        by_variance: Option<[Decision; 2]>,
        dual: &DualBound,
        search: &dyn SearchContext,
    ) -> Run<Option<Verdict>> {
        let (region, horizon, gap) =
            (&node.region, self.instance.horizon(), self.gap(dual, search));
        let oracle = &self.active_set.oracles.blocks[0];
        let weakest = oracle.weakest_window(region, &self.linearisation.vertices);
        let width = weakest.map_or(0.0, |(switch, index)| {
            let sequences = region.domains[switch].sequences.iter();
            sequences
                .filter_map(|own| Some(own.windows[index].hull()?.length()))
                .fold(0.0, f64::max)
        });
        let by_loss = bisect_widest(region, weakest.into_iter(), horizon);
        self.lossy_width = (dual.interpolation_error > 0.5 * gap).then_some(width);
        if let Some(split) = by_loss.clone().filter(|_| self.lossy_width.is_some()).or(by_variance)
        {
            return Ok(Some(Verdict::Split(split)));
        }
        let split = by_loss.or_else(|| bisect_widest_window(region, horizon));
        // A quickly settling body breaks a limit between the rows so often that bisecting can wait.
        let may_price =
            self.kind.is_quasi_static() || (split.is_none() && self.kind != OracleKind::Labels);
        if may_price && self.price_broken_limit(node, gap, search)? {
            return Ok(None);
        }
        Ok(Some(split.map_or(Verdict::Stuck, Verdict::Split)))
    }

    /// If the last vertex breaks a limit, puts a row at the peak of the excess, with a multiplier
    /// that makes it cost several gaps. Returns whether it did. Any multiplier is valid, and this
    /// one closes a node of one control however slight the excess.
    fn price_broken_limit(
        &mut self,
        node: &Subproblem,
        gap: f64,
        search: &dyn SearchContext,
    ) -> Run<bool> {
        let (limits, constants) = (&self.instance.objective.limits, &self.instance.constants);
        let mut check = LimitCheck::new(limits.clone());
        check.find_peaks(&self.linearisation.vertices, 0.0);
        let excesses = check.peaks.iter().map(|peak| {
            let excess = peak.excess - constants.limit_allowances[peak.side];
            ((peak.side, peak.time), excess / limits.sides[peak.side].bound.swing)
        });
        let worst = excesses.filter(|own| own.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((row, excess)) = worst.filter(|_| spend(&mut self.budget.new_grids)) else {
            return Ok(false);
        };
        if let Err(place) = self.grid.points.binary_search_by(|point| point.total_cmp(&row.1)) {
            self.grid.points.insert(place, row.1);
        }
        let mut multipliers = self.active_set.limit_multipliers();
        multipliers.push((row, 4.0 * gap.abs() / excess));
        self.fit_to_node(node, self.active_set.worth_keeping(), &multipliers, search).map(|()| true)
    }
}
