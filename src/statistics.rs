//! What a solve counted and how long it took.

use crate::check;
use crate::error::Result;

/// Declares [`Statistics`] from entries `name: type, help;`.
macro_rules! statistics {
    ($($name:ident: $kind:ty, $help:literal;)+) => {
        /// Counts of work and times by phase.
        #[derive(Debug, Clone, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Statistics { $(#[doc = $help] pub $name: $kind),+ }

        impl Statistics {
            /// The name of each field, with a line of help.
            pub const NAMES: &[(&str, &str)] = &[$((stringify!($name), $help)),+];

            /// The field with this name.
            pub fn get(&self, name: &str) -> Result<f64> {
                let names = Self::NAMES.iter().map(|entry| entry.0);
                Ok([$(self.$name as f64),+][check::known_name("statistic", name, names)?])
            }

            pub(crate) fn absorb(&mut self, other: &Self) {
                $(self.$name += other.$name;)+
            }
        }
    };
}

statistics! {
    nodes: u64, "Nodes whose bound was computed.";
    pruned_nodes: u64, "Nodes that were closed by their bound, or as infeasible.";
    oracle_calls: u64, "Minimisations over the binary controls of a node.";
    slow_mode_calls: u64, "Those of the oracle calls that kept the slow mode exact.";
    joint_calls: u64, "Those of the oracle calls that held all switches together: with several states, with labels, or quasi-statically.";
    refinements: u64, "Refinements of a node's time grid.";
    cuts: u64, "Cuts added to a node's relaxation.";
    admm_iterations: u64, "Iterations of ADMM in outer approximation.";
    outer_prunes: u64, "Nodes that outer approximation closed by solving their relaxation.";
    outer_prune_fixings: u64, "The fixings of those nodes, summed.";
    outer_prune_fixed_share: f64, "The share of the horizon that was fixed in those nodes, summed.";
    polishes: u64, "Controls whose switching times were polished.";
    incumbents: u64, "Times that a better control was found.";
    rejections: u64, "Controls that a custom rule rejected.";
    modes: u64, "Modes kept by the reduction.";
    state_error: f64, "The proven error of the reduced state in L²(0, T; M), for any admissible control.";
    reduction_seconds: f64, "Time in the reduction.";
    search_seconds: f64, "Time in the tree, polishing and callbacks included.";
    polish_seconds: f64, "Time in polishing, summed over threads.";
    total_seconds: f64, "Time in the whole solve.";
}
