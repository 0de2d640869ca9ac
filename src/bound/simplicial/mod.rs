//! The certified bound of a node, by simplicial decomposition on an adaptive grid.
//!
//! The gap between a node's bound and the cutoff has three parts, each with its own remedy: the
//! master problem is not solved yet (add answers), the grid is coarse (refine), or the relaxation
//! is weak (keep the slow mode exact, then branch). The loop here works on whichever part matters,
//! and [`pricing`] proves the bound at every turn.

mod branch;
mod candidates;
mod footprint;
mod grid;
mod master;
mod mixture;
mod pricing;
mod side;
mod slow;
mod warm;

use std::sync::Arc;

use footprint::Footprint;
use grid::Grid;
use mixture::Mixture;
use pricing::{Estimate, Pricing};
use side::Side;
use warm::{Answer, Warm};

use super::blind::blindly;
use super::{Bounder, Host, Instance, Relaxation, Subproblem, Verdict, WarmStart};
use crate::dynamics::Trajectory;
use crate::memory;
use crate::options::{Options, OracleChoice};
use crate::switching::Region;
use crate::watch::Run;

/// The answers that the linear oracle may add before the slow mode takes over.
const TRIAL_ANSWERS: usize = 8;

/// How many more times a node may take each kind of turn before it must be split.
struct Budget {
    answers: usize,
    multipliers: usize,
    separations: usize,
    regrids: usize,
}

fn spend(turns: &mut usize) -> bool {
    turns.checked_sub(1).map(|left| *turns = left).is_some()
}

pub(super) struct Simplicial {
    instance: Instance,
    oracle: OracleChoice,
    /// A part of the gap matters when it exceeds this share of it.
    accuracy: f64,
    grid: Grid,
    mixture: Mixture,
    /// The mixture of the other oracle, with its caches.
    parked: Option<Mixture>,
    pricing: Pricing,
    trajectory: Trajectory,
    footprint: Footprint,
    /// Whether the mixture has been solved for the last node, on its present grid.
    solved: bool,
}

impl Bounder for Simplicial {
    fn bound(&mut self, node: &mut Subproblem, host: &mut dyn Host) -> Run<Verdict> {
        let answers = 500 + 50 * self.instance.slots().sum::<usize>();
        let pays = self.instance.slots().sum::<usize>() >= 2;
        let slow = match self.oracle {
            OracleChoice::Linear => false,
            OracleChoice::SlowMode => true,
            // The linear oracle is the cheaper, so it has the first try at the root. Where it leaves
            // that open, the slow mode does more than any branching would.
            OracleChoice::Automatic if pays && node.warm.is_none() => {
                if self.attempt(node, false, TRIAL_ANSWERS, host)? == Verdict::Closed {
                    return Ok(Verdict::Closed);
                }
                true
            }
            OracleChoice::Automatic => pays,
        };
        self.attempt(node, slow, answers, host)
    }

    fn relaxation(&self) -> Option<Relaxation> {
        let rows = self.mixture.sides.iter().zip(&self.mixture.master.rows);
        let multipliers = rows.filter_map(|(side, row)| {
            Some((side.cut()?.clone(), row.multiplier() / side.cut()?.scale()))
        });
        self.solved.then(|| Relaxation {
            control: self.mixture.relaxed(),
            multipliers: multipliers.collect(),
        })
    }
}

impl Simplicial {
    pub fn new(instance: &Instance, options: &Options) -> Self {
        Self {
            instance: instance.clone(),
            oracle: options.oracle,
            accuracy: options.node_accuracy,
            grid: Grid::default(),
            mixture: Mixture::new(instance, None),
            parked: None,
            pricing: Pricing::default(),
            trajectory: Trajectory::default(),
            footprint: Footprint::default(),
            solved: false,
        }
    }

    /// Bounds a node with the slow mode, if there is one, or without, and leaves a warm start.
    fn attempt(
        &mut self,
        node: &mut Subproblem,
        slow: bool,
        answers: usize,
        host: &mut dyn Host,
    ) -> Run<Verdict> {
        let same_oracle = self.load(node, slow, host)?;
        // The other oracle's mixture is a better point to begin at than its answers reweighted.
        let tolerance = if same_oracle { 0.0 } else { f64::INFINITY };
        let budget = Budget { answers, multipliers: 40, separations: 50, regrids: 100 };
        let verdict = self.work(node, tolerance, budget, host)?;
        let warm = Warm::of(&self.mixture);
        node.cuts.retain(|cut| {
            cut.is_local() || warm.sides.iter().any(|(side, _)| side.cut() == Some(cut))
        });
        memory::require("the open nodes", warm.bytes())?;
        node.warm = Some(Arc::new(warm));
        Ok(verdict)
    }

    /// `tolerance` is that of the first master problem.
    fn work(
        &mut self,
        node: &mut Subproblem,
        mut tolerance: f64,
        mut budget: Budget,
        host: &mut dyn Host,
    ) -> Run<Verdict> {
        let (accuracy, greatest) = (self.accuracy, self.instance.greatest_value());
        loop {
            // The bound at the best mixture of the answers so far.
            host.watch().poll()?;
            self.footprint.cover_master(&self.instance, &self.mixture)?;
            self.mixture.solve(tolerance);
            let estimate =
                self.pricing.estimate(&self.instance, &mut self.mixture, &node.region, host)?;
            self.solved = true;
            node.bound = node.bound.max(estimate.bound);
            if node.bound > greatest + 1e-9 * greatest.abs() {
                node.bound = f64::INFINITY;
            }
            if node.bound >= host.cutoff() {
                return Ok(Verdict::Closed);
            }
            let room = |host: &dyn Host| host.cutoff().min(greatest) - estimate.bound;
            tolerance = 1e-3 * accuracy * estimate.undercut.abs().min(room(host));

            // The master problem: more answers, then better multipliers, then more cuts.
            let fresh = self.mixture.add(&self.pricing.answers);
            let unsolved = |room: f64| {
                fresh && estimate.undercut > (accuracy * room).max(0.5 * estimate.discount)
            };
            if unsolved(room(host)) && spend(&mut budget.answers) {
                continue;
            }
            let negligible = 0.1 * accuracy * (host.cutoff() - estimate.bound);
            if self.mixture.master.update_multipliers(negligible, estimate.rounding)
                && spend(&mut budget.multipliers)
            {
                continue;
            }
            if host.has_cuts()
                && spend(&mut budget.separations)
                && host.separate(node, &self.mixture.relaxed())?
            {
                self.refit(node, warm::carried(&self.mixture), host)?;
                continue;
            }

            // A better control lowers the cutoff, and may change what matters.
            candidates::offer(
                &self.instance,
                &self.mixture,
                node.bound,
                &mut self.trajectory,
                host,
            )?;
            if host.has_cuts() {
                host.inspire(node, &self.mixture.relaxed())?;
            }
            if node.bound >= host.cutoff() {
                return Ok(Verdict::Closed);
            }
            let room = room(host);
            if unsolved(room) && spend(&mut budget.answers) {
                continue;
            }

            // Discard the times that cannot beat the cutoff.
            let before = grid::extent(&node.region, self.instance.horizon());
            self.pricing.narrow(
                &self.instance,
                &self.mixture,
                &mut node.region,
                host,
                &mut node.discarded,
            )?;
            if !node.region.propagate(&self.instance.rules, &mut self.pricing.chain) {
                node.bound = f64::INFINITY;
                return Ok(Verdict::Closed);
            }
            if host.cutoff() - estimate.bound <= 2.0 * estimate.rounding {
                return Ok(Verdict::Stuck);
            }

            // Refine what is left while the grid holds the gap open; branch when the relaxation does.
            let split = branch::by_variance(&self.instance, &self.mixture, &node.region);
            let coarse = estimate.discount > accuracy * room;
            if coarse && split.is_none() && self.grid.is_full() {
                return Ok(Verdict::Stuck);
            }
            let refined = (coarse || split.is_none())
                && room > 2.0 * estimate.rounding
                && self.refine(&node.region, &estimate, room);
            let shrunk = grid::extent(&node.region, self.instance.horizon()) < 0.5 * before
                || (split.is_none() && !self.mixture.lies_in(&node.region));
            if !((refined || shrunk) && spend(&mut budget.regrids)) {
                let split = split.or_else(|| blindly(&node.region, self.instance.horizon()));
                return Ok(split.map_or(Verdict::Stuck, Verdict::Split));
            }
            self.refit(node, warm::carried(&self.mixture), host)?;
            if refined {
                host.refined(node)?;
            }
        }
    }

    /// Takes over the parent's grid, answers and multipliers. Returns false if those came from the
    /// other oracle.
    fn load(&mut self, node: &Subproblem, slow: bool, host: &dyn Host) -> Run<bool> {
        let instance = &self.instance;
        let slow = if slow { instance.slow_mode()? } else { None };
        if slow.is_some() != self.mixture.slow.is_some() {
            let parked = self.parked.take().unwrap_or_else(|| Mixture::new(instance, slow));
            self.parked = Some(std::mem::replace(&mut self.mixture, parked));
        }
        self.solved = false;
        self.grid.allow_for(slow, instance.horizon());
        self.mixture.clear();
        let slow = self.mixture.slow.is_some();
        let Some(warm) = node.warm_start::<Warm>() else {
            self.grid.points.clear();
            self.grid.add_even(instance, slow);
            return self.refit(node, Vec::new(), host).map(|()| true);
        };
        self.grid.points.clone_from(&warm.grid);
        if warm.slow != slow {
            self.grid.add_even(instance, slow);
        }
        for (side, multiplier) in &warm.sides {
            if side.cut().is_none_or(|cut| node.cuts.contains(cut)) {
                self.mixture.add_side(side.clone(), *multiplier);
            }
        }
        self.refit(node, warm.answers.clone(), host)?;
        Ok(warm.slow == slow)
    }

    /// Fits the grid, the answers and the sides to the node as it now is.
    fn refit(&mut self, node: &Subproblem, mut answers: Vec<Answer>, host: &dyn Host) -> Run {
        self.solved = false;
        self.footprint.cover_breakpoints(&self.instance, node)?;
        self.grid.fit(node, &self.instance);
        let is_linear = self.mixture.slow.is_none();
        self.footprint.cover_grid(&self.instance, (node, &self.grid), is_linear, host)?;
        if let Some((best, _)) = host.incumbent().filter(|_| self.mixture.slow.is_some()) {
            answers.extend(warm::neighbours(best, &self.mixture, &node.region, &self.grid.points));
        }
        warm::fit(
            &mut answers,
            &node.region,
            &self.instance,
            self.mixture.slow.is_none(),
            &mut self.pricing.chain,
        );
        self.mixture.restart(&self.grid.points, answers, host.watch())?;
        node.cuts.iter().for_each(|cut| self.mixture.add_side(Side::Cut(cut.clone()), 0.0));
        Ok(())
    }

    /// Splits the cells whose discount is more than a switching's share of what is aimed at.
    fn refine(&mut self, region: &Region, estimate: &Estimate, room: f64) -> bool {
        let (cells, horizon) = (self.grid.points.len() - 1, self.instance.horizon());
        let switchings: usize =
            self.pricing.answers.iter().map(|answer| answer.used(horizon)).sum();
        // The slow-mode oracle is dear on fine grids, so it gets to discard cells more often.
        let most_parts: f64 = if self.mixture.slow.is_some() { 2.0 } else { 4.0 };
        let within_reach = estimate.discount / (1.5 * most_parts * most_parts);
        let aim = (0.5 * self.accuracy * room).max(within_reach).min(0.5 * estimate.discount);
        let share = aim.max(0.03 * self.accuracy * room) / switchings.max(1) as f64;
        self.grid.refine(region, |switch, cell| {
            let [up, down] = self.pricing.discounts[switch * cells + cell];
            ((up.max(down) / share).sqrt().min(most_parts).ceil() as usize).next_power_of_two()
        })
    }
}
