//! The state under a binary control, in closed form between its toggles and the knots of the data.

use std::sync::Arc;

use super::curvature::CurvatureSum;
use super::{CurvatureBound, Kernel, ModeState, ReducedModel};
use crate::numeric::dense::{add_scaled, reset};
use crate::switching::{Schedule, Toggle, toggles_of};

/// A stretch of time on which the control is constant and the data are linear.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment {
    pub from: f64,
    pub to: f64,
    /// The piece of the data that it lies in.
    pub piece: usize,
    /// How many of the path's toggles lie at or before its start.
    pub toggles: usize,
}

/// The whole state of the reduced model: the response to a control and to the sources.
pub(crate) struct Path {
    pub model: Arc<ReducedModel>,
    /// In order of time.
    pub toggles: Vec<Toggle>,
    /// They cover the times from 0 to the horizon, and have positive lengths.
    pub segments: Vec<Segment>,
    /// For each segment and mode, at the segment's start. One more entry for each mode holds the
    /// horizon.
    starts: Vec<ModeState>,
    drive: Vec<f64>,
}

impl Path {
    pub fn new(model: Arc<ReducedModel>) -> Self {
        let (toggles, segments, starts, drive) = Default::default();
        Self { model, toggles, segments, starts, drive }
    }

    /// Follows a control from time 0 to the horizon.
    pub fn follow(&mut self, schedules: &[Schedule]) {
        let (model, modes) = (&*self.model, self.model.modes());
        toggles_of(schedules, model.horizon(), &mut self.toggles);
        self.segments.clear();
        reset(&mut self.starts, modes, ModeState::default());
        reset(&mut self.drive, modes, 0.0);
        let (mut passed, mut on) = (0, vec![false; schedules.len()]);
        for (piece, knots) in model.knots.windows(2).enumerate() {
            let mut from = knots[0];
            while from < knots[1] {
                let due = self.toggles[passed..].iter().take_while(|toggle| toggle.time <= from);
                let due = due.map(|toggle| on[toggle.switch] = toggle.sign > 0.0).count();
                if due > 0 {
                    passed += due;
                    self.drive.fill(0.0);
                    let running = model.gains.iter().zip(&on).filter(|(_, on)| **on);
                    running.for_each(|(gains, _)| add_scaled(&mut self.drive, 1.0, gains));
                }
                let to = self.toggles.get(passed).map_or(knots[1], |next| next.time.min(knots[1]));
                let first = self.segments.len() * modes;
                for (mode, &rate) in model.rates.iter().enumerate() {
                    let (source, slope) = model.source_on(piece, mode);
                    let start = &mut self.starts[first + mode];
                    (start.force, start.force_slope) =
                        (self.drive[mode] + source + slope * (from - knots[0]), slope);
                    let end = start.advanced(&Kernel::new(rate, to - from), to - from);
                    self.starts.push(end);
                }
                self.segments.push(Segment { from, to, piece, toggles: passed });
                from = to;
            }
        }
    }

    /// The modes at the start of a segment. The index after the last segment gives the horizon.
    pub fn modes(&self, segment: usize) -> &[ModeState] {
        &self.starts[segment * self.model.modes()..][..self.model.modes()]
    }

    /// The segment that holds a time or starts at it; the last one for later times.
    pub fn segment_at(&self, time: f64) -> usize {
        self.segments[1..].partition_point(|segment| segment.from <= time)
    }

    /// `reader · z` at a time in a segment, and its derivative.
    pub fn read(&self, reader: &[f64], segment: usize, time: f64) -> (f64, f64) {
        let span = time - self.segments[segment].from;
        let modes = self.modes(segment).iter().zip(&self.model.rates).zip(reader);
        modes.fold((0.0, 0.0), |(value, slope), ((start, &rate), gain)| {
            let kernel = Kernel::new(rate, span);
            let velocity = start.velocity(rate) * kernel.decay + start.force_slope * kernel.step;
            (value + gain * start.advanced(&kernel, span).state, slope + gain * velocity)
        })
    }

    /// A proven curvature bound of `reader · z` between two times of a segment. Each mode's second
    /// derivative `q` decays with its rate, so it obeys `q'' = λ² q`.
    pub fn curvature(
        &self,
        reader: &[f64],
        segment: usize,
        [from, to]: [f64; 2],
    ) -> CurvatureBound {
        let (mut sum, origin) = (CurvatureSum::default(), self.segments[segment].from);
        for ((start, &rate), &gain) in self.modes(segment).iter().zip(&self.model.rates).zip(reader)
        {
            let ends = [from, to]
                .map(|time| start.acceleration(rate) * Kernel::decay(rate, time - origin));
            sum.add(gain, CurvatureSum::of_mode(ends, 0.0, rate, to - from));
        }
        sum.bound(to - from)
    }
}
