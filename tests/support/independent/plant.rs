//! A problem's data as plain dense arrays.

use switchbound::{Interpolation, Problem, Profile};

use super::algebra::{Matrix, add, triplets};
use super::{Plan, Rulebook};

/// A vector-valued function of time.
#[derive(Debug, Clone)]
pub struct Curve {
    pub linear: bool,
    pub times: Vec<f64>,
    /// One for each time if linear, and otherwise one for each interval.
    pub values: Vec<Vec<f64>>,
}

impl Curve {
    /// A curve of one entry that never changes.
    pub fn constant(value: f64, horizon: f64) -> Self {
        Self { linear: false, times: vec![0.0, horizon], values: vec![vec![value]] }
    }

    /// The value at `time` of the piece that holds `inside`.
    pub fn at(&self, inside: f64, time: f64) -> Vec<f64> {
        self.entries(inside, time).collect()
    }

    /// The same for a curve of one entry.
    pub fn level(&self, inside: f64, time: f64) -> f64 {
        self.entries(inside, time).sum()
    }

    /// The integral of a curve of one entry.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let piece = |ends: &[f64]| {
            let (from, to) = (from.max(ends[0]), to.min(ends[1]));
            (to - from).max(0.0) * self.level(ends[0], 0.5 * (from + to))
        };
        self.times.windows(2).map(piece).sum()
    }

    /// A curve of one entry, as the library takes it.
    pub fn profile(&self) -> Profile {
        Profile::new(self.interpolation(), &self.times, &self.values.concat()).unwrap()
    }

    fn entries(&self, inside: f64, time: f64) -> impl Iterator<Item = f64> {
        let piece = self.times.iter().rposition(|&knot| knot <= inside).unwrap();
        let piece = piece.min(self.times.len() - 2);
        let share = (time - self.times[piece]) / (self.times[piece + 1] - self.times[piece]);
        let pairs = self.values[piece].iter().zip(&self.values[piece + usize::from(self.linear)]);
        pairs.map(move |(value, next)| value + share * (next - value))
    }

    fn interpolation(&self) -> Interpolation {
        if self.linear { Interpolation::PiecewiseLinear } else { Interpolation::PiecewiseConstant }
    }
}

/// Everything of a problem but its rules.
#[derive(Debug, Clone)]
pub struct Plant {
    pub horizon: f64,
    pub mass: Matrix,
    pub stiffness: Matrix,
    pub loads: Vec<Vec<f64>>,
    pub initial_state: Vec<f64>,
    /// Each a load and a curve of one entry.
    pub sources: Vec<(Vec<f64>, Curve)>,
    pub target: Curve,
    pub tikhonov: f64,
}

impl Plant {
    pub fn problem(&self, rules: &Rulebook) -> Problem {
        self.complete(Problem::new(self.mass.len(), self.horizon).unwrap(), rules)
    }

    /// States the plant and the rules in a problem that has no switches yet.
    pub fn complete(&self, mut problem: Problem, rules: &Rulebook) -> Problem {
        let (rows, columns, mass) = triplets(&self.mass);
        problem.set_mass(&rows, &columns, &mass).unwrap();
        problem.set_stiffness(&rows, &columns, &self.stiffness.concat()).unwrap();
        problem.set_initial_state(&self.initial_state).unwrap();
        problem.set_tikhonov(self.tikhonov).unwrap();
        for load in &self.loads {
            problem.add_switch(load).unwrap();
        }
        for (load, curve) in &self.sources {
            problem.add_source(load, &curve.profile()).unwrap();
        }
        let target = &self.target;
        problem.set_target(target.interpolation(), &target.times, &target.values.concat()).unwrap();
        rules.impose(&mut problem).unwrap();
        problem
    }

    pub fn tikhonov_term(&self) -> f64 {
        self.tikhonov / 2.0 * 0.25 * self.horizon * self.loads.len() as f64
    }

    /// The times from 0 to the horizon between which the data are linear and the plans constant.
    pub fn events(&self, plans: &[Plan]) -> Vec<f64> {
        self.events_with(&[], plans)
    }

    /// The same with the knots of further curves.
    pub fn events_with(&self, further: &[&Curve], plans: &[Plan]) -> Vec<f64> {
        let curves = self.sources.iter().map(|source| &source.1).chain([&self.target]);
        let curves = curves.chain(further.iter().copied());
        let all = curves.flat_map(|curve| &curve.times).chain(plans.iter().flat_map(|p| &p.times));
        let mut events: Vec<f64> = all.map(|time| time.min(self.horizon)).collect();
        events.sort_by(f64::total_cmp);
        events.dedup();
        events
    }

    /// The sum of the sources, in the manner of [`Curve::at`].
    pub fn source(&self, inside: f64, time: f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.mass.len()];
        for (load, curve) in &self.sources {
            add(&mut sum, curve.at(inside, time)[0], load);
        }
        sum
    }
}
