//! The times at which a beam search may toggle a switch, and those at which it looks at the
//! outputs.

use crate::bound::Instance;
use crate::memory::{self, Fallible};
use crate::objective::OutputBound;
use crate::switching::{Scope, SwitchRules};
use crate::tolerance::TIME_TOLERANCE;

const PURPOSE: &str = "the times of a beam search";
/// The horizon has at least this many steps.
const LEAST_SAMPLES: f64 = 256.0;

pub(super) struct Lattice {
    /// Strictly increasing, from 0 to the horizon.
    pub times: Vec<f64>,
    /// For each time, a bit for each switch that may toggle there.
    pub may_toggle: Vec<u64>,
}

impl Lattice {
    /// A lattice on which each switch has about `cells` times, or fewer if its grid has.
    pub fn new(instance: &Instance, scope: &Scope, cells: usize) -> Fallible<Self> {
        let (horizon, switches) = (instance.horizon(), &instance.rules.switches);
        let width = even_width(switches, horizon / cells as f64);
        let (mut points, mut gridless) = (vec![(0.0, 0), (horizon, 0)], 0);
        for (switch, own) in switches.iter().enumerate() {
            let bit = 1 << switch;
            let (ranges, domain) = (&scope.stated_ranges[switch], &scope.region.domains[switch]);
            let spans = ranges.iter().flat_map(|ranges| ranges.iter().copied());
            let windows = domain.window_spans().filter(|_| own.grid.is_none());
            let ends = spans.chain(windows).flat_map(|span| [span.from, span.to]);
            let Some(grid) = own.grid_times(horizon) else {
                memory::extend(PURPOSE, &mut points, ends.map(|time| (time, bit)))?;
                gridless |= bit;
                continue;
            };
            let stride = (grid.len() / cells).max(1);
            let near = ends.filter_map(|time| own.nearest_grid_time(time, horizon));
            let times = grid.iter().step_by(stride).copied().chain(near);
            memory::extend(PURPOSE, &mut points, times.map(|time| (time, bit)))?;
        }
        let even = (0..(horizon / width).ceil() as usize).map(|cell| cell as f64 * width);
        let jumps = instance.objective.knots(false);
        let jumps = jumps.iter().copied().filter(|_| jumps.len() <= 4 * cells);
        let shared = even.filter(|_| gridless != 0).chain(jumps);
        memory::extend(PURPOSE, &mut points, shared.map(|time| (time, gridless)))?;

        points.retain(|point| (0.0..=horizon).contains(&point.0));
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        points.dedup_by(|next, kept| {
            let is_same = next.0 - kept.0 <= 0.25 * TIME_TOLERANCE * horizon;
            kept.1 |= if is_same { next.1 } else { 0 };
            is_same
        });
        Self::with_samples(instance, &points)
    }

    /// Adds times between the points, at which nothing toggles.
    fn with_samples(instance: &Instance, points: &[(f64, u64)]) -> Fallible<Self> {
        let horizon = instance.horizon();
        // The error of a band's integral averages out, but a limit is broken by a single peak.
        let for_side = |side: &OutputBound| if side.weight.is_finite() { 2 } else { 3 };
        let least = instance.objective.output_bounds().map(for_side).max().unwrap_or(1);
        let (mut times, mut may_toggle) = (Vec::new(), Vec::new());
        for cell in points.windows(2) {
            let (from, width) = (cell[0].0, cell[1].0 - cell[0].0);
            let parts = ((LEAST_SAMPLES * width / horizon).ceil() as usize).max(least);
            for part in 0..parts {
                memory::push(PURPOSE, &mut times, from + width * (part as f64 / parts as f64))?;
                memory::push(PURPOSE, &mut may_toggle, if part == 0 { cell[0].1 } else { 0 })?;
            }
        }
        memory::push(PURPOSE, &mut times, horizon)?;
        memory::push(PURPOSE, &mut may_toggle, 0)?;
        Ok(Self { times, may_toggle })
    }

    /// The number of times at which a switch may toggle; at least 1.
    pub fn cells(&self) -> usize {
        self.may_toggle.iter().filter(|may| **may != 0).count().max(1)
    }

    pub fn steps(&self) -> usize {
        self.times.len() - 1
    }
}

/// A width near the wanted one that divides the shortest dwell time or longest spell, unless that
/// is much shorter still.
fn even_width(switches: &[SwitchRules], wanted: f64) -> f64 {
    let lengths = switches.iter().flat_map(|own| [own.dwell[0], own.dwell[1], own.max_on_spell]);
    let shortest = lengths.filter(|length| *length >= 0.25 * wanted).fold(f64::INFINITY, f64::min);
    if shortest.is_finite() { shortest / (shortest / wanted).ceil() } else { wanted }
}
