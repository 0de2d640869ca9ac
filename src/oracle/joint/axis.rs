//! The nodes of one state, which move with that state.
//!
//! Every interpolation loses a little, so the nodes follow the flow: a switch that stays as it is
//! then needs none. Each combination of switches has its own flow, and so its own nodes. They drift
//! apart, and after an *epoch* all are laid anew. Only toggles and the ends of epochs interpolate.
//!
//! Nodes are dense in a *core*, where good controls have been, and thin out towards the ends of all
//! that is reachable. Only those ends matter to the bound's validity.

use super::system::System;
use super::timeline::Timeline;
use crate::dynamics::Kernel;
use crate::switching::Span;

/// An epoch ends once a combination's core has drifted by this share of its width, or the state has
/// decayed by this exponent.
const MOST_DRIFT: f64 = 0.7;
const MOST_DECAY: f64 = 0.6;
/// Outside the core, the spacing is this share of the one at which a control would gain as much
/// from the interpolation as it pays for being there.
const THINNING: f64 = 0.5;
/// Under bands, a control that strays by the core's width is taken to cost half this many times
/// more.
const STRAYING: f64 = 4.0;
/// The number of nodes.
const NODES: std::ops::RangeInclusive<f64> = 3.0..=65_536.0;
/// The reachable states are widened by this share of their greatest range, to cover rounding.
const PADDING: f64 = 1e-7;

/// Where one combination's nodes lie at the start of an epoch.
#[derive(Debug, Clone, Copy)]
struct Layout {
    core: Span,
    extent: Span,
    /// The width of the widest single core that `core` holds.
    widest: f64,
}

impl Layout {
    /// The number of cells in the lower tail, the core and the upper tail. Nodes are `spacing`
    /// apart in the core, and `√(spacing² + (growth · d)²)` at the distance `d` from it.
    fn cells(&self, spacing: f64, growth: f64) -> [f64; 3] {
        let tail = |length: f64| (growth * length / spacing).asinh() / growth;
        [
            tail(self.core.from - self.extent.from),
            self.core.length() / spacing,
            tail(self.extent.to - self.core.to),
        ]
    }

    fn write_nodes(&self, growth: f64, nodes: &mut [f64]) {
        // The number of cells falls nearly in inverse proportion to the spacing, and never faster.
        let (last, mut spacing) =
            (nodes.len() - 1, self.extent.length() / (nodes.len() - 1) as f64);
        for _ in 0..8 {
            spacing *= self.cells(spacing, growth).iter().sum::<f64>() / last as f64;
        }
        let [below, core, above] = self.cells(spacing, growth);
        let distance = |cells: f64| spacing / growth * (growth * cells).sinh();
        for (index, node) in nodes.iter_mut().enumerate() {
            *node = match (below + core + above) * index as f64 / last as f64 - below {
                along if along < 0.0 => self.core.from + distance(along),
                along if along > core => self.core.to + distance(along - core),
                along => self.core.from + along * spacing,
            };
        }
        (nodes[0], nodes[last]) = (self.extent.from, self.extent.to);
    }
}

pub(super) struct Axis {
    /// Which state of the system this is.
    pub state: usize,
    rate: f64,
    /// For each combination of switches.
    forces: Vec<f64>,
    padding: f64,
    /// For each point, its epoch, and for each epoch, its first point.
    epochs: Vec<u32>,
    starts: Vec<usize>,
    /// For each epoch and combination, if it occurs.
    layouts: Vec<Option<Layout>>,
    /// The number of nodes.
    pub count: usize,
    /// How fast the spacing grows with the distance from the core.
    growth: f64,
    /// For each epoch, combination and node: its position at the epoch's start.
    nodes: Vec<f64>,
}

impl Axis {
    /// Finds the epochs. `cores` holds, for each point, the states that good controls have near it.
    pub fn new(system: &System, timeline: &Timeline, state: usize, cores: &[Span]) -> Self {
        let (rate, combinations) = (system.rates[state], timeline.is_allowed.len());
        let range = system.gains.iter().map(|gains| gains[state].abs()).sum::<f64>()
            * Kernel::new(rate, system.horizon).step;
        let mut axis = Self {
            state,
            rate,
            forces: (0..combinations).map(|on| system.force(on)[state]).collect(),
            padding: if range > 0.0 { PADDING * range } else { 1e-100 },
            epochs: Vec::with_capacity(timeline.points.len()),
            starts: Vec::new(),
            layouts: Vec::new(),
            count: 0,
            growth: 1.0,
            nodes: Vec::new(),
        };
        let mut widened = vec![None; combinations];
        for (point, core) in cores.iter().enumerate() {
            // Twice the padding keeps the reachable states strictly inside the nodes.
            let extent = axis.reachable(timeline, point, 2.0);
            let width = core.length().max(1e-3 * extent.length()).min(extent.length());
            let from =
                (0.5 * (core.from + core.to - width)).min(extent.to - width).max(extent.from);
            let here = Layout {
                core: Span::new(from, (from + width).min(extent.to)),
                extent,
                widest: width,
            };
            let elapsed =
                axis.starts.last().map(|&start| timeline.points[point] - timeline.points[start]);
            let present = axis.layouts.len().saturating_sub(combinations);
            let fits =
                elapsed.filter(|elapsed| rate * elapsed <= MOST_DECAY).is_some_and(|elapsed| {
                    widened.copy_from_slice(&axis.layouts[present..]);
                    axis.include(&mut widened, timeline.combinations(point), here, elapsed)
                });
            if fits {
                axis.layouts[present..].copy_from_slice(&widened);
            } else {
                widened.fill(None);
                axis.include(&mut widened, timeline.combinations(point), here, 0.0);
                axis.layouts.extend_from_slice(&widened);
                axis.starts.push(point);
            }
            axis.epochs.push(axis.starts.len() as u32 - 1);
        }
        axis
    }

    /// Widens the layouts of some combinations to cover a point that lies `elapsed` into the epoch.
    /// Returns whether none has drifted too far.
    fn include(
        &self,
        layouts: &mut [Option<Layout>],
        combinations: impl Iterator<Item = usize>,
        here: Layout,
        elapsed: f64,
    ) -> bool {
        let (kernel, mut fits) = (Kernel::new(self.rate, elapsed), true);
        for on in combinations {
            let back = |span: Span| {
                let [from, to] = [span.from, span.to]
                    .map(|state| (state - self.forces[on] * kernel.step) / kernel.decay);
                Span::new(from, to)
            };
            let own = Layout {
                core: back(here.core),
                extent: back(here.extent),
                widest: here.widest / kernel.decay,
            };
            let hull = |a: Span, b: Span| Span::new(a.from.min(b.from), a.to.max(b.to));
            let joined = layouts[on].map_or(own, |old| Layout {
                core: hull(old.core, own.core),
                extent: hull(old.extent, own.extent),
                widest: old.widest.max(own.widest),
            });
            fits &= joined.core.length() <= (1.0 + MOST_DRIFT) * joined.widest;
            layouts[on] = Some(joined);
        }
        fits
    }

    /// Chooses the number of nodes with which the interpolations of one control lose about `loss`.
    /// `toggles` says how many toggles good controls have at each point, and `scale` what they
    /// cost.
    pub fn choose_count(
        &mut self,
        system: &System,
        timeline: &Timeline,
        (toggles, scale): (&[f64], f64),
        loss: f64,
    ) {
        // An interpolation loses its stiffness times the squared spacing over 12, in the mean.
        let mut weights = vec![0.0; self.starts.len()];
        for (point, (stiffness, toggles)) in timeline.stiffness.iter().zip(toggles).enumerate() {
            let interpolations = toggles + f64::from(self.begins_epoch(point));
            weights[self.epochs[point] as usize] += interpolations * stiffness[self.state];
        }
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let spacing = (12.0 * loss / total).sqrt().min(1e100);
        // Inside a band the curvature is not felt, and the core's width says more of what straying
        // costs.
        let widths = self.layouts.iter().flatten().map(|layout| layout.widest.powi(2));
        let width = widths.sum::<f64>() / self.layouts.iter().flatten().count().max(1) as f64;
        let felt = if system.sides.is_empty() { f64::INFINITY } else { STRAYING * scale / width };
        let running_cost = (system.curvatures[self.state] * system.horizon).min(felt);
        self.growth = (THINNING * 2.0 * (running_cost / total).sqrt()).clamp(1e-3, 1.0);

        let squared_cells = |(layouts, weight): (&[Option<Layout>], &f64)| {
            let cells = layouts
                .iter()
                .flatten()
                .map(|own| own.cells(spacing, self.growth).iter().sum::<f64>());
            weight * cells.map(|cells| cells * cells).sum::<f64>()
                / layouts.iter().flatten().count().max(1) as f64
        };
        let squares: f64 =
            self.layouts.chunks(self.forces.len()).zip(&weights).map(squared_cells).sum();
        self.count =
            (1.0 + (squares / total).sqrt()).ceil().max(*NODES.start()).min(*NODES.end()) as usize;
    }

    /// The number of layouts, each of which has [`count`](Self::count) nodes.
    pub fn layouts(&self) -> usize {
        self.layouts.len()
    }

    /// Lays the nodes.
    pub fn lay(&mut self) {
        self.nodes = vec![0.0; self.layouts.len() * self.count];
        for (layout, nodes) in self.layouts.iter().zip(self.nodes.chunks_mut(self.count)) {
            layout.iter().for_each(|layout| layout.write_nodes(self.growth, nodes));
        }
    }

    pub fn begins_epoch(&self, point: usize) -> bool {
        point > 0 && self.epochs[point] != self.epochs[point - 1]
    }

    /// Every state that a control can have at a point, widened by some paddings.
    pub fn reachable(&self, timeline: &Timeline, point: usize, paddings: f64) -> Span {
        let [low, high] = timeline.boxes[point].map(|end| end[self.state]);
        Span::new(low - paddings * self.padding, high + paddings * self.padding)
    }

    /// Writes where the nodes that a combination has at `point` have moved by the time of point
    /// `at`.
    pub fn positions(
        &self,
        points: &[f64],
        (point, at): (usize, usize),
        on: usize,
        out: &mut Vec<f64>,
    ) {
        let epoch = self.epochs[point] as usize;
        let kernel = Kernel::new(self.rate, points[at] - points[self.starts[epoch]]);
        let (nodes, shift) = (
            &self.nodes[(epoch * self.forces.len() + on) * self.count..][..self.count],
            self.forces[on] * kernel.step,
        );
        out.clear();
        out.extend(nodes.iter().map(|node| node * kernel.decay + shift));
    }
}
