//! The weight, the terminal cost, the prices and the outputs, written from their documentation.

use switchbound::Problem;

use super::algebra::{Matrix, add, dot, square, triplets};
use super::{Curve, Plant};

/// The sides of a band or of limits.
#[derive(Debug, Clone, Default)]
pub struct Range {
    pub lower: Option<Curve>,
    pub upper: Option<Curve>,
}

impl Range {
    /// Each side with its sign, which is +1 for the upper one.
    pub fn sides(&self) -> impl Iterator<Item = (f64, &Curve)> {
        self.lower.iter().map(|curve| (-1.0, curve)).chain(self.upper.iter().map(|c| (1.0, c)))
    }

    /// By how much a value lies outside, which is negative inside. The moment is as in [`Curve::at`].
    pub fn excess(&self, (inside, time): (f64, f64), value: f64) -> f64 {
        let excesses = self.sides().map(|(sign, side)| sign * (value - side.level(inside, time)));
        excesses.fold(f64::NEG_INFINITY, f64::max)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Output {
    pub coefficients: Vec<f64>,
    /// Each with its weight.
    pub bands: Vec<(Range, f64)>,
    pub limits: Vec<Range>,
}

/// The terms of an objective.
#[derive(Debug, Clone, Default)]
pub struct Terms {
    pub tracking: f64,
    pub terminal: f64,
    /// For each output.
    pub bands: Vec<f64>,
    /// For each switch.
    pub prices: Vec<f64>,
    pub switching_costs: f64,
    pub tikhonov: f64,
}

impl Terms {
    pub fn values(&self) -> impl Iterator<Item = f64> {
        let single = [self.tracking, self.terminal, self.switching_costs, self.tikhonov];
        single.into_iter().chain(self.bands.iter().chain(&self.prices).copied())
    }

    pub fn sum(&self) -> f64 {
        self.values().sum()
    }
}

/// What is asked of a plant beside its target, or in place of it.
#[derive(Debug, Clone, Default)]
pub struct Aims {
    pub ignores_target: bool,
    pub weight: Option<Matrix>,
    /// The factor and the state.
    pub terminal: Option<(f64, Vec<f64>)>,
    /// Each with its switch.
    pub prices: Vec<(usize, Curve)>,
    pub outputs: Vec<Output>,
}

impl Aims {
    /// Output `i` is named `probe i`.
    pub fn impose(&self, problem: &mut Problem) -> switchbound::Result<()> {
        if self.ignores_target {
            problem.clear_target();
        }
        if let Some((rows, columns, values)) = self.weight.as_ref().map(triplets) {
            problem.set_tracking_weight(&rows, &columns, &values)?;
        }
        if let Some((factor, state)) = &self.terminal {
            problem.set_terminal_cost(*factor, state)?;
        }
        for (switch, price) in &self.prices {
            problem.set_price(*switch, Some(&price.profile()))?;
        }
        let profiles = |range: &Range| {
            [&range.lower, &range.upper].map(|side| side.as_ref().map(Curve::profile))
        };
        for output in &self.outputs {
            let index = problem.add_output(&output.coefficients)?;
            problem.set_output_name(index, &format!("probe {index}"))?;
            for (band, weight) in &output.bands {
                let [lower, upper] = profiles(band);
                problem.add_output_band(index, lower.as_ref(), upper.as_ref(), *weight)?;
            }
            for [lower, upper] in output.limits.iter().map(profiles) {
                problem.add_output_limits(index, lower.as_ref(), upper.as_ref())?;
            }
        }
        Ok(())
    }

    /// The sides of all bands and limits.
    pub fn curves(&self) -> impl Iterator<Item = &Curve> {
        let ranges = self
            .outputs
            .iter()
            .flat_map(|output| output.bands.iter().map(|band| &band.0).chain(&output.limits));
        ranges.flat_map(Range::sides).map(|side| side.1)
    }

    /// Adds one point of a quadrature to the tracking term and the bands.
    pub fn accumulate(
        &self,
        plant: &Plant,
        moment: (f64, f64),
        weight: f64,
        state: &[f64],
        terms: &mut Terms,
    ) {
        if !self.ignores_target {
            let target = plant.target.at(moment.0, moment.1);
            terms.tracking += weight * self.half_square(plant, target, state);
        }
        for (output, sum) in self.outputs.iter().zip(&mut terms.bands) {
            let value = dot(&output.coefficients, state);
            for (band, factor) in &output.bands {
                *sum += 0.5 * weight * factor * band.excess(moment, value).max(0.0).powi(2);
            }
        }
    }

    pub fn terminal_term(&self, plant: &Plant, last: &[f64]) -> f64 {
        let term =
            |(factor, aim): &(f64, Vec<f64>)| factor * self.half_square(plant, aim.clone(), last);
        self.terminal.as_ref().map_or(0.0, term)
    }

    fn half_square(&self, plant: &Plant, mut aim: Vec<f64>, state: &[f64]) -> f64 {
        add(&mut aim, -1.0, state);
        0.5 * square(self.weight.as_ref().unwrap_or(&plant.mass), &aim)
    }
}
