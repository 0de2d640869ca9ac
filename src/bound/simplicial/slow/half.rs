//! The sweep in one direction: the labels of all pasts, or of all futures, at every stop.

use std::ops::Range;

use super::LABELS;
use super::hull::{self, Label, Passage};
use super::track::{Stop, Track};
use crate::bound::Means;
use crate::memory;
use crate::switching::{Course, Span};
use crate::watch::{Halt, Run, discard};

/// One hull for each stop of a switching, without that stop's own price.
#[derive(Default)]
pub(super) struct Layer {
    labels: Vec<Label>,
    ranges: Vec<Range<usize>>,
}

impl Layer {
    pub fn hull(&self, stop: usize) -> &[Label] {
        &self.labels[self.ranges[stop].clone()]
    }
}

/// A lane as one direction sees it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub course: Course<'a>,
    pub track: &'a Track,
    pub forward: bool,
}

impl View<'_> {
    /// The spell that is crossed to reach switching `index`, and the switching at its other end.
    fn source(&self, index: usize) -> (usize, Option<usize>) {
        match self.forward {
            true => (index, index.checked_sub(1)),
            false => (index + 1, Some(index + 1).filter(|&next| next < self.track.stops.len())),
        }
    }

    fn passage(&self, from: usize, to: usize, on: bool) -> Passage {
        if self.forward {
            self.track.passage(from, to, on)
        } else {
            self.track.passage(to, from, on).reversed()
        }
    }

    fn partners(&self, point: usize) -> Span {
        self.track.partners[point][usize::from(!self.forward)]
    }

    /// The `step`-th of `count` places in the order of the sweep.
    fn place(&self, step: usize, count: usize) -> usize {
        if self.forward { step } else { count - 1 - step }
    }

    /// Whether the two stops are in order, and stand for times that keep the dwell time.
    fn may_follow(&self, source: &Stop, target: &Stop, dwell: f64) -> bool {
        let (early, late) = if self.forward { (source, target) } else { (target, source) };
        early.point <= late.point && late.stands_for.to - early.stands_for.from >= dwell
    }

    /// The room in which a spell reaches a time. Where two touch there, the one behind holds
    /// every such spell.
    fn room(&self, spell: usize, time: f64) -> Option<Span> {
        let mut rooms = self.course.rooms(spell).iter().filter(|room| room.distance(time) == 0.0);
        if self.forward { rooms.next() } else { rooms.next_back() }.copied()
    }

    /// The label of the schedule that has no switching between this stop and its end of time.
    pub fn end_label(&self, index: usize, stop: &Stop) -> Option<Label> {
        let (spell, source) = self.source(index);
        let (times, origin, cost) = match self.forward {
            true if source.is_some() => return None,
            true => (self.course.first_ends(), 0, self.track.start),
            false => (
                self.course.last_begins(spell),
                self.track.last_point(),
                self.track.unused.cost(spell),
            ),
        };
        let allowed = cost.is_finite() && times.from <= stop.time && stop.time <= times.to;
        allowed.then(|| {
            self.passage(origin, stop.point, self.course.lane.state(spell))
                .apply(Label { level: 0.0, cost })
        })
    }
}

/// Keeps only the labels that have a total below a threshold with some label of the other half.
pub(super) struct Sieve<'a> {
    pub other: &'a Half,
    pub threshold: f64,
    /// The least total of all that was dropped.
    pub dropped: f64,
    /// For each switching and stop, the least total of what was kept.
    pub totals: &'a mut [Vec<f64>],
}

#[derive(Default)]
pub(super) struct Half {
    pub layers: Vec<Layer>,
}

impl Drop for Half {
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

impl Half {
    /// Fills `out` for switching `index`, from the layer of the switching before it in the sweep.
    pub fn cross(
        view: View,
        index: usize,
        from: Option<&Layer>,
        out: &mut Layer,
        scratch: &mut Scratch,
        mut sieve: Option<&mut Sieve>,
        means: Means,
    ) -> Run {
        let (spell, source_index) = view.source(index);
        let (on, dwell) = (view.course.lane.state(spell), view.course.lengths(spell).from);
        let (sources, targets) = (
            source_index.map_or(&[][..], |source| &view.track.stops[source]),
            &view.track.stops[index],
        );
        let Scratch { ready, merged } = scratch;
        out.labels.clear();
        out.ranges.clear();
        memory::extend(LABELS, &mut out.ranges, std::iter::repeat_n(0..0, targets.len()))?;
        // `ready[kept]` holds the sources of `room` before the `next`, at the point `at`.
        let (mut room, mut next, mut at, mut kept) = (None, 0, 0, 0..0);
        for step in 0..targets.len() {
            if step % 64 == 0 {
                means.watch.poll()?;
            }
            let place = view.place(step, targets.len());
            let target = &targets[place];
            let Some(own_room) = view.room(spell, target.time) else { continue };
            if room != Some(own_room) {
                let behind = |stop: &&Stop| {
                    if view.forward { stop.time < own_room.from } else { stop.time > own_room.to }
                };
                (room, next, kept) = (Some(own_room), sources.iter().filter(behind).count(), 0..0);
            }
            while let Some(layer) = from.filter(|_| next < sources.len()) {
                let place = view.place(next, sources.len());
                let (source, hull) = (&sources[place], layer.hull(place));
                if !view.may_follow(source, target, dwell) {
                    break;
                }
                next += 1;
                if !hull.is_empty() {
                    let passage = if kept.is_empty() {
                        Passage::STILL
                    } else {
                        view.passage(at, source.point, on)
                    };
                    hull::merge(
                        (&ready[kept], passage),
                        (hull, Passage::STILL.plus(source.price)),
                        merged,
                    );
                    std::mem::swap(ready, merged);
                    (at, kept) = (
                        source.point,
                        hull::useful(ready, Passage::STILL, view.partners(source.point)),
                    );
                }
            }

            let mut passage =
                if kept.is_empty() { Passage::STILL } else { view.passage(at, target.point, on) };
            let mut labels = &ready[kept.clone()];
            if let Some(end) = view.end_label(index, target) {
                hull::merge((labels, passage), (&[end], Passage::STILL), merged);
                (labels, passage) = (&merged[..], Passage::STILL);
            }
            let first = out.labels.len();
            let labels = &labels[hull::useful(labels, passage, view.partners(target.point))];
            memory::extend(
                LABELS,
                &mut out.labels,
                labels.iter().map(|&label| passage.apply(label)),
            )?;
            if let Some(sieve) = &mut sieve {
                sieve.sift(index, place, target.price, &mut out.labels, first);
            }
            out.ranges[place] = first..out.labels.len();
        }
        Ok(())
    }

    /// Fills the layers of the given switchings, in the order of the sweep.
    pub fn sweep(
        &mut self,
        view: View,
        indices: Range<usize>,
        scratch: &mut Scratch,
        means: Means,
    ) -> Run {
        self.layers.resize_with(view.track.stops.len(), Layer::default);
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
                means,
            )?;
            bytes += size_of_val(&layer.labels[..]);
            self.layers[index] = layer;
            if bytes as f64 > 0.5 * means.bytes {
                return Err(Halt::MemoryLimit);
            }
        }
        Ok(())
    }

    /// Writes the times of the best schedule on this side of a stop, given the level of the label
    /// on its other side. Returns the index of the outermost switching that it uses.
    pub fn trace(
        &self,
        view: View,
        (mut index, mut place): (usize, usize),
        mut level: f64,
        times: &mut [f64],
    ) -> usize {
        loop {
            let target = &view.track.stops[index][place];
            times[index] = target.time;
            let (spell, Some(source_index)) = view.source(index) else { return index };
            let (on, dwell) = (view.course.lane.state(spell), view.course.lengths(spell).from);
            let room = view.room(spell, target.time).unwrap_or(Span::ALWAYS);
            let mut least =
                view.end_label(index, target).map_or(f64::INFINITY, |end| end.against(level));
            let mut choice = None;
            for (place, source) in view.track.stops[source_index].iter().enumerate() {
                let hull = self.layers[source_index].hull(place);
                if hull.is_empty()
                    || !view.may_follow(source, target, dwell)
                    || room.distance(source.time) > 0.0
                {
                    continue;
                }
                let seen = view
                    .passage(source.point, target.point, on)
                    .reversed()
                    .apply(Label { level, cost: source.price });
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

impl Sieve<'_> {
    /// Sifts the hull `labels[first..]` of one stop.
    pub fn sift(
        &mut self,
        index: usize,
        place: usize,
        price: f64,
        labels: &mut Vec<Label>,
        first: usize,
    ) {
        let mut partners = hull::Partners::new(self.other.layers[index].hull(place));
        let (mut kept, mut least) = (first, f64::INFINITY);
        for place in first..labels.len() {
            let total = partners.total(labels[place]).0 + price;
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

    /// Sifts a whole layer into `out`.
    pub fn sift_layer(
        &mut self,
        index: usize,
        stops: &[Stop],
        layer: &Layer,
        out: &mut Layer,
    ) -> Run {
        out.labels.clear();
        out.ranges.clear();
        memory::reserve(LABELS, &mut out.ranges, stops.len())?;
        for (place, stop) in stops.iter().enumerate() {
            let first = out.labels.len();
            memory::extend(LABELS, &mut out.labels, layer.hull(place).iter().copied())?;
            self.sift(index, place, stop.price, &mut out.labels, first);
            out.ranges.push(first..out.labels.len());
        }
        Ok(())
    }
}
