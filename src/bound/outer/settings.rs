//! The method's options, with the automatic ones worked out for an instance.
//!
//! The paper's values are numbers in the units of its own instances. Here they are tied to the size
//! of the objective, so that a change of units changes nothing and those instances get the paper's.

use super::grid::MOST_UNKNOWNS;
use crate::bound::Instance;
use crate::error::{Error, Result};
use crate::numeric::qp::admm::Parameters;
use crate::options::Options;

/// The paper's α, β and scale of a cut, at a horizon of 1.
const PAPER_WEIGHT: f64 = 0.005;
/// The paper's limit on `e`.
const PAPER_ACCURACY: f64 = 1e-5;
/// The share of the gap that `e` may take. At the paper's α and gap it leaves the paper's limit.
const SHARE_OF_GAP: f64 = 0.8;
/// β is at least this share of the tracking term's curvature, so it stays positive at α = 0.
const SHARE_OF_CURVATURE: f64 = 0.1;

#[derive(Debug, Clone)]
pub(super) struct Settings {
    pub admm: Parameters,
    /// The factor on a cut whose weights on the cell averages are ±1.
    pub cut_scale: f64,
    /// RED.
    pub least_progress: f64,
    pub most_cuts: u64,
    /// γ.
    pub refined_share: f64,
    pub initial_cells: usize,
    accuracy: Option<f64>,
}

impl Settings {
    pub fn new(instance: &Instance, options: &Options) -> Result<Self> {
        let (cells, switches) = (options.initial_cells as usize, instance.switches());
        if cells * switches > MOST_UNKNOWNS {
            return Err(Error::Unsupported(format!(
                "outer_approximation takes at most {MOST_UNKNOWNS} cells over all switches, but \
                 initial_cells is {cells} for each of {switches}"
            )));
        }
        let horizon = instance.horizon();
        let weight = instance.statement.tikhonov.max(SHARE_OF_CURVATURE * curvature(instance));
        let weight = if weight > 1e-100 { weight } else { PAPER_WEIGHT / horizon };
        let unit = weight * horizon / PAPER_WEIGHT;
        Ok(Self {
            admm: Parameters {
                box_penalty: options.admm_box_penalty.unwrap_or(weight),
                cut_penalty: options.admm_cut_penalty,
                abs_tolerance: options.admm_abs_tolerance,
                rel_tolerance: options.admm_rel_tolerance,
                most_steps: options.admm_iteration_limit,
                horizon,
                unit,
            },
            cut_scale: options.cut_scale.unwrap_or(PAPER_WEIGHT * unit.sqrt()),
            least_progress: options.cut_progress,
            most_cuts: options.cut_limit,
            refined_share: options.refined_share,
            initial_cells: cells,
            accuracy: options.admm_objective_tolerance,
        })
    }

    /// The limit on `e`, where a node is closed `gap` below the incumbent.
    pub fn accuracy(&self, gap: Option<f64>) -> f64 {
        let by_gap = gap.filter(|&gap| gap > 0.0).map_or(f64::INFINITY, |gap| SHARE_OF_GAP * gap);
        self.accuracy.unwrap_or(by_gap.min(PAPER_ACCURACY * self.admm.unit))
    }
}

/// About the norm of the tracking term's Hessian in L², for the average switch: a mode passes a
/// control on with the gain `1 / λ`, or `2T / π` where it barely decays.
fn curvature(instance: &Instance) -> f64 {
    let (model, slowest) =
        (instance.objective.model(), std::f64::consts::FRAC_PI_2 / instance.horizon());
    let modes = model.gains.iter().flat_map(|gains| gains.iter().zip(&model.rates));
    modes.map(|(gain, rate)| (gain / rate.hypot(slowest)).powi(2)).sum::<f64>()
        / instance.switches() as f64
}
