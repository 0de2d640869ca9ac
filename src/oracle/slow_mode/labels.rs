//! The sweep in one direction. It finds the labels of all pasts, or of all futures, at every
//! placement of every switching. [`hull`] defines these words.

use std::ops::Range;

use super::graph::Graph;
use super::hull::{self, Label, Transition};
use super::sweeps::LABELS;
use crate::halt::{Halt, Resources, Run, discard};
use crate::memory;
use crate::oracle::placement::Placement;
use crate::switching::{SequenceRules, Span};

/// The labels of one switching: a hull for each of its placements. The labels' costs leave out the
/// placement's own cost.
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

    /// The index that the sweep visits at `step`, in a list of `count` entries.
    fn index_at(&self, step: usize, count: usize) -> usize {
        if self.forward { step } else { count - 1 - step }
    }

    /// Whether the two placements are in order, and stand for times that keep the dwell time.
    fn may_follow(&self, source: &Placement, target: &Placement, dwell: f64) -> bool {
        let (early, late) = if self.forward { (source, target) } else { (target, source) };
        early.point <= late.point && late.stands_for.to - early.stands_for.from >= dwell
    }

    /// The spell range that holds a spell which the sweep follows up to `time`. If two ranges touch
    /// at that time, this is the one that the sweep has come through, since it holds every such
    /// spell.
    fn spell_range(&self, spell: usize, time: f64) -> Option<Span> {
        let mut spell_ranges =
            self.allowed.spell_ranges(spell).iter().filter(|range| range.distance(time) == 0.0);
        if self.forward { spell_ranges.next() } else { spell_ranges.next_back() }.copied()
    }

    /// The label of the partial schedule with no other switching between this placement and the
    /// point where the sweep starts, which is time 0 or the horizon. `None` if the rules forbid it.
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

/// Drops each label whose *total*, the cost of the whole schedule with its best partner, reaches a
/// threshold.
pub(super) struct Pruner<'a> {
    /// The labels of the other direction.
    pub other: &'a Layers,
    pub threshold: f64,
    /// The least total of the labels that were dropped.
    pub dropped: f64,
    /// For each switching and placement, the least total of the labels that were kept.
    pub totals: &'a mut [Vec<f64>],
}

/// The labels of one direction: a layer for each switching.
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
    /// The hull of all source placements that have been merged so far, moved to the grid point of
    /// the last of them.
    ready: Vec<Label>,
    merged: Vec<Label>,
}

impl Layers {
    /// One step of the dynamic programme: fills `out` for switching `index` from the layer `from`
    /// of the switching before it in the sweep.
    ///
    /// The placements of the two are the *targets* and the *sources*. A target's hull is that of
    /// all sources which it may follow, each carried across the spell between them. Within one
    /// spell range that set only grows as the sweep goes on, so each source is merged once.
    pub fn fill_layer(
        directed: DirectedGraph,
        index: usize,
        from: Option<&Layer>,
        out: &mut Layer,
        scratch: &mut Scratch,
        mut pruner: Option<&mut Pruner>,
        resources: Resources,
    ) -> Run {
        let (spell, source_index) = directed.source(index);
        let (on, dwell) =
            (directed.allowed.sequence.state(spell), directed.allowed.lengths(spell).from);
        let (sources, targets) = (
            source_index.map_or(&[][..], |source| &directed.graph.placements[source]),
            &directed.graph.placements[index],
        );
        let Scratch { ready, merged } = scratch;
        out.labels.clear();
        out.ranges.clear();
        memory::extend(LABELS, &mut out.ranges, std::iter::repeat_n(0..0, targets.len()))?;
        // `ready[kept]` is the hull of the sources that lie in the spell range `range` and come
        // before source number `next`, moved to the grid point `at`.
        let (mut range, mut next, mut at, mut kept) = (None, 0, 0, 0..0);
        for step in 0..targets.len() {
            if step % 64 == 0 {
                resources.deadline.poll()?;
            }
            let place = directed.index_at(step, targets.len());
            let target = &targets[place];
            let Some(own_range) = directed.spell_range(spell, target.time) else { continue };
            if range != Some(own_range) {
                let behind = |placement: &&Placement| {
                    if directed.forward {
                        placement.time < own_range.from
                    } else {
                        placement.time > own_range.to
                    }
                };
                (range, next, kept) =
                    (Some(own_range), sources.iter().filter(behind).count(), 0..0);
            }
            while let Some(layer) = from.filter(|_| next < sources.len()) {
                let place = directed.index_at(next, sources.len());
                let (source, hull) = (&sources[place], layer.hull(place));
                if !directed.may_follow(source, target, dwell) {
                    break;
                }
                next += 1;
                if !hull.is_empty() {
                    let transition = if kept.is_empty() {
                        Transition::IDENTITY
                    } else {
                        directed.transition(at, source.point, on)
                    };
                    hull::merge(
                        (&ready[kept], transition),
                        (hull, Transition::IDENTITY.plus(source.cost)),
                        merged,
                    );
                    std::mem::swap(ready, merged);
                    (at, kept) = (
                        source.point,
                        hull::useful(ready, Transition::IDENTITY, directed.partners(source.point)),
                    );
                }
            }

            let mut transition = if kept.is_empty() {
                Transition::IDENTITY
            } else {
                directed.transition(at, target.point, on)
            };
            let mut labels = &ready[kept.clone()];
            if let Some(end) = directed.end_label(index, target) {
                hull::merge((labels, transition), (&[end], Transition::IDENTITY), merged);
                (labels, transition) = (&merged[..], Transition::IDENTITY);
            }
            let first = out.labels.len();
            let labels = &labels[hull::useful(labels, transition, directed.partners(target.point))];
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
        directed: DirectedGraph,
        indices: Range<usize>,
        scratch: &mut Scratch,
        resources: Resources,
    ) -> Run {
        self.layers.resize_with(directed.graph.placements.len(), Layer::default);
        let mut bytes = 0;
        for step in 0..indices.len() {
            let index = indices.start + directed.index_at(step, indices.len());
            let mut layer = std::mem::take(&mut self.layers[index]);
            Self::fill_layer(
                directed,
                index,
                directed.source(index).1.map(|source| &self.layers[source]),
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

    /// Backtracks from a placement to where the sweep started, and writes the switching times that
    /// are best against a partner of the given `level`. Returns the index of the last switching
    /// that it reaches.
    pub fn trace(
        &self,
        directed: DirectedGraph,
        (mut index, mut place): (usize, usize),
        mut level: f64,
        times: &mut [f64],
    ) -> usize {
        loop {
            let target = &directed.graph.placements[index][place];
            times[index] = target.time;
            let (spell, Some(source_index)) = directed.source(index) else { return index };
            let (on, dwell) =
                (directed.allowed.sequence.state(spell), directed.allowed.lengths(spell).from);
            let range = directed.spell_range(spell, target.time).unwrap_or(Span::ALWAYS);
            let mut least =
                directed.end_label(index, target).map_or(f64::INFINITY, |end| end.against(level));
            let mut choice = None;
            for (place, source) in directed.graph.placements[source_index].iter().enumerate() {
                let hull = self.layers[source_index].hull(place);
                if hull.is_empty()
                    || !directed.may_follow(source, target, dwell)
                    || range.distance(source.time) > 0.0
                {
                    continue;
                }
                let seen = directed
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
