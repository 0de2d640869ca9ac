//! How far a switch's modes can be from steady, for the controls of a region.
//!
//! Each mode's response to one switch, as a share of its steady state, obeys `x' = λ (u − x)` and
//! lies between 0 and 1. Its *lag* is `|u − x|`. The lag decays with the mode's rate, and a toggle
//! turns it into 1 less itself. So ranges for the times of the toggles give ranges for the lags.

use crate::dynamics::Kernel;
use crate::switching::{Sequence, Span};

/// The lags of one switching sequence.
pub(super) struct History<'a> {
    pub sequence: &'a Sequence,
    rates: &'a [f64],
    /// For each count that can be reached, the lags just after it was. Count 0 is reached at time
    /// 0.
    fresh: Vec<Vec<Span>>,
}

impl<'a> History<'a> {
    pub fn new(sequence: &'a Sequence, rates: &'a [f64], horizon: f64) -> Self {
        let first = vec![Span::at(f64::from(sequence.starts_on)); rates.len()];
        let mut history = Self { sequence, rates, fresh: vec![first] };
        for (count, window) in sequence.windows.iter().enumerate() {
            let used = window.within(Span::new(0.0, horizon)).reduce(Span::hull);
            let Some(lags) = used.and_then(|times| history.lags(count, times)) else { break };
            let fresh = lags.map(complement).collect();
            history.fresh.push(fresh);
        }
        history
    }

    /// The lags just after a count was reached, if it can be.
    pub fn fresh(&self, count: usize) -> Option<&[Span]> {
        self.fresh.get(count).map(|lags| &lags[..])
    }

    /// The lags at the times in a span at which there have been `count` switchings; `None` if there
    /// cannot have been so many yet.
    pub fn lags(&self, count: usize, times: Span) -> Option<impl Iterator<Item = Span>> {
        let reached = match count.checked_sub(1) {
            Some(index) => {
                let mut parts = self.sequence.windows[index].within(Span::new(0.0, times.to));
                let first = parts.next()?;
                first.hull(parts.next_back().unwrap_or(first))
            }
            None => Span::at(0.0),
        };
        let (least, most) = ((times.from - reached.to).max(0.0), times.to - reached.from);
        Some(self.fresh(count)?.iter().zip(self.rates).map(move |(fresh, &rate)| {
            Span::new(fresh.from * Kernel::decay(rate, most), fresh.to * Kernel::decay(rate, least))
        }))
    }

    /// The earliest time from `time` on at which a count can end; `None` if it is over by then.
    fn end(&self, count: usize, time: f64) -> Option<f64> {
        let Some(window) = self.sequence.windows.get(count) else { return Some(f64::INFINITY) };
        window.within(Span::new(time, f64::INFINITY)).next().map(|span| span.from)
    }
}

/// What is known of a switch that is in a certain state at some time in a span.
#[derive(Debug, Clone, Default)]
pub(super) struct Outlook {
    /// For each mode, the range of its response. It is empty if the switch cannot be in that state.
    pub responses: Vec<Span>,
    /// It does not toggle again before this time.
    pub steady_until: f64,
}

impl Outlook {
    /// Takes the histories of all of the switch's sequences.
    pub fn set(&mut self, histories: &[History], on: bool, times: Span) {
        self.responses.clear();
        self.steady_until = f64::INFINITY;
        for history in histories {
            let first = usize::from(history.sequence.starts_on != on);
            for count in (first..history.fresh.len()).step_by(2) {
                let Some(end) = history.end(count, times.from) else { continue };
                let Some(lags) = history.lags(count, times) else { break };
                let responses = lags.map(|lag| response(on, lag));
                if self.responses.is_empty() {
                    self.responses.extend(responses);
                } else {
                    self.responses
                        .iter_mut()
                        .zip(responses)
                        .for_each(|(all, own)| *all = all.hull(own));
                }
                self.steady_until = self.steady_until.min(end);
            }
        }
    }
}

/// The range of the response in a state, from that of the lag.
pub(super) fn response(on: bool, lag: Span) -> Span {
    if on { complement(lag) } else { lag }
}

/// The range of 1 less a number in a range.
fn complement(range: Span) -> Span {
    Span::new(1.0 - range.to, 1.0 - range.from)
}
