//! Running a claim on many seeded problems.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::str::FromStr;

use fastrand::Rng;
use switchbound::{CallbackResult, Control, CustomRule, Problem, Solver};

use super::independent::Kind;

/// No problem here should come near this many nodes.
pub const GENEROUS: i32 = 20_000;
/// The share of the horizon by which a returned control may miss a rule.
pub const LENIENCE: f64 = 1e-10;

const KINDS: [Kind; 12] = [
    Kind::Plain,
    Kind::OneUnknown,
    Kind::ManyUnknowns,
    Kind::ExactHit,
    Kind::SignChangingLoad,
    Kind::ZeroLoad,
    Kind::Insulated,
    Kind::DiscontinuousStart,
    Kind::SiUnits,
    Kind::SomeStiff,
    Kind::AllStiff,
    Kind::Sources,
];

fn setting<T: FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok()?.parse().ok()
}

/// Runs a claim on `count` seeds, each kind of plant in turn, and names all seeds that break it.
pub fn for_seeds(count: u64, claim: impl Fn(&mut Rng, Kind)) {
    let all = 0..count * setting("SWITCHBOUND_CASES").unwrap_or(1);
    let seeds = setting("SWITCHBOUND_SEED").map_or(all, |seed| seed..seed + 1);
    let breaks = |&seed: &u64| {
        let kind = KINDS[seed as usize % KINDS.len()];
        let outcome = catch_unwind(AssertUnwindSafe(|| claim(&mut Rng::with_seed(seed), kind)));
        outcome.inspect_err(|_| eprintln!("that was seed {seed}, {kind:?}")).is_err()
    };
    let broken: Vec<u64> = seeds.filter(breaks).collect();
    assert!(broken.is_empty(), "the claim fails for the seeds {broken:?}");
}

/// A solver that cannot run for ever.
pub fn solver_for(problem: &Problem) -> Solver {
    let mut solver = Solver::new(problem).unwrap();
    solver.set_option("node_limit", GENEROUS).unwrap();
    if let Some(seconds) = setting::<f64>("SWITCHBOUND_SECONDS") {
        solver.set_option("time_limit", seconds).unwrap();
    }
    solver
}

/// A rule that is nothing but its `check`.
pub struct Only<F>(pub F);

impl<F: Fn(&Control) -> bool + Send + Sync> CustomRule for Only<F> {
    fn check(&self, control: &Control) -> CallbackResult<bool> {
        Ok(self.0(control))
    }
}
