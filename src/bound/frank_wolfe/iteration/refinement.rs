//! What a node's bound loses to grids, and making those finer.

use super::FrankWolfe;
use crate::bound::SearchContext;
use crate::bound::frank_wolfe::active_set::ActiveSet;
use crate::bound::frank_wolfe::dual_bound::DualBound;
use crate::switching::{Region, Schedule, SwitchRules, cell_at};

/// On the way to a far aim, an oracle with grids of its own is asked for this share of its loss:
/// after a small sweep, and after one of more than the size `LARGE`.
const STEPS: [f64; 2] = [0.4, 0.27];
const LARGE: f64 = 1e8;
/// So many priced limits have too many combinations to be counted after a few splits.
const MANY_PRICES: usize = 4;
/// Until an admissible control is known, a hidden excess over a limit may be what makes the node
/// empty. An excess of one swing is then valued at no less than so many times the range of all
/// values.
const URGENCY: f64 = 100.0;
/// An aim above this share of the loss is asked for at once.
const WITHIN_REACH: f64 = 0.27;

impl FrankWolfe {
    /// About what the bound loses to all grids.
    pub(super) fn grid_error(&mut self, dual: &DualBound, search: &dyn SearchContext) -> f64 {
        let gap = self.gap(dual, search);
        let others = self.estimate_other_grid_errors(gap, search.incumbent().is_some());
        match self.kind.is_quasi_static() {
            // Its vertex can be far dearer than its bound on any grid.
            true => {
                (dual.interpolation_error + others).min(gap.max(self.own_interpolation_error()))
            }
            false => dual.interpolation_error + others,
        }
    }

    /// An estimate of what the bound loses to the grid beside the interpolation error: the rows of
    /// the bands and limits see only cell means and points, and an oracle that does not count keeps
    /// spell lengths only to within a cell.
    fn estimate_other_grid_errors(&mut self, gap: f64, has_incumbent: bool) -> f64 {
        let ActiveSet { outputs, master, averages, .. } = &mut self.active_set;
        let range = self.instance.objective.greatest() - self.instance.constants.least_value;
        let least = if has_incumbent { 0.0 } else { URGENCY * range };
        self.row_losses.clear();
        outputs.iter_mut().for_each(|rows| {
            rows.estimate_losses(master, averages, [least, range.max(gap)], &mut self.row_losses)
        });

        let (grid, horizon) = (&self.grid.points, self.instance.horizon());
        let mut total = self.row_losses.iter().sum::<f64>() + self.relief_error();
        for (switch, (schedule, own)) in
            self.linearisation.vertices.iter().zip(&self.instance.rules.switches).enumerate()
        {
            for (on, spell) in schedule
                .spells(horizon)
                .filter(|_| !own.is_counted(horizon) && !self.has_own_grids())
            {
                let (from, to) =
                    (spell.from.max(-own.age.unwrap_or(f64::INFINITY)), spell.to.min(horizon));
                let too_long = if on {
                    to - from.max(-own.age.unwrap_or(0.0)) - own.max_on_spell
                } else {
                    0.0
                };
                let missed =
                    (own.dwell[usize::from(on)] - (spell.to - from)).max(too_long).max(0.0);
                let ends = [spell.from, to]
                    .map(|time| self.linearisation.steepness(grid, switch, cell_at(grid, time)));
                total += missed * ends[0].max(ends[1]);
            }
        }
        total
    }

    /// The loss to their grids at which oracles that have their own should stop. If the relaxation
    /// is good enough to close the node with room to spare, it is what closes it. Otherwise the
    /// node has to be split anyway, and finer grids would mostly be wasted.
    pub(super) fn affordable_loss(&self, dual: &DualBound, search: &dyn SearchContext) -> f64 {
        let room = dual.interpolation_error - self.gap(dual, search);
        let allowed = search.incumbent().map_or(0.0, |best| best.1 - search.cutoff());
        if room > 0.15 * allowed {
            return 0.8 * room;
        }
        // While the limits of many switches are only priced, a split gains next to nothing.
        let is_priced = self.active_set.unsteered_prices() >= MANY_PRICES;
        if is_priced { (0.05 * (allowed - room)).max(0.8 * room) } else { allowed.max(-room * 0.6) }
    }

    /// Asks an oracle that has grids of its own for a smaller loss, and refines the node's grid to
    /// match. Returns whether that can raise the bound.
    pub(super) fn sharpen_oracle(
        &mut self,
        region: &Region,
        error: f64,
        aim: f64,
        search: &dyn SearchContext,
    ) -> bool {
        let wanted = if aim > WITHIN_REACH * error {
            (aim / error).min(0.7)
        } else {
            STEPS[usize::from(self.report.size > LARGE)]
        };
        let is_guided = search.incumbent().is_some_and(|(best, _)| {
            let (horizon, mut pairs) =
                (self.instance.horizon(), self.linearisation.vertices.iter().zip(best));
            pairs.all(|(own, best)| own.used(horizon) == best.used(horizon))
        });
        let can_refine = self.sharpening.sharpen((error, wanted), is_guided, self.report)
            && error > self.instance.constants.typical_rounding;
        let own = self.own_interpolation_error();
        let finer = self.refine_to(region, 0.15 * wanted * error, 4.0);
        can_refine || (finer && own > 0.3 * error)
    }

    /// What the last vertices lost to the node's grid.
    fn own_interpolation_error(&self) -> f64 {
        let (grid, horizon) = (self.active_set.objective.grid(), self.instance.horizon());
        let of_switch = |(switch, schedule): (usize, &Schedule)| {
            let errors = &self.linearisation.interpolation_errors[switch * (grid.len() - 1)..];
            let is_free = self.instance.rules.switches[switch].grid.is_none();
            schedule
                .steps(horizon)
                .filter(|_| is_free)
                .map(|(time, sign)| errors[cell_at(grid, time)][usize::from(sign < 0.0)])
                .sum::<f64>()
        };
        self.linearisation.vertices.iter().enumerate().map(of_switch).sum::<f64>()
            + self.row_losses.iter().sum::<f64>()
            + self.relief_error()
    }

    /// An estimate of what a filter's relief loses because a toggle makes its cell's mean
    /// fractional.
    fn relief_error(&self) -> f64 {
        let (grid, kept) = (self.active_set.objective.grid(), &self.active_set.oracles.kept);
        let of_switch = |(switch, schedule): (usize, &Schedule)| {
            let cells =
                schedule.steps(self.instance.horizon()).map(|(time, _)| cell_at(grid, time));
            kept.input_relief(switch) / 8.0
                * cells.map(|cell| grid[cell + 1] - grid[cell]).sum::<f64>()
        };
        let vertices = self.linearisation.vertices.iter().enumerate();
        vertices.filter(|(switch, _)| kept.input_relief(*switch) > 0.0).map(of_switch).sum()
    }

    /// Splits the cells whose error is more than their share of the error that is aimed at. Returns
    /// whether any was split.
    pub(super) fn refine(&mut self, region: &Region, error: f64, gap: f64) -> bool {
        // A gridded oracle is dear on fine grids, so it refines in smaller steps and discards
        // between.
        let most_parts: f64 = if self.active_set.oracles.is_gridded() { 2.0 } else { 4.0 };
        let within_reach = error / (1.5 * most_parts * most_parts);
        let aim = (0.5 * self.accuracy * gap)
            .max(within_reach)
            .min(0.5 * error)
            .max(0.03 * self.accuracy * gap);
        self.refine_to(region, aim, most_parts)
    }

    /// Splits cells, each into at most so many parts, towards an error of `aim` for a whole
    /// control.
    fn refine_to(&mut self, region: &Region, aim: f64, most_parts: f64) -> bool {
        let (cells, horizon) = (self.grid.points.len() - 1, self.instance.horizon());
        let switchings: usize =
            self.linearisation.vertices.iter().map(|schedule| schedule.used(horizon)).sum();
        let parts = |ratio: f64| (ratio.sqrt().min(most_parts).ceil() as usize).next_power_of_two();

        let (points, rules) = (self.active_set.objective.grid(), &self.instance.rules.switches);
        let relaxes_spells: Vec<bool> = rules
            .iter()
            .map(|own| own.has_dwell() && !own.is_counted(horizon) && !self.has_own_grids())
            .collect();
        let near_switchings = |switch: usize, cell: usize| {
            let [up, down] = self.linearisation.interpolation_errors[switch * cells + cell];
            let width = points[cell + 1] - points[cell];
            let by_spells = if relaxes_spells[switch] {
                width * self.linearisation.steepness(points, switch, cell)
            } else {
                0.0
            };
            let by_relief = self.active_set.oracles.kept.input_relief(switch) * width / 8.0;
            parts((up.max(down) + by_spells + by_relief) * switchings.max(1) as f64 / aim)
        };
        // The cells share the aim in proportion to the cube roots of their losses, which needs
        // fewest.
        let roots: f64 = self.row_losses.iter().map(|loss| loss.cbrt()).sum();
        let for_rows = |cell: usize| {
            self.row_losses.get(cell).map_or(1, |loss| parts(loss.cbrt().powi(2) * roots / aim))
        };
        let whole = self.needs_whole_grid().then(|| Region::whole(&self.instance.rules));
        self.grid.refine(whole.as_ref().unwrap_or(region), near_switchings, for_rows)
    }

    /// Whether the oracle keeps spell lengths on an even timeline. Its cells reach beyond the
    /// windows, so the linear cost must be known well there too.
    pub(super) fn needs_whole_grid(&self) -> bool {
        let is_timed = |own: &SwitchRules| {
            (own.has_dwell() || own.max_on_spell.is_finite())
                && own.grid.is_none()
                && !own.is_counted(self.instance.horizon())
        };
        self.has_own_grids() && self.instance.rules.switches.iter().any(is_timed)
    }
}
