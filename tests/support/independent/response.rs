//! The state at any time, from all eigenpairs of the unreduced system.

use super::algebra::{Matrix, add, dot, eigenpairs, matrix, times};
use super::{Curve, Plan, Plant};

/// The state is a sum of modes, plus `lift` times the temperature of a held first node.
#[derive(Debug, Clone)]
pub struct Spectrum {
    pub rates: Vec<f64>,
    vectors: Matrix,
    /// This vector is 1 at the held node and M-orthogonal to every mode, so the modes do not see
    /// the derivative of the held temperature.
    lift: Vec<f64>,
}

/// A stretch of time in which the data are linear and the plans constant.
pub struct Piece<'a> {
    spectrum: &'a Spectrum,
    held: Option<&'a Curve>,
    pub from: f64,
    pub to: f64,
    /// Each mode's amplitude and right-hand side at the start, and the slope of the latter.
    modes: Vec<[f64; 3]>,
}

impl Spectrum {
    pub fn new(plant: &Plant, holds_first_node: bool) -> Self {
        let (order, first) = (plant.mass.len(), usize::from(holds_first_node));
        let free = |whole: &Matrix| matrix(order - first, |i, j| whole[first + i][first + j]);
        let (rates, vectors): (Vec<f64>, Matrix) =
            eigenpairs(&free(&plant.mass), &free(&plant.stiffness))
                .into_iter()
                .map(|(rate, vector)| (rate.max(0.0), [vec![0.0; first], vector].concat()))
                .unzip();
        let mut lift: Vec<f64> = (0..order).map(|node| f64::from(node == 0)).collect();
        vectors.iter().for_each(|vector| add(&mut lift, -dot(vector, &plant.mass[0]), vector));
        Self { rates, vectors, lift }
    }

    /// The response to some plans, between each two events.
    pub fn pieces<'a>(
        &'a self,
        plant: &Plant,
        held: Option<&'a Curve>,
        plans: &[Plan],
        events: &[f64],
    ) -> Vec<Piece<'a>> {
        let mut start = plant.initial_state.clone();
        start[0] = held.map_or(start[0], |curve| curve.level(0.0, 0.0));
        let mut amplitudes = times(&self.vectors, &times(&plant.mass, &start));
        let outflow = times(&plant.stiffness, &self.lift);
        let piece = |ends: &[f64]| {
            let (from, to) = (ends[0], ends[1]);
            let [first, last] = [from, to].map(|time| {
                let mut force = plant.source(from, time);
                for (plan, load) in plans.iter().zip(&plant.loads) {
                    add(&mut force, f64::from(plan.is_on(from)), load);
                }
                held.inspect(|curve| add(&mut force, -curve.level(from, time), &outflow));
                times(&self.vectors, &force)
            });
            let mode = |i: usize| [amplitudes[i], first[i], (last[i] - first[i]) / (to - from)];
            let modes = (0..self.rates.len()).map(mode).collect();
            let piece = Piece { spectrum: self, held, from, to, modes };
            amplitudes = piece.amplitudes(to).collect();
            piece
        };
        events.windows(2).map(piece).collect()
    }
}

impl Piece<'_> {
    pub fn state(&self, time: f64) -> Vec<f64> {
        let Spectrum { vectors, lift, .. } = self.spectrum;
        let mut state = vec![0.0; lift.len()];
        self.amplitudes(time).zip(vectors).for_each(|(size, vector)| add(&mut state, size, vector));
        self.held.inspect(|curve| add(&mut state, curve.level(self.from, time), lift));
        state
    }

    /// The ends of panels on which every mode is smooth. They start short, where fast modes decay.
    pub fn panels(&self) -> Vec<f64> {
        let fastest = self.spectrum.rates.iter().copied().fold(0.0, f64::max);
        let halves = std::iter::successors(Some(self.to - self.from), |&width| {
            (width * fastest > 0.7).then_some(0.55 * width)
        });
        let mut ends: Vec<f64> = halves.map(|width| self.from + width).chain([self.from]).collect();
        ends.reverse();
        ends
    }

    fn amplitudes(&self, time: f64) -> impl Iterator<Item = f64> {
        let span = time - self.from;
        self.modes.iter().zip(&self.spectrum.rates).map(move |([start, push, slope], rate)| {
            let x = rate * span;
            // These are (1 − exp(−x)) / x and (x − 1 + exp(−x)) / x².
            let (first, second) = if x < 0.01 {
                let second = [7.0, 6.0, 5.0, 4.0, 3.0].iter().fold(1.0, |sum, n| 1.0 - x / n * sum);
                (1.0 - 0.5 * x * second, 0.5 * second)
            } else {
                let first = -(-x).exp_m1() / x;
                (first, (1.0 - first) / x)
            };
            start * (1.0 - x * first) + span * (push * first + span * slope * second)
        })
    }
}
