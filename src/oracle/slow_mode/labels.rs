//! The sweep in one direction: the labels of all pasts, or of all futures, at every placement.

use std::ops::Range;

use super::graph::{Graph, Placement};
use super::hull::{self, Label, Transition};
use super::sweeps::LABELS;
use crate::halt::Resources;
use crate::halt::{Halt, Run, discard};
use crate::memory;
use crate::switching::{SequenceRules, Span};

/// One hull for each placement of a switching, without that placement's own cost.
#[derive(Default)]
pub(super) struct Layer {
    labels: Vec<Label>,
    ranges: Vec<Range<usize>>,
}

impl Layer {
    pub fn hull(&self, placement: usize) -> &[Label] {
        &self.labels[self.ranges[placement].clone()]
    }
}

/// The graph as a forward or a backward sweep sees it.
#[derive(Clone, Copy)]
pub(super) struct DirectedGraph<'a> {
    pub allowed: SequenceRules<'a>,
    pub graph: &'a Graph,
    pub forward: bool,
}

impl DirectedGraph<'_> {
    /// The spell that is crossed to reach switching `index`, and the switching at its other end.
    fn source(&self, index: usize) -> (usize, Option<usize>) {
        match self.forward {
            true => (index, index.checked_sub(1)),
            false => {
                (index + 1, Some(index + 1).filter(|&next| next < self.graph.placements.len()))
            }
        }
    }

    fn transition(&self, from: usize, to: usize, on: bool) -> Transition {
        if self.forward {
            self.graph.transition(from, to, on)
        } else {
            self.graph.transition(to, from, on).reversed()
        }
    }

    fn partners(&self, point: usize) -> Span {
        self.graph.partners[point][usize::from(!self.forward)]
    }

    /// The `step`-th of `count` places in the order of the sweep.
    fn place(&self, step: usize, count: usize) -> usize {
        if self.forward { step } else { count - 1 - step }
    }

    /// Whether the two placements are in order, and stand for times that keep the dwell time.
    fn may_follow(&self, source: &Placement, target: &Placement, dwell: f64) -> bool {
        let (early, late) = if self.forward { (source, target) } else { (target, source) };
        early.point <= late.point && late.stands_for.to - early.stands_for.from >= dwell
    }

    /// The spell range in which a spell reaches a time. Where two touch there, the one behind holds
    /// every such spell.
    fn range(&self, spell: usize, time: f64) -> Option<Span> {
        let mut spell_ranges =
            self.allowed.spell_ranges(spell).iter().filter(|range| range.distance(time) == 0.0);
        if self.forward { spell_ranges.next() } else { spell_ranges.next_back() }.copied()
    }

    /// The label of the schedule that has no switching between this placement and its end of time.
    pub fn end_label(&self, index: usize, placement: &Placement) -> Option<Label> {
        let (spell, source) = self.source(index);
        let (times, origin, cost) = match self.forward {
            true if source.is_some() => return None,
            true => (self.allowed.first_ends(), 0, self.graph.start),
            false => (
                self.allowed.last_begins(spell),
                self.graph.last_point(),
                self.graph.unused.cost(spell),
            ),
        };
        let allowed =
            cost.is_finite() && times.from <= placement.time && placement.time <= times.to;
        allowed.then(|| {
            self.transition(origin, placement.point, self.allowed.sequence.state(spell))
                .apply(Label { level: 0.0, cost })
        })
    }
}

/// Keeps only the labels that have a total below a threshold with some label of the other direction.
pub(super) struct Pruner<'a> {
    pub other: &'a Layers,
    pub threshold: f64,
    /// The least total of all that was dropped.
    pub dropped: f64,
    /// For each switching and placement, the least total of what was kept.
    pub totals: &'a mut [Vec<f64>],
}

#[derive(Default)]
pub(super) struct Layers {
    pub layers: Vec<Layer>,
}

impl Drop for Layers {
    fn drop(&mut self) {
        let labels: usize = self.layers.iter().map(|layer| layer.labels.capacity()).sum();
        discard(std::mem::take(&mut self.layers), labels * size_of::<Label>());
    }
}

/// Buffers of a sweep.
#[derive(Default)]
pub(super) struct Scratch {
    /// The hull of all sources so far, at the point of the last.
    ready: Vec<Label>,
    merged: Vec<Label>,
}

impl Layers {
    /// Fills `out` for switching `index`, from the layer of the switching before it in the sweep.
    pub fn cross(
        view: DirectedGraph,
        index: usize,
        from: Option<&Layer>,
        out: &mut Layer,
        scratch: &mut Scratch,
        mut pruner: Option<&mut Pruner>,
        resources: Resources,
    ) -> Run {
        let (spell, source_index) = view.source(index);
        let (on, dwell) = (view.allowed.sequence.state(spell), view.allowed.lengths(spell).from);
        let (sources, targets) = (
            source_index.map_or(&[][..], |source| &view.graph.placements[source]),
            &view.graph.placements[index],
        );
        let Scratch { ready, merged } = scratch;
        out.labels.clear();
        out.ranges.clear();
        memory::extend(LABELS, &mut out.ranges, std::iter::repeat_n(0..0, targets.len()))?;
        // `ready[kept]` holds the sources of `range` before the `next`, at the point `at`.
        let (mut range, mut next, mut at, mut kept) = (None, 0, 0, 0..0);
        for step in 0..targets.len() {
            if step % 64 == 0 {
                resources.deadline.poll()?;
            }
            let place = view.place(step, targets.len());
            let target = &targets[place];
            let Some(own_range) = view.range(spell, target.time) else { continue };
            if range != Some(own_range) {
                let behind = |placement: &&Placement| {
                    if view.forward {
                        placement.time < own_range.from
                    } else {
                        placement.time > own_range.to
                    }
                };
                (range, next, kept) =
                    (Some(own_range), sources.iter().filter(behind).count(), 0..0);
            }
            while let Some(layer) = from.filter(|_| next < sources.len()) {
                let place = view.place(next, sources.len());
                let (source, hull) = (&sources[place], layer.hull(place));
                if !view.may_follow(source, target, dwell) {
                    break;
                }
                next += 1;
                if !hull.is_empty() {
                    let transition = if kept.is_empty() {
                        Transition::IDENTITY
                    } else {
                        view.transition(at, source.point, on)
                    };
                    hull::merge(
                        (&ready[kept], transition),
                        (hull, Transition::IDENTITY.plus(source.cost)),
                        merged,
                    );
                    std::mem::swap(ready, merged);
                    (at, kept) = (
                        source.point,
                        hull::useful(ready, Transition::IDENTITY, view.partners(source.point)),
                    );
                }
            }

            let mut transition = if kept.is_empty() {
                Transition::IDENTITY
            } else {
                view.transition(at, target.point, on)
            };
            let mut labels = &ready[kept.clone()];
            if let Some(end) = view.end_label(index, target) {
                hull::merge((labels, transition), (&[end], Transition::IDENTITY), merged);
                (labels, transition) = (&merged[..], Transition::IDENTITY);
            }
            let first = out.labels.len();
            let labels = &labels[hull::useful(labels, transition, view.partners(target.point))];
            memory::extend(
                LABELS,
                &mut out.labels,
                labels.iter().map(|&label| transition.apply(label)),
            )?;
            if let Some(pruner) = &mut pruner {
                pruner.prune(index, place, target.cost, &mut out.labels, first);
            }
            out.ranges[place] = first..out.labels.len();
        }
        Ok(())
    }

    /// Fills the layers of the given switchings, in the order of the sweep.
    pub fn sweep(
        &mut self,
        view: DirectedGraph,
        indices: Range<usize>,
        scratch: &mut Scratch,
        resources: Resources,
    ) -> Run {
        self.layers.resize_with(view.graph.placements.len(), Layer::default);
        let mut bytes = 0;
        for step in 0..indices.len() {
            let index = indices.start + view.place(step, indices.len());
            let mut layer = std::mem::take(&mut self.layers[index]);
            Self::cross(
                view,
                index,
                view.source(index).1.map(|source| &self.layers[source]),
                &mut layer,
                scratch,
                None,
                resources,
            )?;
            bytes += size_of_val(&layer.labels[..]);
            self.layers[index] = layer;
            if bytes as f64 > 0.5 * resources.bytes {
                return Err(Halt::MemoryLimit);
            }
        }
        Ok(())
    }

    /// Writes the times of the best schedule on this side of a placement, given the level of the label
    /// on its other side. Returns the index of the outermost switching that it uses.
    pub fn trace(
        &self,
        view: DirectedGraph,
        (mut index, mut place): (usize, usize),
        mut level: f64,
        times: &mut [f64],
    ) -> usize {
        loop {
            let target = &view.graph.placements[index][place];
            times[index] = target.time;
            let (spell, Some(source_index)) = view.source(index) else { return index };
            let (on, dwell) =
                (view.allowed.sequence.state(spell), view.allowed.lengths(spell).from);
            let range = view.range(spell, target.time).unwrap_or(Span::ALWAYS);
            let mut least =
                view.end_label(index, target).map_or(f64::INFINITY, |end| end.against(level));
            let mut choice = None;
            for (place, source) in view.graph.placements[source_index].iter().enumerate() {
                let hull = self.layers[source_index].hull(place);
                if hull.is_empty()
                    || !view.may_follow(source, target, dwell)
                    || range.distance(source.time) > 0.0
                {
                    continue;
                }
                let seen = view
                    .transition(source.point, target.point, on)
                    .reversed()
                    .apply(Label { level, cost: source.cost });
                let total = hull[hull::best(hull, seen.level)].against(seen.level) + seen.cost;
                if total < least {
                    (least, choice) = (total, Some((place, seen.level)));
                }
            }
            let Some(choice) = choice else { return index };
            (index, (place, level)) = (source_index, choice);
        }
    }
}

impl Pruner<'_> {
    /// Prunes the hull `labels[first..]` of one placement.
    pub fn prune(
        &mut self,
        index: usize,
        place: usize,
        cost: f64,
        labels: &mut Vec<Label>,
        first: usize,
    ) {
        let mut partners = hull::Partners::new(self.other.layers[index].hull(place));
        let (mut kept, mut least) = (first, f64::INFINITY);
        for place in first..labels.len() {
            let total = partners.total(labels[place]).0 + cost;
            if total < self.threshold {
                labels[kept] = labels[place];
                kept += 1;
                least = least.min(total);
            } else {
                self.dropped = self.dropped.min(total);
            }
        }
        labels.truncate(kept);
        self.totals[index][place] = least;
    }

    /// Prunes a whole layer into `out`.
    pub fn prune_layer(
        &mut self,
        index: usize,
        placements: &[Placement],
        layer: &Layer,
        out: &mut Layer,
    ) -> Run {
        out.labels.clear();
        out.ranges.clear();
        memory::reserve(LABELS, &mut out.ranges, placements.len())?;
        for (place, placement) in placements.iter().enumerate() {
            let first = out.labels.len();
            memory::extend(LABELS, &mut out.labels, layer.hull(place).iter().copied())?;
            self.prune(index, place, placement.cost, &mut out.labels, first);
            out.ranges.push(first..out.labels.len());
        }
        Ok(())
    }
}
