//! The solver's options. This table also yields `docs/options.md`.

mod table;

use OptionRange::{Integer, Real};
use table::{Field, choices, options};
pub use table::{OptionInfo, OptionRange, OptionValue};

use crate::check;
use crate::error::Result;

const NO_LIMIT: f64 = f64::INFINITY;

choices!(Method { Certified = "certified", OuterApproximation = "outer_approximation" });
choices!(OracleChoice { Automatic = "automatic", Linear = "linear", SlowMode = "slow_mode" });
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
    memory_limit: f64 = NO_LIMIT, Real(0.0, NO_LIMIT),
        "Megabytes (10^6 bytes) for the reduction, the open nodes and the oracle's labels, as \
         the solver counts them.";
    threads: u64 = 1, Integer(0, 256),
        "Threads in the solver's own pool; 0 takes one for each core. Results do not depend on it.";
    node_order: NodeOrder = NodeOrder::Automatic, NodeOrder::RANGE,
        "Which open node comes next. Automatic: best bound for the certified method, breadth \
         first for outer approximation.";
    oracle: OracleChoice = OracleChoice::Automatic, OracleChoice::RANGE,
        "The certified method's oracle: linear, or with the slow mode kept exact wherever that \
         bound is proven. Automatic: the latter where it pays.";
    node_accuracy: f64 = 0.35, Real(1e-6, 0.5),
        "The certified method branches once its inexact solve and its grid each account for less \
         than this share of a node's gap. Smaller gives tighter, slower node bounds.";
    reduction_tolerance: Option<f64> = None, Real(1e-14, 0.1),
        "The proven error of the reduced model, relative to the size of the responses. \
         Automatic: tightened until it does not hold the gap open.";
    rejection_limit: u64 = 5000, Integer(0, i64::MAX),
        "Nodes that may be split although a custom rule rejected their control without a cut. \
         Later ones stay in the bound, and the gap stays open.";
}

impl Options {
    pub fn set(&mut self, name: &str, value: OptionValue) -> Result<()> {
        let option = find(name)?;
        option.check(value)?;
        (option.set)(self, value);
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
