//! The certified bound of a node, by simplicial decomposition on an adaptive grid.
//!
//! The gap between a node's bound and the cutoff has three parts, each with its own remedy: the
//! master problem is not solved yet (add answers), the grid is coarse (refine), or the relaxation
//! is weak (branch). The loop here works on whichever part matters, and [`pricing`] proves the
//! bound at every turn.

mod branch;
mod grid;
mod master;
mod mixture;
mod pricing;
mod side;
mod slow;
mod warm;

use std::sync::Arc;

use grid::Grid;
use mixture::Mixture;
use pricing::{Estimate, Pricing};
use side::Side;
use warm::{Answer, Warm};

use super::{Bounder, Host, Instance, Relaxation, Subproblem, Verdict};
use crate::dynamics::Trajectory;
use crate::options::{Options, OracleChoice};
use crate::switching::{Region, Schedule, StepFunction};
use crate::watch::Run;

/// The slow mode pays from this many switchings of one switch on, and in any tree of this size.
const SLOW_FROM_SWITCHINGS: usize = 6;
const SLOW_FROM_NODES: u64 = 400;
/// The first penalty on a side, and the last, in units of the range of all values.
const PENALTIES: (f64, f64) = (1e3, 1e13);
/// A side counts as kept up to this excess.
const SIDE_TOLERANCE: f64 = 1e-10;
const MOST_CELLS: usize = 1 << 17;

pub(super) fn tune(name: &str, default: f64) -> f64 {
    static VALUES: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let values = VALUES.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    values.iter().find(|v| v.0 == name).map_or(default, |v| v.1)
}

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
    accuracy: f64,
    grid: Grid,
    mixture: Mixture,
    pricing: Pricing,
    /// The sides that the rules imply; each enters the master once it is violated.
    dormant: Vec<Side>,
    trajectory: Trajectory,
    /// Whether the mixture belongs to the last node.
    solved: bool,
}

impl Bounder for Simplicial {
    fn bound(&mut self, node: &mut Subproblem, host: &mut dyn Host) -> Run<Verdict> {
        self.load(node, host)?;
        let verdict = self.work(node, host)?;
        let warm = Warm::of(&self.mixture);
        let pushes = |cut: &Arc<_>| {
            warm.sides
                .iter()
                .any(|(side, _)| matches!(side, Side::Cut(own) if Arc::ptr_eq(own, cut)))
        };
        node.cuts.retain(|cut| cut.is_local() || pushes(cut));
        node.warm = Some(Arc::new(warm));
        Ok(verdict)
    }

    fn relaxation(&self) -> Option<Relaxation> {
        let rows = self.mixture.sides.iter().zip(&self.mixture.master.rows);
        let multipliers = rows.filter_map(|(side, row)| match side {
            Side::Cut(cut) => Some((cut.clone(), row.multiplier() / cut.scale())),
            _ => None,
        });
        self.solved
            .then(|| Relaxation { control: self.relaxed(), multipliers: multipliers.collect() })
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
            pricing: Pricing::default(),
            dormant: Side::of_rules(&instance.rules, false),
            trajectory: Trajectory::default(),
            solved: false,
        }
    }

    fn work(&mut self, node: &mut Subproblem, host: &mut dyn Host) -> Run<Verdict> {
        let slots: usize = self.instance.slots().sum();
        let mut budget =
            Budget { answers: 500 + 50 * slots, multipliers: 40, separations: 50, regrids: 100 };
        let greatest = self.instance.greatest_value();
        let mut tolerance = 0.0;
        loop {
            host.watch().poll()?;
            self.solve_master(tolerance);
            let estimate =
                self.pricing.estimate(&self.instance, &mut self.mixture, &node.region, host)?;
            host.statistics().oracle_calls += 1;
            host.statistics().slow_mode_calls += u64::from(self.mixture.slow.is_some());
            self.solved = true;
            node.bound = node.bound.max(estimate.bound);
            if node.bound > greatest + 1e-9 * greatest.abs() {
                node.bound = f64::INFINITY;
            }
            if tune("trace", 0.0) > 0.0 {
                eprintln!(
                    "n {} cells {} cols {} sup {} bound {:.6e} cut {:.6e} under {:.2e} disc {:.2e} t {:.4}",
                    host.nodes_before(),
                    self.grid.points.len(),
                    self.mixture.schedules.len(),
                    self.mixture.answers().filter(|a| a.2 > 0.0).count(),
                    estimate.bound,
                    host.cutoff(),
                    estimate.undercut,
                    estimate.discount,
                    host.watch().seconds()
                );
            }
            if node.bound >= host.cutoff() {
                return Ok(Verdict::Closed);
            }
            let accuracy = self.accuracy;
            let matters = |part: f64, host: &dyn Host| {
                part > accuracy * (host.cutoff().min(greatest) - estimate.bound)
            };
            let unsolved = |host: &dyn Host| {
                matters(estimate.undercut, host)
                    && estimate.undercut > tune("ud", 0.5) * estimate.discount
            };
            tolerance =
                1e-3 * accuracy * estimate.undercut.abs().min(host.cutoff() - estimate.bound);

            // The master problem: more answers, then better multipliers, then more cuts.
            let fresh = self.add_answers();
            if fresh && unsolved(host) && spend(&mut budget.answers) {
                continue;
            }
            if self.update_multipliers(&estimate, host.cutoff()) && spend(&mut budget.multipliers) {
                continue;
            }
            if host.has_cuts()
                && spend(&mut budget.separations)
                && host.separate(node, &self.relaxed())?
            {
                self.refit(node, warm::carried(&self.mixture), true, host)?;
                continue;
            }

            // A better control lowers the cutoff, and may change what matters.
            self.offer_controls(node, host)?;
            if node.bound >= host.cutoff() {
                return Ok(Verdict::Closed);
            }
            if fresh && unsolved(host) && spend(&mut budget.answers) {
                continue;
            }

            // Discard the times that cannot beat the cutoff, and refine what is left.
            let before = self.extent(&node.region);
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
            let room = host.cutoff().min(greatest) - estimate.bound;
            let split = branch::by_variance(&self.instance, &self.mixture, &node.region);
            let refined = (matters(estimate.discount, host) || split.is_none())
                && room > 2.0 * estimate.rounding
                && self.refine(&node.region, &estimate, room);
            let shrunk = self.extent(&node.region) < tune("shrink", 0.5) * before;
            if (refined || shrunk) && spend(&mut budget.regrids) {
                self.refit(node, warm::carried(&self.mixture), false, host)?;
                if refined {
                    host.refined(node)?;
                }
                continue;
            }
            let split = split.or_else(|| branch::blindly(&node.region, self.instance.horizon()));
            return Ok(split
                .filter(|_| room > 2.0 * estimate.rounding)
                .map_or(Verdict::Stuck, Verdict::Split));
        }
    }

    /// Chooses the oracle, and takes over the parent's grid, answers and multipliers.
    fn load(&mut self, node: &Subproblem, host: &dyn Host) -> Run {
        let instance = &self.instance;
        let most = instance.slots().max().unwrap_or(0);
        let wanted = match self.oracle {
            OracleChoice::Automatic => {
                most >= SLOW_FROM_SWITCHINGS || host.nodes_before() >= SLOW_FROM_NODES
            }
            choice => choice == OracleChoice::SlowMode,
        };
        let provable =
            instance.rules.switches.iter().all(|rules| rules.max_on_spell == f64::INFINITY);
        let slow = if wanted && provable { instance.slow_mode() } else { None };
        if slow.is_some() != self.mixture.slow.is_some() {
            self.mixture = Mixture::new(instance, slow);
            self.dormant = Side::of_rules(&instance.rules, slow.is_some());
        }
        self.solved = false;
        self.mixture.clear_sides();
        let range = instance.greatest_value() - instance.least_value();
        self.mixture.master.penalty = PENALTIES.0 * if range > 0.0 { range } else { 1.0 };
        let warm = node.warm_start::<Warm>();
        match &warm {
            Some(warm) => self.grid.points.clone_from(&warm.grid),
            None => self.grid.set_even(
                (tune("n0", 4.0) as usize * most)
                    .max(tune("nmin", 32.0) as usize)
                    .next_power_of_two()
                    .min(1024),
                instance.horizon(),
            ),
        }
        for (side, multiplier) in warm.iter().flat_map(|warm| &warm.sides) {
            if !matches!(side, Side::Cut(cut) if !node.cuts.contains(cut)) {
                self.mixture.add_side(side.clone(), *multiplier);
            }
        }
        self.refit(node, warm.map_or_else(Vec::new, |warm| warm.answers.clone()), true, host)
    }

    /// Fits the grid, the answers and the sides to the node as it now is.
    fn refit(
        &mut self,
        node: &Subproblem,
        mut answers: Vec<Answer>,
        _new_cuts: bool,
        host: &dyn Host,
    ) -> Run {
        self.grid.fit(node, &self.instance);
        let exact_spells = self.mixture.slow.is_none();
        if let Some((best, _)) =
            host.incumbent().filter(|_| !exact_spells && tune("inc", 1.0) > 0.0)
        {
            let fits = |(switch, schedule): &(usize, &Schedule)| {
                node.region.domains[*switch].contains(schedule, self.instance.horizon())
            };
            answers.extend(
                best.iter()
                    .enumerate()
                    .filter(fits)
                    .map(|(switch, schedule)| (switch, schedule.clone(), 0.0)),
            );
        }
        warm::fit(
            &mut answers,
            &node.region,
            &self.instance,
            exact_spells,
            &mut self.pricing.chain,
        );
        self.mixture.restart(&self.grid.points, answers, host.watch())?;
        for side in node.cuts.iter().cloned().map(Side::Cut) {
            if !self.mixture.sides.contains(&side) {
                self.mixture.add_side(side, 0.0);
            }
        }
        Ok(())
    }

    /// Solves the master problem, waking the rules' sides as the mixture violates them.
    fn solve_master(&mut self, tolerance: f64) {
        let tolerance = tolerance.max(0.1 * self.instance.rounding(0.0));
        loop {
            self.mixture.master.solve(self.instance.switches(), tolerance);
            let known = self.mixture.sides.len();
            for side in &self.dormant {
                if self.mixture.excess(side) > SIDE_TOLERANCE && !self.mixture.sides.contains(side)
                {
                    self.mixture.add_side(side.clone(), 0.0);
                }
            }
            if self.mixture.sides.len() == known {
                break;
            }
        }
        self.mixture.trim(if self.mixture.slow.is_some() {
            tune("spare", 16.0) as usize
        } else {
            4
        });
        self.mixture.blend();
    }

    /// Adds the oracle's answers to the master problem. Returns whether any was new.
    fn add_answers(&mut self) -> bool {
        let answers = self.pricing.answers.iter().enumerate();
        answers.filter(|(switch, answer)| self.mixture.add(*switch, answer)).count() > 0
    }

    /// One step of the method of multipliers, if the sides are still off by enough to matter. A
    /// violation that will not go away raises the penalty, until the bound shows the node empty.
    fn update_multipliers(&mut self, estimate: &Estimate, cutoff: f64) -> bool {
        let master = &mut self.mixture.master;
        let worst = master.rows.iter().fold(0.0_f64, |worst, row| worst.max(row.excess));
        let shift: f64 = master.rows.iter().map(|row| row.multiplier() * row.excess.abs()).sum();
        let negligible =
            shift < 0.1 * self.accuracy * (cutoff - estimate.bound) && cutoff.is_finite();
        if worst <= SIDE_TOLERANCE && shift <= estimate.rounding || negligible {
            return false;
        }
        let range = self.instance.greatest_value() - self.instance.least_value();
        let stubborn = master.rows.iter().any(|row| {
            row.excess > SIDE_TOLERANCE && row.multiplier() > 1.2 * row.centre && row.centre > 0.0
        });
        master.rows.iter_mut().for_each(|row| row.centre = row.multiplier());
        if stubborn && master.penalty < PENALTIES.1 * range.max(f64::from(range == 0.0)) {
            master.penalty *= 10.0;
        }
        true
    }

    /// Offers the best answers and the mean of all, for polishing where that looks worth its cost.
    fn offer_controls(&mut self, node: &Subproblem, host: &mut dyn Host) -> Run {
        let (best_answers, means) = (self.mixture.best_answers(), self.mixture.mean_schedules());
        let alike = best_answers == means;
        for candidate in [best_answers, means].iter().take(if alike { 1 } else { 2 }) {
            let worthwhile = host.incumbent().is_none_or(|(incumbent, best)| {
                let value = self.instance.value(candidate, &mut self.trajectory);
                let promising = value < best + tune("promise", 1.0) * (best - node.bound);
                value < best
                    || (promising
                        && !candidate
                            .iter()
                            .zip(incumbent)
                            .all(|(a, b)| resembles(a, b, self.instance.horizon())))
            });
            if worthwhile {
                host.offer(candidate, true)?;
            }
        }
        if host.has_cuts() { host.inspire(node, &self.relaxed()) } else { Ok(()) }
    }

    /// Splits the cells whose discount is more than their share of the room, and those in which
    /// an answer switches off the grid.
    fn refine(&mut self, region: &Region, estimate: &Estimate, room: f64) -> bool {
        let cells = self.grid.points.len() - 1;
        let horizon = self.instance.horizon();
        let switchings: usize =
            self.pricing.answers.iter().map(|answer| answer.used(horizon)).sum();
        // The slow-mode oracle is dear on fine grids, so it gets to discard cells more often.
        let most_parts = if self.mixture.slow.is_some() { 2.0 } else { tune("parts", 4.0) };
        let aim = (0.5 * self.accuracy * room)
            .max(estimate.discount / (most_parts * most_parts * 1.5))
            .min(0.5 * estimate.discount);
        let share = aim.max(0.01 * room) / switchings.max(1) as f64;
        let discounts = &self.pricing.discounts;
        cells < MOST_CELLS
            && self.grid.refine(region, |switch, cell| {
                let [up, down] = discounts[switch * cells + cell];
                ((up.max(down) / share).sqrt().min(most_parts).ceil() as usize).next_power_of_two()
            })
    }

    fn relaxed(&self) -> StepFunction {
        StepFunction::from_parts(self.mixture.sweep.grid().to_vec(), self.mixture.averages.clone())
    }

    /// The total length of a region's windows within the horizon.
    fn extent(&self, region: &Region) -> f64 {
        let horizon = self.instance.horizon();
        region
            .domains
            .iter()
            .flat_map(grid::windows)
            .map(|span| span.to.min(horizon) - span.from.min(horizon))
            .sum()
    }
}

/// Whether each switching of `a` is nearer to the same one of `b` than to that one's neighbours,
/// so that polishing `a` would most likely end at `b`.
fn resembles(a: &Schedule, b: &Schedule, horizon: f64) -> bool {
    let near = |(index, &time): (usize, &f64)| {
        let before = index.checked_sub(1).map_or(-horizon, |before| b.times[before]);
        let after = b.times.get(index + 1).copied().unwrap_or(2.0 * horizon);
        (0.5 * (before + b.times[index])..=0.5 * (b.times[index] + after)).contains(&time)
    };
    a.starts_on == b.starts_on
        && a.used(horizon) == b.used(horizon)
        && a.times.iter().enumerate().all(near)
}
