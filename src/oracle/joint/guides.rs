//! Where good controls have been, and so where the grids are to be finest. Nothing here enters the
//! bound's validity.

use super::system::{State, System, advanced};
use super::timeline::Timeline;
use crate::switching::{Schedule, Span};

/// A stretch of a good control without a toggle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    pub times: Span,
    /// The switches that are on, one bit for each.
    pub on: usize,
    /// The state at its start.
    pub state: State,
}

/// A good control.
pub(super) struct Guide<'a> {
    pub schedules: &'a [Schedule],
    /// By how much it costs more than the best guide.
    pub excess: f64,
    /// They cover the times from 0 to the horizon.
    pub stretches: Vec<Stretch>,
}

impl<'a> Guide<'a> {
    pub fn new(system: &System, schedules: &'a [Schedule], excess: f64) -> Self {
        let mut stretches = Vec::new();
        system.follow(schedules, |stretch| stretches.push(stretch));
        Self { schedules, excess, stretches }
    }

    /// The spacing that is wanted near this guide, as a share of that elsewhere, if the grids may
    /// lose `fine` near the best guide and `coarse` elsewhere. `None` if it is hardly smaller.
    pub fn refinement(&self, fine: f64, coarse: f64) -> Option<f64> {
        Some(((fine + 0.5 * self.excess) / coarse).sqrt()).filter(|&share| share < 0.75)
    }

    /// The combination and the state at a time.
    pub fn at(&self, system: &System, time: f64) -> (usize, State) {
        let own = self.stretches[self.stretches[1..].partition_point(|own| own.times.from <= time)];
        let kernels = system.kernels(time - own.times.from);
        (own.on, advanced(&own.state, &system.force(own.on), &kernels))
    }

    /// The time from `time` to the nearest switching of one switch. The horizon counts as one.
    pub fn distance(&self, switch: usize, time: f64) -> f64 {
        let (times, end) =
            (&self.schedules[switch].times, self.stretches[self.stretches.len() - 1]);
        let next = times.partition_point(|&own| own < time);
        let near = &times[next.saturating_sub(1)..times.len().min(next + 1)];
        near.iter().map(|own| (own - time).abs()).fold(end.times.to - time, f64::min)
    }
}

/// For each state and part of the horizon, the range of the guides there.
pub(super) struct Cores {
    part: f64,
    ranges: Vec<Vec<Span>>,
}

const NOTHING: Span = Span { from: f64::INFINITY, to: f64::NEG_INFINITY };

impl Cores {
    /// A core holds where the guides are within about the time `part` of it.
    pub fn new(system: &System, guides: &[Guide], part: f64) -> Self {
        let part_of = |time: f64| (time / part) as usize;
        let mut ranges = vec![vec![NOTHING; part_of(system.horizon) + 1]; system.states()];
        for Stretch { times, on, state } in guides.iter().flat_map(|guide| &guide.stretches) {
            for place in part_of(times.from)..=part_of(times.to) {
                let ends =
                    [times.from.max(place as f64 * part), times.to.min((place + 1) as f64 * part)];
                for time in ends {
                    let kernels = system.kernels((time - times.from).max(0.0));
                    let state = advanced(state, &system.force(*on), &kernels);
                    for (ranges, value) in ranges.iter_mut().zip(state) {
                        ranges[place] = ranges[place].hull(Span::new(value, value));
                    }
                }
            }
        }
        for own in &mut ranges {
            let near = |place: usize| &own[place.saturating_sub(1)..own.len().min(place + 2)];
            *own = (0..own.len())
                .map(|place| near(place).iter().copied().fold(NOTHING, Span::hull))
                .collect();
        }
        Self { part, ranges }
    }

    /// The range of one state near a point. Without a guide it is all that is reachable.
    pub fn at(&self, timeline: &Timeline, state: usize, point: usize) -> Span {
        let [low, high] = timeline.boxes[point].map(|end| end[state]);
        let range = self.ranges[state][(timeline.points[point] / self.part) as usize];
        range.meet(Span::new(low, high)).unwrap_or(Span::new(low, high))
    }
}
