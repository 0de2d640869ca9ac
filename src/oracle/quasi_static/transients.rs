//! Lower bounds on what the transients cost, for the controls of a region.
//!
//! The [quadratic part](super::energy) has a term for each toggle, which is linear in the state
//! there, and one at the horizon. The [sides](super::sides) have a term for each *stretch*: the
//! time from a toggle, or from time 0, to the next toggle of any switch or the horizon. Each term
//! is bounded over all states and stretches that the [lags](super::lags) leave possible. It is
//! infinite where no control of the region has that combination.

use super::body::{Body, is_on, least_product};
use super::lags::{History, Outlook, response};
use crate::numeric::dense::reset;
use crate::switching::{Region, Span};

pub(super) struct Transients<'a> {
    body: &'a Body,
    /// For each switch and sequence.
    pub histories: Vec<Vec<History<'a>>>,
    /// The times that were last [looked at](Self::look_at).
    times: Span,
    /// For each switch at those times: if it is off, and if it is on.
    outlooks: Vec<[Outlook; 2]>,
    /// For each side and delay after those times, up to the horizon: the range of the idle excess.
    idle: Vec<Vec<Span>>,
    states: Vec<Span>,
    shifts: Vec<f64>,
    /// For each delay, the sum of the sides' [bounds](super::sides::Side::transient).
    sums: Vec<[f64; 2]>,
}

impl<'a> Transients<'a> {
    pub fn new(body: &'a Body, region: &'a Region) -> Self {
        let histories = region.domains.iter().map(|domain| {
            domain
                .sequences
                .iter()
                .map(|own| History::new(own, &body.rates, body.horizon))
                .collect()
        });
        Self {
            body,
            histories: histories.collect(),
            times: Span::default(),
            outlooks: vec![Default::default(); body.switches()],
            idle: vec![Vec::new(); body.sides.len()],
            states: Vec::new(),
            shifts: Vec::new(),
            sums: Vec::new(),
        }
    }

    /// Prepares for the toggles in a span.
    pub fn look_at(&mut self, times: Span) {
        self.times = times;
        for (outlooks, histories) in self.outlooks.iter_mut().zip(&self.histories) {
            outlooks
                .iter_mut()
                .zip([false, true])
                .for_each(|(own, on)| own.set(histories, on, times));
        }
        let delays = self.body.delays.0.iter().map(|own| own.times);
        let spans = delays.map(|own| Span::new(times.from + own.from, times.to + own.to));
        let spans = spans.take_while(|own| own.from < self.body.horizon);
        for (ranges, side) in self.idle.iter_mut().zip(&self.body.sides) {
            ranges.clear();
            ranges.extend(spans.clone().map(|span| side.idle.range(span)));
        }
    }

    /// Whether the switches can be in a combination at the times looked at.
    pub fn is_possible(&self, on: usize) -> bool {
        (0..self.outlooks.len()).all(|switch| !self.outlook(on, switch).responses.is_empty())
    }

    /// The stretch from time 0, for each combination.
    pub fn starts(&mut self) -> Vec<f64> {
        self.look_at(Span::at(0.0));
        reset(&mut self.states, self.body.rates.len(), Span::at(0.0));
        let combinations = 0..self.body.combinations();
        let start = |on| if self.is_possible(on) { self.stretch(on) } else { f64::INFINITY };
        combinations.map(start).collect()
    }

    /// The terms at the horizon, for each combination.
    pub fn endings(&mut self) -> Vec<f64> {
        self.look_at(Span::at(self.body.horizon));
        let combinations = 0..self.body.combinations();
        let ending = |on| {
            if !self.is_possible(on) {
                return f64::INFINITY;
            }
            self.enclose_state(on);
            self.body.energy.least_at_end(on, &self.states)
        };
        combinations.map(ending).collect()
    }

    /// A toggle from a combination at the times looked at, and its stretch, without the part that
    /// comes from the switch's [own response](Self::of_own_response).
    pub fn of_toggle(&mut self, on: usize, switch: usize) -> f64 {
        let after = on ^ 1 << switch;
        if !(self.is_possible(on) && self.is_possible(after)) {
            return f64::INFINITY;
        }
        let of_other = |other: usize| {
            let responses = self.outlook(on, other).responses.iter().copied();
            self.least_read((switch, is_on(on, switch)), other, responses)
        };
        let others: f64 = (0..self.outlooks.len()).filter(|&own| own != switch).map(of_other).sum();
        if self.body.sides.is_empty() {
            return others;
        }
        self.enclose_state(on);
        others + self.stretch(after)
    }

    /// The part of the quadratic term of one switching in a span that comes from the response to
    /// the same switch.
    pub fn of_own_response(
        &self,
        (switch, sequence): (usize, usize),
        index: usize,
        times: Span,
    ) -> f64 {
        let history = &self.histories[switch][sequence];
        let on = history.sequence.state(index);
        history.lags(index, times).map_or(f64::INFINITY, |lags| {
            self.least_read((switch, on), switch, lags.map(|lag| response(on, lag)))
        })
    }

    fn outlook(&self, on: usize, switch: usize) -> &Outlook {
        &self.outlooks[switch][usize::from(is_on(on, switch))]
    }

    /// The least that one switch's responses add to the quadratic term of a toggle from a state.
    fn least_read(
        &self,
        (switch, from_on): (usize, bool),
        other: usize,
        responses: impl Iterator<Item = Span>,
    ) -> f64 {
        let sign = if from_on { -1.0 } else { 1.0 };
        let factors = self.body.energy.readers[switch].iter().zip(&self.body.steady[other]);
        factors.zip(responses).map(|((a, b), range)| least_product(sign * a * b, range)).sum()
    }

    /// Sets `states` to a box that holds the state in a combination at the times looked at.
    fn enclose_state(&mut self, on: usize) {
        reset(&mut self.states, self.body.rates.len(), Span::at(0.0));
        for (switch, (steady, outlooks)) in self.body.steady.iter().zip(&self.outlooks).enumerate()
        {
            let responses = &outlooks[usize::from(is_on(on, switch))].responses;
            for ((state, &steady), &range) in self.states.iter_mut().zip(steady).zip(responses) {
                state.from += least_product(steady, range);
                state.to -= least_product(-steady, range);
            }
        }
    }

    /// A stretch in a combination that begins at the times looked at, within `states`. It ends in
    /// some delay, or after the last.
    fn stretch(&mut self, on: usize) -> f64 {
        let body = self.body;
        let ends = (0..body.switches()).map(|switch| self.outlook(on, switch).steady_until);
        let shortest = ends.fold(body.horizon, f64::min) - self.times.to;
        self.sums.clear();
        for (side, idle) in body.sides.iter().zip(&self.idle) {
            let shift = |(mode, (&gain, &range)): (usize, (&f64, &Span))| {
                let running = body.steady.iter().enumerate().filter(|own| is_on(on, own.0));
                least_product(gain, range) - gain * running.map(|own| own.1[mode]).sum::<f64>()
            };
            self.shifts.clear();
            self.shifts.extend(side.reader.iter().zip(&self.states).enumerate().map(shift));
            self.sums.resize(idle.len(), [0.0; 2]);
            for ((sums, delay), &idle) in self.sums.iter_mut().zip(&body.delays.0).zip(idle) {
                let [whole, part] = side.transient(on, delay, (idle, &self.shifts));
                *sums = [sums[0] + whole, sums[1] + part];
            }
        }
        let (mut passed, mut least) = (0.0, f64::INFINITY);
        for (&[whole, part], delay) in self.sums.iter().zip(&body.delays.0) {
            if delay.times.to >= shortest {
                least = least.min(passed + part);
            }
            passed += whole;
        }
        least.min(passed - body.sides.iter().map(|side| side.late_saving).sum::<f64>())
    }
}
