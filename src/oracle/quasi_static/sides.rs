//! One side of a band or of limits: its steady cost, and what a transient adds to that.
//!
//! The side's excess is `idle(t) + level + shift`. The *idle excess* is that with every switch off.
//! The *level* is what the combination's steady state adds, and the *shift* is the rest, which
//! decays after each toggle. The cost rises with the excess, so a piecewise linear function below
//! the idle excess may stand in for it.
//!
//! A limit becomes a *fence*: a steady state beyond it costs a fixed rate. An admissible control
//! can be in such a combination only briefly after a toggle, and its transient pays that time back.

use super::body::is_on;
use crate::dynamics::{FreeResponse, FreeState, Kernel};
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::memory;
use crate::numeric::dense::dot;
use crate::objective::OutputBound;
use crate::problem::Piecewise;
use crate::switching::Span;

/// The first [`Delay`] ends after the first of these numbers of the slowest time constant, and the
/// last after the second. Each ends `RATIO` times as late as the one before.
const DELAYS: [f64; 2] = [0.02, 14.0];
const RATIO: f64 = 1.35;
/// A straight piece below the idle excess leaves an area of at most this, times the swing and the
/// length of the data's piece.
const ACCURACY: f64 = 1e-8;

/// A span of the time since a toggle.
pub(super) struct Delay {
    pub times: Span,
    /// For each mode: its decay at the start, at the end, and in the mean.
    decays: Vec<[f64; 3]>,
}

/// The times from a toggle until the body has all but settled.
pub(super) struct Delays(pub Vec<Delay>);

impl Delays {
    pub fn new(rates: &[f64]) -> Self {
        let ends = std::iter::successors(Some(DELAYS[0]), |&end| {
            (end < DELAYS[1]).then(|| DELAYS[1].min(RATIO * end))
        });
        let mut from = 0.0;
        let delay = |end: f64| {
            let times = Span::new(std::mem::replace(&mut from, end / rates[0]), end / rates[0]);
            let decays = |&rate: &f64| {
                let (start, own) =
                    (Kernel::decay(rate, times.from), Kernel::new(rate, times.length()));
                [start, start * own.decay, start * own.step / times.length()]
            };
            Delay { times, decays: rates.iter().map(decays).collect() }
        };
        Self(ends.map(delay).collect())
    }
}

#[derive(Debug, Clone, Copy)]
enum Charge {
    /// `weight / 2 · max(0, excess)²`.
    Band { weight: f64 },
    /// `rate` wherever the steady excess is positive. An admissible control's own excess stays
    /// below `−margin`.
    Fence { rate: f64, margin: f64 },
}

pub(super) struct Side {
    charge: Charge,
    pub reader: Vec<f64>,
    pub idle: Piecewise,
    /// For each combination.
    levels: Vec<f64>,
    /// The most that a transient can save after the last [delay](Delays).
    pub late_saving: f64,
}

/// The free response, and the steady state of each switch.
type Responses<'a> = (&'a FreeResponse, &'a [Vec<f64>]);

impl Side {
    /// A band is convex, so a shift saves at most its size times the slope at the steady excess.
    pub fn band(bound: &OutputBound, responses: Responses, deadline: &Deadline) -> Run<Self> {
        let (weight, slowest) = (bound.weight, responses.0.model.rates[0]);
        let side = Self::new(bound, Charge::Band { weight }, responses, deadline)?;
        let highest =
            side.idle.range(Span::ALWAYS).to + side.levels.iter().fold(0.0, |a, b| b.max(a));
        let slope = weight * highest.max(0.0);
        Ok(Self { late_saving: slope * late_shift(bound, responses.1) / slowest, ..side })
    }

    /// The fence lies so far beyond the limit that no admissible control pays once the delays are
    /// over.
    pub fn fence(
        (bound, rate): (&OutputBound, f64),
        responses: Responses,
        deadline: &Deadline,
    ) -> Run<Self> {
        let margin = late_shift(bound, responses.1);
        let beyond = OutputBound { line: bound.line.raised(margin), ..bound.clone() };
        Self::new(&beyond, Charge::Fence { rate, margin }, responses, deadline)
    }

    fn new(
        bound: &OutputBound,
        charge: Charge,
        (free, steady): Responses,
        deadline: &Deadline,
    ) -> Run<Self> {
        let level = |on: usize| {
            let running = (0..steady.len()).filter(|&switch| is_on(on, switch));
            running.map(|switch| dot(&bound.reader, &steady[switch])).sum()
        };
        Ok(Self {
            charge,
            reader: bound.reader.clone(),
            idle: below_idle_excess(bound, free, deadline)?,
            levels: (0..1 << steady.len()).map(level).collect(),
            late_saving: 0.0,
        })
    }

    pub fn is_fence(&self) -> bool {
        matches!(self.charge, Charge::Fence { .. })
    }

    /// The integral over a span of what a combination's steady excess costs.
    pub fn steady_cost(&self, on: usize, span: Span) -> f64 {
        let part = |(length, ends): (f64, [f64; 2])| {
            let [low, high] =
                [ends[0].min(ends[1]), ends[0].max(ends[1])].map(|end| end + self.levels[on]);
            if high <= 0.0 {
                return 0.0;
            }
            let (least, share) = if low < 0.0 { (0.0, high / (high - low)) } else { (low, 1.0) };
            let mean = match self.charge {
                Charge::Band { weight } => weight * (least * (least + high) + high * high) / 6.0,
                Charge::Fence { rate, .. } => rate,
            };
            length * share * mean
        };
        self.idle.parts(span).map(part).sum()
    }

    /// How much the change that a switch makes to the steady rate can vary within a cell. For a
    /// band, that change is monotone in the idle excess. For a fence, it varies only where one of
    /// the two rates does.
    pub fn variation(&self, switch: usize, cell: Span) -> f64 {
        let idle = self.idle.range(cell);
        let rise = |on: usize| {
            self.rate(idle.to + self.levels[on]) - self.rate(idle.from + self.levels[on])
        };
        let of_pair = |off: usize| match self.charge {
            Charge::Band { .. } => (rise(off | 1 << switch) - rise(off)).abs(),
            Charge::Fence { .. } => rise(off | 1 << switch) + rise(off),
        };
        (0..self.levels.len()).filter(|&on| !is_on(on, switch)).map(of_pair).fold(0.0, f64::max)
    }

    /// Lower bounds on what a transient adds to the steady cost during a delay: if the combination
    /// lasts through all of it, and if it may end within it. `idle` is the range of the idle excess
    /// then, and each mode's shift at the toggle was at least its entry of `shifts`.
    ///
    /// **Proof.** For a band `f`, let `g(e, s) = f(e + s) − f(e)`. It rises with the shift `s`. For
    /// `s ≤ 0` it falls with the steady excess `e`, which gives the second bound. Its slope by `e`
    /// is zero or more where `e < 0`, and elsewhere at least `weight · min(s, 0)`. So `e` may be
    /// put to its least value at that price, and then Jensen's inequality gives the first bound.
    ///
    /// At a fence the steady cost is paid back throughout the delay, unless no admissible control
    /// can have a positive steady excess in it.
    pub fn transient(&self, on: usize, delay: &Delay, (idle, shifts): (Span, &[f64])) -> [f64; 2] {
        let [low, high] = [idle.from, idle.to].map(|end| end + self.levels[on]);
        let (mut least, mut mean) = (0.0, 0.0);
        for (&shift, decays) in shifts.iter().zip(&delay.decays) {
            least += shift * decays[usize::from(shift > 0.0)];
            mean += shift * decays[2];
        }
        let least = f64::min(least, 0.0);
        let rates = match self.charge {
            Charge::Band { weight } => {
                let floor = self.rate(high + least) - self.rate(high);
                let drift = weight * least * (high.max(0.0) - low.max(0.0));
                [floor.max(self.rate(low + mean) - self.rate(low) + drift), floor]
            }
            Charge::Fence { rate, margin } => {
                [if high > 0.0 && low.max(0.0) + least <= -margin { -rate } else { 0.0 }; 2]
            }
        };
        rates.map(|rate| rate * delay.times.length())
    }

    fn rate(&self, excess: f64) -> f64 {
        match self.charge {
            _ if excess <= 0.0 => 0.0,
            Charge::Band { weight } => 0.5 * weight * excess * excess,
            Charge::Fence { rate, .. } => rate,
        }
    }
}

/// No shift is larger after the last delay.
fn late_shift(bound: &OutputBound, steady: &[Vec<f64>]) -> f64 {
    let products = steady.iter().flat_map(|own| own.iter().zip(&bound.reader));
    products.map(|(a, b)| (a * b).abs()).sum::<f64>() * (-DELAYS[1]).exp()
}

/// A piecewise linear function that lies nowhere above the idle excess. On a piece of the data,
/// each mode is a line plus an exponential that decays. That strays from a chord by at most `h²/8`
/// times its second derivative at the start, and by no more than its own size.
fn below_idle_excess(
    bound: &OutputBound,
    free: &FreeResponse,
    deadline: &Deadline,
) -> Run<Piecewise> {
    const PURPOSE: &str = "the outputs of a settled body";
    let (rates, mut state) = (&free.model.rates, FreeState::default());
    let (mut knots, mut ends) = (vec![0.0], Vec::new());
    for (piece, times) in free.model.knots.windows(2).enumerate() {
        deadline.poll()?;
        let allowed = ACCURACY * bound.swing * (times[1] - times[0]);
        let mut read = |time: f64| {
            free.read_piece(piece, time, &mut state);
            let modes = state.modes.iter().zip(&bound.reader);
            let output: f64 = modes.clone().map(|(mode, gain)| gain * mode.state).sum();
            let bends = modes
                .zip(rates)
                .map(|((mode, gain), &rate)| (gain * mode.acceleration(rate)).abs());
            (output - bound.line.value_on(piece, time), bends.collect::<Vec<f64>>())
        };
        let (mut from, mut start) = (times[0], read(times[0]));
        while from < times[1] {
            let error = |width: f64| -> f64 {
                let modes = start.1.iter().zip(rates);
                modes.map(|(bend, rate)| bend * (0.125 * width * width).min(rate.powi(-2))).sum()
            };
            let rest = times[1] - from;
            let mut widths = (0..1000).map(|halvings| rest * 0.5_f64.powi(halvings));
            let width = widths.find(|&width| width * error(width) <= allowed).unwrap_or(rest);
            let to = (from + width).clamp(from.next_up(), times[1]);
            let (end, error) = (read(to), error(to - from));
            memory::push(PURPOSE, &mut knots, to)?;
            memory::push(PURPOSE, &mut ends, [start.0 - error, end.0 - error])?;
            (from, start) = (to, end);
        }
    }
    let mut ends = ends.into_iter();
    let below = Piecewise::new(&knots, |_, _| ends.next().unwrap_or_default())?;
    match (0..below.ends().len()).all(|piece| below.slope(piece).is_finite()) {
        true => Ok(below),
        false => Err(Error::Numerical("a band or a limit is too steep to work with".into()).into()),
    }
}
