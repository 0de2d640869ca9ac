//! A few numbers that stand for the state and the target at each time, whatever the dimension.

use sprs::CsMat;

use crate::error::{Error, Result};
use crate::memory::{self, Fallible};
use crate::problem::Problem;
use crate::search::Solver;
use crate::switching::Control;

/// The state is computed for as many times at once as give up to this many values (64 MB).
const VALUES_AT_ONCE: usize = 8_000_000;
/// The switches that get a probe.
const PROBES: usize = 4;
/// The purpose that a shortage of memory names.
const SAMPLES: &str = "the state in the report";

/// The unknown that takes the largest part of a switch's load.
pub(super) struct Probe {
    pub switch: usize,
    pub unknown: usize,
}

/// One time. Pairs hold the state's value, then the target's, which is 0 without a target.
pub(super) struct Sample {
    pub time: f64,
    /// `1ᵀ M y / 1ᵀ M 1`.
    pub mean: [f64; 2],
    pub probes: Vec<[f64; 2]>,
    /// `√(eᵀ M e / 1ᵀ M 1)` for the state less the target, `e`.
    pub rms_error: f64,
    /// The largest `|e|` at an unknown that has mass.
    pub largest_error: f64,
    /// `√(eᵀ W e)`, or 0 without a tracking weight.
    pub weighted_error: f64,
}

pub(super) struct Samples {
    pub probes: Vec<Probe>,
    pub rows: Vec<Sample>,
    /// Bounds the reduction's error in every mean and root mean square. For an error `d`, both move
    /// by at most `√(dᵀ M d / 1ᵀ M 1)`, by the Cauchy-Schwarz and the triangle inequality.
    pub error_bound: f64,
}

impl Samples {
    pub fn take(solver: &mut Solver, control: &Control) -> Result<Self> {
        let problem = solver.problem().try_clone()?;
        let Some(mass) = &problem.mass else {
            return Err(Error::Invalid("report: the problem is incomplete".into()));
        };
        let (scales, probes) = (Scales::new(mass)?, probes(&problem));
        let (mut rows, mut error_bound) = (Vec::new(), 0.0);
        let mut desired = memory::zeros(SAMPLES, problem.dofs())?;
        // Half of what the memory limit leaves is kept for the work of computing the states.
        let values = VALUES_AT_ONCE.min((0.5 * solver.spare_bytes()) as usize / size_of::<f64>());
        // A large mesh gets fewer steps.
        let steps = (100_000_000 / problem.dofs()).clamp(100, 400);
        let times = sample_times(problem.horizon(), control, steps);
        for times in times.chunks((values / problem.dofs()).max(1)) {
            let states = solver.states(control, times)?;
            error_bound = states.error_bound() / scales.total.sqrt();
            for (index, &time) in times.iter().enumerate() {
                let state = states.state(index);
                match &problem.target {
                    Some(target) => target.write_state(time, &mut desired),
                    None => desired.fill(0.0),
                }
                let pair = [state, &desired];
                let mean = pair.map(|values| scales.mean(values));
                let probes = probes.iter().map(|at| pair.map(|side| side[at.unknown])).collect();
                desired.iter_mut().zip(state).for_each(|(error, value)| *error -= value);
                let (rms_error, largest_error) = (scales.rms(&desired), scales.largest(&desired));
                let weighted_error =
                    problem.weight.as_ref().map_or(0.0, |weight| norm(weight, &desired));
                rows.push(Sample { time, mean, probes, rms_error, largest_error, weighted_error });
            }
        }
        Ok(Self { probes, rows, error_bound })
    }
}

/// Even steps, and at most as many of the switching times, where the state has kinks.
pub(super) fn sample_times(horizon: f64, control: &Control, steps: usize) -> Vec<f64> {
    let toggles = (0..control.switches()).flat_map(|k| control.times(k));
    let toggles: Vec<_> = toggles.filter(|&&time| time < horizon).collect();
    let stride = toggles.len().div_ceil(steps).max(1);
    let even = (0..=steps).map(|step| horizon * (step as f64 / steps as f64));
    let mut times: Vec<_> = even.chain(toggles.into_iter().step_by(stride).copied()).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

fn probes(problem: &Problem) -> Vec<Probe> {
    let is_free = |unknown: &usize| problem.prescribed.nodes.binary_search(unknown).is_err();
    let probe = |switch: usize| {
        let load = &problem.loads[switch];
        let free = (0..load.len()).filter(is_free);
        let unknown = free.max_by(|&a, &b| load[a].abs().total_cmp(&load[b].abs()))?;
        Some(Probe { switch, unknown })
    };
    (0..problem.switches().min(PROBES)).filter_map(probe).collect()
}

/// `√(vᵀ A v)` for a positive semidefinite matrix `A`.
fn norm(matrix: &CsMat<f64>, values: &[f64]) -> f64 {
    let rows = matrix.outer_iterator().zip(values);
    let terms = rows.map(|(row, y)| y * row.iter().map(|(j, a)| a * values[j]).sum::<f64>());
    terms.sum::<f64>().max(0.0).sqrt()
}

/// Sizes of a vector under the mass matrix `M`.
struct Scales<'a> {
    mass: &'a CsMat<f64>,
    /// `M 1`.
    weights: Vec<f64>,
    /// `1ᵀ M 1`.
    total: f64,
    /// False for a node that belongs to no cell.
    has_mass: Vec<bool>,
}

impl<'a> Scales<'a> {
    fn new(mass: &'a CsMat<f64>) -> Fallible<Self> {
        let row_sums = mass.outer_iterator().map(|row| row.data().iter().sum());
        let weights: Vec<f64> = memory::collect(SAMPLES, row_sums)?;
        let has_mass = mass.diag_iter().map(|entry| entry.is_some_and(|&m| m > 0.0));
        let has_mass = memory::collect(SAMPLES, has_mass)?;
        Ok(Self { mass, total: weights.iter().sum(), weights, has_mass })
    }

    fn mean(&self, values: &[f64]) -> f64 {
        self.weights.iter().zip(values).map(|(w, value)| w * value).sum::<f64>() / self.total
    }

    fn rms(&self, values: &[f64]) -> f64 {
        norm(self.mass, values) / self.total.sqrt()
    }

    fn largest(&self, values: &[f64]) -> f64 {
        let counted = values.iter().zip(&self.has_mass).filter(|(_, has_mass)| **has_mass);
        counted.fold(0.0, |largest, (value, _)| value.abs().max(largest))
    }
}
