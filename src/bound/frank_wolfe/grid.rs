//! A node's time grid: fine where a switching may lie, and one cell wherever none can.

use crate::bound::{Instance, Subproblem};
use crate::numeric::dense::reset;
use crate::objective::Kept;
use crate::switching::{Domain, Region, cells_meeting};

/// No cell is split below this share of the horizon.
pub(super) const FINEST: f64 = 1e-13;
/// A node that would need more cells is split instead, or left open if its vertices agree. A fast
/// filter raises the limit: its oracle needs cells shorter than its time scale, and they are cheap.
const MOST_CELLS: std::ops::RangeInclusive<f64> = 131_072.0..=1_048_576.0;

#[derive(Default)]
pub(super) struct Grid {
    pub points: Vec<f64>,
    most_cells: usize,
    required: Vec<f64>,
    spare: Vec<f64>,
    live: Vec<bool>,
}

impl Grid {
    /// An empty grid for oracles that keep this part exact.
    pub fn new(kept: &Kept, horizon: f64) -> Self {
        let filter = if let Kept::Filter(filter, _) = kept { Some(filter) } else { None };
        let slowest = filter.and_then(|filter| filter.rates.iter().copied().reduce(f64::min));
        let wanted = 4.0 * slowest.unwrap_or(0.0) * horizon;
        Self {
            most_cells: wanted.clamp(*MOST_CELLS.start(), *MOST_CELLS.end()) as usize,
            ..Self::default()
        }
    }

    /// Adds the points of an even grid. A gridded oracle needs a few cells for each switching from
    /// the start. The linear oracle refines its way up from fewer.
    pub fn add_even(&mut self, instance: &Instance, is_gridded: bool) {
        let switchings = if is_gridded { instance.rules.slots().max().unwrap_or(0) } else { 0 };
        // Where switchings are not counted, a cell should be short beside the dwell times.
        let uncounted = instance
            .rules
            .switches
            .iter()
            .filter(|own| !own.is_counted(instance.horizon()) && own.grid.is_none());
        let by_dwell = uncounted.map(|own| {
            if own.has_dwell() { 4 * own.most_switchings(instance.horizon()) } else { 64 }
        });
        let cells = (4 * switchings)
            .clamp(16, 1024)
            .max(by_dwell.max().unwrap_or(0).min(65_536))
            .next_power_of_two();
        self.points
            .extend((0..=cells).map(|point| instance.horizon() * (point as f64 / cells as f64)));
        self.points.sort_unstable_by(f64::total_cmp);
        self.points.dedup();
    }

    /// Drops the points outside all windows, and adds those that the bound's proof needs: the ends
    /// of windows and spell ranges, the breakpoints of cuts, and the knots of the objective. Bands
    /// and limits need points wherever their outputs are, so with `keeps_all` none is dropped.
    pub fn fit(&mut self, node: &Subproblem, instance: &Instance, keeps_all: bool) {
        let horizon = instance.horizon();
        self.required.clear();
        for domain in &node.region.domains {
            let spans = domain.window_spans().chain(
                domain.spell_ranges.iter().flat_map(|spell_ranges| spell_ranges.iter().copied()),
            );
            self.required.extend(spans.flat_map(|span| [span.from, span.to]));
        }
        self.required.extend(node.cuts.iter().flat_map(|cut| cut.weights().times()));
        self.required.extend(&instance.constants.knots);
        self.required.retain(|&time| time > 0.0 && time < horizon);
        self.required.extend([0.0, horizon]);
        self.required.sort_unstable_by(f64::total_cmp);

        reset(&mut self.live, self.points.len(), keeps_all);
        for span in node.region.domains.iter().flat_map(Domain::window_spans) {
            let first = self.points.partition_point(|&point| point < span.from);
            let count = self.points[first..].partition_point(|&point| point <= span.to);
            self.live[first..first + count].fill(true);
        }
        self.spare.clear();
        let mut required = self.required.iter().copied().peekable();
        for (&point, _) in self.points.iter().zip(&self.live).filter(|(_, live)| **live) {
            self.spare.extend(std::iter::from_fn(|| required.next_if(|&time| time < point)));
            self.spare.push(point);
        }
        self.spare.extend(required);
        self.spare.dedup();
        std::mem::swap(&mut self.points, &mut self.spare);
    }

    /// An estimate of how many different widths the cells have. Refining halves cells, so only the
    /// points that [`fit`](Self::fit) has added bring new ones.
    pub fn widths(&self) -> usize {
        self.points.len().min(4 * self.required.len())
    }

    pub fn is_full(&self) -> bool {
        self.points.len() > self.most_cells
    }

    /// Splits the cells in which a switching may lie. `parts(switch, cell)` says into how many,
    /// at least, and any cell is split into `anywhere(cell)`. Returns whether any was split.
    pub fn refine(
        &mut self,
        region: &Region,
        parts: impl Fn(usize, usize) -> usize,
        anywhere: impl Fn(usize) -> usize,
    ) -> bool {
        let cells = self.points.len() - 1;
        if self.is_full() {
            return false;
        }
        let mut counts: Vec<usize> = (0..cells).map(anywhere).collect();
        for (switch, domain) in region.domains.iter().enumerate() {
            reset(&mut self.live, cells, false);
            domain
                .window_spans()
                .for_each(|span| self.live[cells_meeting(&self.points, span)].fill(true));
            for cell in (0..cells).filter(|&cell| self.live[cell]) {
                counts[cell] = counts[cell].max(parts(switch, cell));
            }
        }
        let finest = FINEST * self.points[cells];
        self.spare.clear();
        for (ends, count) in self.points.windows(2).zip(counts) {
            let width = (ends[1] - ends[0]) / count as f64;
            self.spare.extend(
                (0..if width > finest { count } else { 1 })
                    .map(|part| ends[0] + part as f64 * width),
            );
        }
        self.spare.push(self.points[cells]);
        std::mem::swap(&mut self.points, &mut self.spare);
        self.points.len() > self.spare.len()
    }
}

/// The total length of a region's windows within the horizon.
pub(super) fn extent(region: &Region, horizon: f64) -> f64 {
    region
        .domains
        .iter()
        .flat_map(Domain::window_spans)
        .map(|span| span.to.min(horizon) - span.from.min(horizon))
        .sum()
}
