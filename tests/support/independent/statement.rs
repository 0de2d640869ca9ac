//! A whole problem of the general form, and its objective and limits for any plans.

use switchbound::{Body, Mesh, Problem};

use super::algebra::{dot, square};
use super::modal::GAUSS;
use super::response::{Piece, Spectrum};
use super::{Aims, Curve, Plan, Plant, Rulebook, Terms};

#[derive(Debug, Clone)]
pub struct Statement {
    /// Its matrices must stay as they are, since the spectrum is theirs.
    pub plant: Plant,
    pub aims: Aims,
    pub rules: Rulebook,
    /// The temperature at which the first node is held.
    pub held: Option<Curve>,
    spectrum: Spectrum,
}

impl Statement {
    pub fn new(plant: Plant, held: Option<Curve>, rules: Rulebook) -> Self {
        let spectrum = Spectrum::new(&plant, held.is_some());
        Self { plant, aims: Aims::default(), rules, held, spectrum }
    }

    pub fn horizon(&self) -> f64 {
        self.plant.horizon
    }

    pub fn problem(&self) -> Problem {
        let mut problem = match &self.held {
            None => self.plant.problem(&self.rules),
            Some(curve) => {
                // Only a body can hold a node. The plant's matrices then replace the body's.
                let cells = self.plant.mass.len() - 1;
                let mut body = Body::new(&Mesh::interval(0.0, 1.0, cells).unwrap());
                body.add_dirichlet("left", |_| 1.0, Some(&curve.profile())).unwrap();
                self.plant.complete(body.problem(self.horizon()).unwrap(), &self.rules)
            }
        };
        self.aims.impose(&mut problem).unwrap();
        problem
    }

    /// The times between which all data but the prices are linear, and the plans constant.
    pub fn events(&self, plans: &[Plan]) -> Vec<f64> {
        self.plant.events_with(&Vec::from_iter(self.aims.curves().chain(&self.held)), plans)
    }

    /// The state at each time; at a jump of a held temperature, the state after it.
    pub fn states(&self, plans: &[Plan], times: &[f64]) -> Vec<Vec<f64>> {
        let pieces = self.pieces(plans);
        let at = |&time: &f64| pieces.iter().rfind(|piece| piece.from <= time).unwrap().state(time);
        times.iter().map(at).collect()
    }

    pub fn output(&self, plans: &[Plan], coefficients: &[f64], times: &[f64]) -> Vec<f64> {
        self.states(plans, times).iter().map(|state| dot(coefficients, state)).collect()
    }

    /// The terms that do not depend on the state.
    pub fn control_terms(&self, plans: &[Plan]) -> Terms {
        let mut prices = vec![0.0; plans.len()];
        for (switch, price) in &self.aims.prices {
            let on_spells = plans[*switch].spells(self.horizon()).filter(|spell| spell.0);
            prices[*switch] = on_spells.map(|(_, from, to)| price.integral(from, to)).sum();
        }
        Terms {
            prices,
            bands: vec![0.0; self.aims.outputs.len()],
            switching_costs: self.rules.switching_costs(plans),
            tikhonov: self.plant.tikhonov_term(),
            ..Terms::default()
        }
    }

    /// Every term, by Gauss quadrature on panels that end wherever an output enters a band.
    pub fn terms(&self, plans: &[Plan]) -> Terms {
        let (mut terms, pieces) = (self.control_terms(plans), self.pieces(plans));
        for piece in &pieces {
            let mut ends = piece.panels();
            ends.extend(self.crossings(piece));
            ends.sort_by(f64::total_cmp);
            for (panel, (point, weight)) in ends.windows(2).flat_map(|p| GAUSS.map(|g| (p, g))) {
                let half = 0.5 * (panel[1] - panel[0]);
                let time = panel[0] + half * (1.0 + point);
                let (moment, state) = ((piece.from, time), piece.state(time));
                self.aims.accumulate(&self.plant, moment, half * weight, &state, &mut terms);
            }
        }
        let last = pieces.last().unwrap().state(self.horizon());
        Terms { terminal: self.aims.terminal_term(&self.plant, &last), ..terms }
    }

    pub fn objective(&self, plans: &[Plan]) -> f64 {
        self.terms(plans).sum()
    }

    /// The most by which an output leaves its limits, as a share of the limit's largest magnitude,
    /// or of 1 if the limit is zero. It is negative if the output stays clear of them.
    pub fn violation(&self, plans: &[Plan]) -> f64 {
        let mut worst = f64::NEG_INFINITY;
        for output in &self.aims.outputs {
            for (sign, side) in output.limits.iter().flat_map(|limits| limits.sides()) {
                let size = side.values.iter().map(|value| value[0].abs()).fold(0.0, f64::max);
                let excess = self.largest_excess(plans, &output.coefficients, sign, side);
                worst = worst.max(excess / if size > 0.0 { size } else { 1.0 });
            }
        }
        worst
    }

    /// The maximum over time of `sign · (output − side)`.
    pub fn largest_excess(&self, plans: &[Plan], output: &[f64], sign: f64, side: &Curve) -> f64 {
        let curves: Vec<&Curve> = self.held.iter().chain([side]).collect();
        let events = self.plant.events_with(&curves, plans);
        let mut largest = f64::NEG_INFINITY;
        for piece in self.spectrum.pieces(&self.plant, self.held.as_ref(), plans, &events) {
            let excess = |t: f64| sign * (dot(output, &piece.state(t)) - side.level(piece.from, t));
            let marks = marks(&piece);
            let values: Vec<f64> = marks.iter().map(|&time| excess(time)).collect();
            let peak = (0..marks.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap();
            let (mut from, mut to) =
                (marks[peak.saturating_sub(1)], marks[(peak + 1).min(marks.len() - 1)]);
            for _ in 0..16 {
                let (left, right) = (0.51 * from + 0.49 * to, 0.49 * from + 0.51 * to);
                if excess(left) < excess(right) { from = left } else { to = right }
            }
            largest = largest.max(values[peak]).max(excess(0.5 * (from + to)));
        }
        largest
    }

    /// The tracking term of a miss of √2 throughout. Every load raises the temperature by about 1.
    pub fn unit(&self) -> f64 {
        square(&self.plant.mass, &vec![1.0; self.plant.mass.len()]) * self.horizon()
    }

    /// The magnitudes of all terms, summed with every switch off and with every switch on.
    pub fn scale(&self) -> f64 {
        let sum = |starts_on| -> f64 {
            let plans = vec![Plan { starts_on, times: Vec::new() }; self.plant.loads.len()];
            self.terms(&plans).values().map(f64::abs).sum()
        };
        sum(false) + sum(true) + 0.01 * self.unit()
    }

    /// How far rounding in the matrices may move a temperature.
    pub fn blur(&self) -> f64 {
        let rates = || self.spectrum.rates.iter().map(|rate| rate * self.horizon());
        let spread = rates().fold(1.0, f64::max) / rates().fold(f64::INFINITY, f64::min).max(1.0);
        let size = self.plant.initial_state.iter().fold(1.0, |size, y| y.abs().max(size));
        f64::EPSILON * (100.0 + 4.0 * spread) * size
    }

    fn pieces(&self, plans: &[Plan]) -> Vec<Piece<'_>> {
        self.spectrum.pieces(&self.plant, self.held.as_ref(), plans, &self.events(plans))
    }

    /// The times at which an output crosses a side of a band.
    fn crossings(&self, piece: &Piece) -> Vec<f64> {
        let mut crossings = Vec::new();
        for output in self.aims.outputs.iter().filter(|output| !output.bands.is_empty()) {
            let value = |time: f64| dot(&output.coefficients, &piece.state(time));
            let samples: Vec<_> = marks(piece).into_iter().map(|t| (t, value(t))).collect();
            for (_, side) in output.bands.iter().flat_map(|band| band.0.sides()) {
                let above = |(time, value): (f64, f64)| value > side.level(piece.from, time);
                for pair in samples.windows(2).filter(|pair| above(pair[0]) != above(pair[1])) {
                    let (mut from, mut to) = (pair[0].0, pair[1].0);
                    for _ in 0..14 {
                        let middle = 0.5 * (from + to);
                        let is_before = above((middle, value(middle))) == above(pair[0]);
                        if is_before { from = middle } else { to = middle }
                    }
                    crossings.push(from);
                }
            }
        }
        crossings
    }
}

/// Times so close that an output hardly turns between them.
fn marks(piece: &Piece) -> Vec<f64> {
    let quarters = |ends: &[f64]| [0.0, 0.25, 0.5, 0.75].map(|q| ends[0] + q * (ends[1] - ends[0]));
    piece.panels().windows(2).flat_map(quarters).chain([piece.to]).collect()
}
