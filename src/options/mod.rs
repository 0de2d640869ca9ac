//! The solver's options. This table also yields `docs/options.md`.

#[cfg(test)]
mod listing;
mod table;

use OptionRange::{Integer, Real};
use table::{Field, choices, options};
pub use table::{OptionInfo, OptionRange, OptionValue};

use crate::check;
use crate::error::Result;

const NO_LIMIT: f64 = f64::INFINITY;

choices!(Method { Certified = "certified", OuterApproximation = "outer_approximation" });
choices!(OracleChoice { Automatic = "automatic", Linear = "linear", SlowMode = "slow_mode", Joint = "joint" });
choices!(NodeOrder {
    Automatic = "automatic",
    BestBound = "best_bound",
    BreadthFirst = "breadth_first",
    DepthFirst = "depth_first",
});

options! {
    method: Method = Method::Certified, Method::RANGE,
        "How a node is bounded: with a proof, or by the paper's method, whose bound is an estimate.";
    rel_gap: f64 = 1e-4, Real(0.0, 1.0),
        "Stop when objective less lower bound is at most this share of the whole objective.";
    abs_gap: Option<f64> = None, Real(0.0, 1e100),
        "Stop when objective less lower bound is at most this. Automatic: about 1e-11 of the \
         tracking term with every switch off, and never below the rounding error.";
    time_limit: f64 = NO_LIMIT, Real(0.0, NO_LIMIT),
        "Seconds for each solve, the reduction included.";
    node_limit: u64 = u64::MAX, Integer(0, i64::MAX),
        "Nodes for each solve.";
    memory_limit: f64 = 8000.0, Real(0.0, NO_LIMIT),
        "Megabytes (10^6 bytes) for the reduction, the open nodes, the oracle's labels and the \
         states of one call, as the solver counts them.";
    threads: u64 = 1, Integer(0, 256),
        "Threads in the solver's own pool; 0 takes one for each core. Results do not depend on it.";
    node_order: NodeOrder = NodeOrder::Automatic, NodeOrder::RANGE,
        "Which open node comes next. Automatic: best bound for the certified method, breadth \
         first for outer approximation.";
    oracle: OracleChoice = OracleChoice::Automatic, OracleChoice::RANGE,
        "The certified method's oracle: linear, with each switch's slow mode kept exact, or joint, \
         with several states kept exact for all switches. One that cannot serve gives way to linear. \
         Automatic: whichever pays, by counts of work.";
    node_accuracy: f64 = 0.35, Real(1e-6, 0.5),
        "The certified method branches once its inexact solve and its grid each account for less \
         than this share of a node's gap. Smaller gives tighter, slower node bounds.";
    reduction_tolerance: Option<f64> = None, Real(1e-14, 0.1),
        "The proven error of the reduced model, relative to the size of the responses. \
         Automatic: tightened until it does not hold the gap open.";
    rejection_limit: u64 = 5000, Integer(0, i64::MAX),
        "Nodes that may be split although a custom rule rejected their control without a cut. \
         Later ones stay in the bound, and the gap stays open.";
    initial_cells: u64 = 20, Integer(1, 2048),
        "Outer approximation: the equal cells of the root's time grid.";
    refined_share: f64 = 0.5, Real(0.0, 1.0),
        "Outer approximation: a refinement halves the cells that make up this share of the \
         estimated error (the paper's γ).";
    cut_progress: f64 = 0.02, Real(0.0, 1.0),
        "Outer approximation: branch once three rounds of cuts in a row each raise the bound by \
         less than this share (the paper's RED).";
    cut_limit: u64 = 100, Integer(1, 10_000),
        "Outer approximation: rounds of cuts for a node on one grid.";
    cut_scale: Option<f64> = None, Real(1e-50, 1e50),
        "Outer approximation: the factor on each cut in ADMM. Automatic: the root of 0.005 times \
         the horizon times the automatic admm_box_penalty.";
    admm_box_penalty: Option<f64> = None, Real(1e-100, 1e100),
        "Outer approximation: ADMM's penalty on the box (the paper's β). Automatic: the Tikhonov \
         weight, or a tenth of the tracking term's curvature if that is more.";
    admm_cut_penalty: f64 = 1.618_033_988_749_895, Real(1e-6, 1e6),
        "Outer approximation: ADMM's penalty on the cuts (the paper's ρ).";
    admm_abs_tolerance: f64 = 1e-3, Real(0.0, 1.0),
        "Outer approximation: the absolute tolerance on ADMM's residuals, in units in which the \
         horizon is 1 and the automatic admm_box_penalty is 0.005.";
    admm_rel_tolerance: f64 = 1e-3, Real(0.0, 1.0),
        "Outer approximation: the relative tolerance on ADMM's residuals.";
    admm_objective_tolerance: Option<f64> = None, Real(0.0, 1e100),
        "Outer approximation: by how much ADMM's objective may exceed the optimum. Automatic: \
         1e-5 in the units of admm_abs_tolerance, or 0.8 of the allowed gap if that is less.";
    admm_iteration_limit: u64 = 2000, Integer(1, i64::MAX),
        "Outer approximation: iterations of one ADMM solve. Stopping there only weakens the bound.";
}

impl Options {
    pub fn set(&mut self, name: &str, value: OptionValue) -> Result<()> {
        let option = find(name)?;
        (option.set)(self, option.checked(value)?);
        Ok(())
    }

    pub fn get(&self, name: &str) -> Result<OptionValue<'static>> {
        Ok((find(name)?.get)(self))
    }

    pub fn memory_bytes(&self) -> f64 {
        self.memory_limit * 1e6
    }
}

fn find(name: &str) -> Result<&'static OptionInfo> {
    Ok(&OPTIONS[check::known_name("option", name, OPTIONS.iter().map(|option| option.name))?])
}
