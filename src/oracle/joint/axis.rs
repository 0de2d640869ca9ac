//! The nodes of one state, which move with that state.
//!
//! Every interpolation loses a little, so the nodes follow the flow: a switch that stays as it is
//! then needs none. Each force that the switches can exert has its own flow, and so its own nodes.
//! They drift apart, and after an *epoch* all are laid anew. Only toggles and the ends of epochs
//! interpolate.
//!
//! Nodes are dense in a *core*, where good controls have been, denser still on their very ways, and
//! thin out towards the ends of all that is reachable. Only those ends matter to the bound's
//! validity.

use super::guides::{Cores, Guide};
use super::spacing::{GRADING, Mark, Spacing};
use super::system::{State, System};
use super::timeline::Timeline;
use crate::dynamics::Kernel;
use crate::host::Team;
use crate::switching::Span;

/// An epoch ends once a combination's core has drifted by this share of its width, or the state has
/// decayed by this exponent.
const MOST_DRIFT: f64 = 1.2;
const MOST_DECAY: f64 = 0.4;
/// Outside the core, the spacing is this share of the one at which a control would gain as much
/// from the interpolation as it pays for being there.
const THINNING: f64 = 0.4;
/// Within a core's width of it, the spacing grows to about this many times its own at most.
const MOST_THINNING: f64 = 10.0;
/// Under bands, a control that strays by the core's width is taken to cost half this many times
/// more.
const STRAYING: f64 = 4.0;
/// So many epochs are laid in one job.
const EPOCHS_AT_ONCE: usize = 8;
/// No core has more cells.
const MOST_CELLS: f64 = 65_536.0;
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

pub(super) struct Axis {
    /// Which state of the system this is.
    pub state: usize,
    rate: f64,
    /// The different forces, and for each combination of switches the place of its own among them.
    forces: Vec<f64>,
    flows: Vec<usize>,
    padding: f64,
    /// For each point, its epoch, and for each epoch, its first point.
    epochs: Vec<u32>,
    starts: Vec<usize>,
    /// For each epoch and force, if it occurs.
    layouts: Vec<Option<Layout>>,
    /// The spacing in the core, and how fast it grows with the distance from there.
    spacing: f64,
    growth: f64,
    /// The positions at the start of an epoch, and where those of each layout start among them.
    nodes: Vec<f64>,
    firsts: Vec<usize>,
}

impl Axis {
    /// Finds the epochs.
    pub fn new(system: &System, timeline: &Timeline, state: usize, cores: &Cores) -> Self {
        let (rate, mut forces) = (system.rates[state], Vec::new());
        let flow = |on: usize| {
            let force = system.force(on)[state];
            forces.iter().position(|&other| other == force).unwrap_or_else(|| {
                forces.push(force);
                forces.len() - 1
            })
        };
        let flows = (0..timeline.is_allowed.len()).map(flow).collect();
        let mut widened = vec![None; forces.len()];
        let range = system.gains.iter().map(|gains| gains[state].abs()).sum::<f64>()
            * Kernel::new(rate, system.horizon).step;
        let mut axis = Self {
            state,
            rate,
            forces,
            flows,
            padding: if range > 0.0 { PADDING * range } else { 1e-100 },
            epochs: Vec::with_capacity(timeline.points.len()),
            starts: Vec::new(),
            layouts: Vec::new(),
            spacing: range,
            growth: 1.0,
            nodes: Vec::new(),
            firsts: Vec::new(),
        };
        for point in 0..timeline.points.len() {
            // Twice the padding keeps the reachable states strictly inside the nodes.
            let (extent, core) =
                (axis.reachable(timeline, point, 2.0), cores.at(timeline, state, point));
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
            let present = axis.layouts.len().saturating_sub(widened.len());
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
        let growth = 1.0 / kernel.decay;
        for flow in combinations.map(|on| self.flows[on]) {
            let back = |span: Span| {
                let [from, to] = [span.from, span.to]
                    .map(|state| (state - self.forces[flow] * kernel.step) * growth);
                Span::new(from, to)
            };
            let own = Layout {
                core: back(here.core),
                extent: back(here.extent),
                widest: here.widest * growth,
            };
            let joined = layouts[flow].map_or(own, |old| Layout {
                core: old.core.hull(own.core),
                extent: old.extent.hull(own.extent),
                widest: old.widest.max(own.widest),
            });
            fits &= joined.core.length() <= (1.0 + MOST_DRIFT) * joined.widest;
            layouts[flow] = Some(joined);
        }
        fits
    }

    /// An estimate of what one control's interpolations lose, for each unit of the squared spacing.
    /// `toggles` says how many toggles good controls have at each point.
    ///
    /// Interpolating amounts to adding noise to the state and refunding what the noise would cost a
    /// fixed control. What is lost is the part of that cost which later toggles can avoid. So noise
    /// hardly counts if it has decayed before the next toggle, or if toggles mostly move other
    /// states.
    pub fn sensitivity(&self, system: &System, timeline: &Timeline, toggles: &[f64]) -> f64 {
        let whole = system.kernels(system.horizon);
        let share = |gains: &State| {
            let energy =
                |i: usize| system.curvatures[i] * gains[i] * gains[i] * whole[i].decay_squared();
            energy(self.state) / (0..system.states()).map(energy).sum::<f64>()
        };
        let share = system.gains.iter().map(share).fold(0.0, f64::max);
        let (mut noise, mut total, mut then) = (0.0, 0.0, 0.0);
        for (point, &toggles) in
            toggles.iter().enumerate().filter(|own| *own.1 > 0.0 || self.begins_epoch(own.0))
        {
            let (before, time) =
                (std::mem::replace(&mut then, timeline.points[point]), timeline.points[point]);
            noise = noise * Kernel::decay(2.0 * self.rate, time - before)
                + f64::from(self.begins_epoch(point));
            if toggles > 0.0 {
                total += (noise + toggles) * timeline.tails[point][self.state];
                noise = 0.5 * (noise + toggles);
            }
        }
        let total = total.max(timeline.tails[0][self.state]);
        (share.powf(0.6) * system.curvatures[self.state] * total / 12.0).max(f64::MIN_POSITIVE)
    }

    /// Chooses the spacing with which one control loses about `loss`. `scale` is what good controls
    /// cost. Returns about how many cells a core then has.
    pub fn choose_spacing(
        &mut self,
        system: &System,
        sensitivity: f64,
        scale: f64,
        loss: f64,
    ) -> f64 {
        let layouts = || self.layouts.iter().flatten();
        let widths = layouts().map(|layout| layout.widest.powi(2));
        let width = (widths.sum::<f64>() / layouts().count().max(1) as f64).sqrt();
        let longest = layouts().fold(0.0, |most, layout| layout.core.length().max(most));
        self.spacing = (loss / sensitivity).sqrt().clamp(longest / MOST_CELLS, 1e100);
        // Inside a band the curvature is not felt, and the core's width says more of what straying
        // costs.
        let felt = if system.sides.is_empty() {
            f64::INFINITY
        } else {
            STRAYING * scale / (width * width)
        };
        let running_cost = (system.curvatures[self.state] * system.horizon).min(felt);
        self.growth = (THINNING * (running_cost / (3.0 * sensitivity)).sqrt())
            .min(MOST_THINNING * self.spacing / width)
            .clamp(1e-3, 1.0);
        width / self.spacing
    }

    /// Lays a multiple of `multiple` nodes for each layout. Each guide comes with the share of the
    /// spacing that is wanted near it.
    pub fn lay(
        &mut self,
        (system, points): (&System, &[f64]),
        guides: &[(&Guide, f64)],
        multiple: usize,
        team: Team,
    ) {
        let lay_from = |first: usize| {
            let (mut marks, mut trail) = (vec![Vec::new(); self.forces.len()], Vec::new());
            let (mut nodes, mut ends) = (Vec::new(), Vec::new());
            for (epoch, &start) in self.starts.iter().enumerate().skip(first).take(EPOCHS_AT_ONCE) {
                let end = self.starts.get(epoch + 1).map_or(system.horizon, |&next| points[next]);
                marks.iter_mut().for_each(Vec::clear);
                for &(guide, share) in guides {
                    let times = Span::new(points[start], end);
                    self.add_marks(system, (guide, share * self.spacing), times, &mut marks);
                }
                let layouts = &self.layouts[epoch * self.forces.len()..];
                for (layout, marks) in layouts.iter().zip(&mut marks) {
                    if let Some(Layout { core, extent, .. }) = *layout {
                        marks.sort_by(|a, b| a.at.total_cmp(&b.at));
                        let spacing =
                            Spacing { base: self.spacing, core, growth: self.growth, marks };
                        spacing.divide(extent, multiple, &mut trail, &mut nodes);
                    }
                    ends.push(nodes.len());
                }
            }
            (nodes, ends)
        };
        let parts = team.map((0..self.starts.len()).step_by(EPOCHS_AT_ONCE), lay_from);
        self.nodes.reserve_exact(parts.iter().map(|own| own.0.len()).sum());
        self.firsts.push(0);
        for (nodes, ends) in parts {
            self.firsts.extend(ends.iter().map(|end| self.nodes.len() + end));
            self.nodes.extend(nodes);
        }
    }

    /// Marks, for each combination, where a guide and the controls near it are in an epoch. Between
    /// its toggles a control rests among the nodes. One that toggles a little sooner or later than
    /// the guide also visits other combinations, and needs them the less exactly the more it
    /// differs.
    fn add_marks(
        &self,
        system: &System,
        (guide, finest): (&Guide, f64),
        epoch: Span,
        marks: &mut [Vec<Mark>],
    ) {
        let gains = || system.gains.iter().map(|gains| gains[self.state].abs());
        let speed = GRADING * gains().fold(0.0, f64::max);
        let margin = (self.spacing / speed).min(0.5 / self.rate);
        let first = guide.stretches.partition_point(|own| own.times.from < epoch.from - margin);
        let toggles =
            guide.stretches[first..].iter().take_while(|own| own.times.from <= epoch.to + margin);
        let toggles = toggles.map(|own| (own.times.from, (own.on, own.state)));
        for (time, (on, state)) in toggles.chain([(epoch.from, guide.at(system, epoch.from))]) {
            let elapsed = (time - epoch.from).min(2.0 / self.rate);
            let kernel = Kernel::new(self.rate, elapsed.abs());
            let away: Vec<f64> =
                (0..system.gains.len()).map(|switch| guide.distance(switch, time)).collect();
            for (other, &flow) in self.flows.iter().enumerate() {
                let differing =
                    away.iter().enumerate().filter(|(switch, _)| (on ^ other) >> switch & 1 == 1);
                let away = differing.fold(epoch.distance(time), |most, own| own.1.max(most));
                let (state, pushed) = (state[self.state], self.forces[flow] * kernel.step);
                let at = if elapsed > 0.0 {
                    (state - pushed) / kernel.decay
                } else {
                    state * kernel.decay + pushed
                };
                marks[flow].extend(
                    (away <= margin).then(|| Mark { at, spacing: finest.hypot(speed * away) }),
                );
            }
        }
    }

    /// Whether two combinations have the same nodes.
    pub fn is_shared(&self, first: usize, second: usize) -> bool {
        self.flows[first] == self.flows[second]
    }

    /// The number of nodes in all layouts together.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The number of nodes that a combination has at a point.
    #[inline]
    pub fn count(&self, point: usize, on: usize) -> usize {
        self.nodes_of(point, on).len()
    }

    #[inline]
    pub fn begins_epoch(&self, point: usize) -> bool {
        point > 0 && self.epochs[point] != self.epochs[point - 1]
    }

    /// Every state that a control can have at a point, widened by some paddings.
    #[inline]
    pub fn reachable(&self, timeline: &Timeline, point: usize, paddings: f64) -> Span {
        let [low, high] = timeline.boxes[point].map(|end| end[self.state]);
        Span::new(low - paddings * self.padding, high + paddings * self.padding)
    }

    /// The flow from the start of the epoch of `point` to the time of the point `at`.
    pub fn flow(&self, points: &[f64], point: usize, at: usize) -> Kernel {
        Kernel::new(self.rate, points[at] - points[self.starts[self.epochs[point] as usize]])
    }

    /// Writes where a flow has taken the nodes that a combination has at a point.
    pub fn positions(&self, point: usize, on: usize, flow: &Kernel, out: &mut Vec<f64>) {
        let shift = self.forces[self.flows[on]] * flow.step;
        out.clear();
        out.extend(self.nodes_of(point, on).iter().map(|node| node * flow.decay + shift));
    }

    #[inline]
    fn nodes_of(&self, point: usize, on: usize) -> &[f64] {
        let layout = self.epochs[point] as usize * self.forces.len() + self.flows[on];
        &self.nodes[self.firsts[layout]..self.firsts[layout + 1]]
    }
}
