//! The estimated bound of a node, by the outer approximation of Buchheim, Grütering and Meyer
//! (doi:10.1007/s10589-025-00654-3, "the paper").
//!
//! The node's relaxation is discretised by dG(0) in time ([`galerkin`]), solved by
//! [ADMM](crate::numeric::qp::admm) and tightened by cuts until they stop paying. A dual weighted
//! residual [`estimate`] of the error of that discretisation then decides whether to prune, refine
//! or branch.

mod branch;
mod cell;
mod cutting;
mod estimate;
mod galerkin;
mod grid;
mod program;
mod settings;
mod statement;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use branch::Choice;
use estimate::Indicators;
use grid::Grid;
use program::{Iterate, Origin, Program};
use settings::Settings;
pub(crate) use statement::Statement;

use super::bisect::{bisect_widest_window, separate_hidden_pulse};
use super::{Bounder, Instance, Relaxation, SearchContext, Subproblem, Verdict};
use crate::error::Result;
use crate::halt::Run;
use crate::objective::Evaluator;
use crate::options::Options;
use crate::switching::{Fixing, LinearCost, LinearMinimiser, Region, Schedule};
use crate::tolerance::TOUCHING;

/// How often one node may be refined or solved more accurately.
const MOST_TURNS: usize = 200;
/// The paper refines wherever only the estimate of the error keeps a node open. A node that can be
/// split gets this many turns of that, while it has few unknowns: a bound that tends to the cutoff
/// would otherwise chase it through ever finer grids, each at a cubic cost.
const PATIENT_TURNS: usize = 4;
const FEW_UNKNOWNS: usize = 32;
/// The shares of a node's gap under which the grid's error, and what branching can gain, are left.
const MINOR: f64 = 0.5;
const NEGLIGIBLE: f64 = 0.1;
/// Controls that differ for this share of the horizon are the same.
const SAME_CONTROL: f64 = 1e-7;
/// The limit on `e` is tightened no further than by this factor.
const TIGHTEST: f64 = 1e-3;

/// What the relaxation on the present grid says of a node.
struct Bounds {
    /// `f − e`, with the constant terms and the switching costs that the node must pay.
    discrete: f64,
    /// `e`.
    error: f64,
    indicators: Indicators,
}

impl Bounds {
    /// The paper's `f − e + η`, less the part of the doubt in η that the allowed gap does not
    /// cover.
    fn estimated(&self, search: &dyn SearchContext) -> f64 {
        let doubt = (self.indicators.doubt - allowed_gap(search).unwrap_or(0.0)).max(0.0);
        self.discrete + self.indicators.estimate() - doubt
    }
}

/// By how much a bound may fall short of the incumbent.
fn allowed_gap(search: &dyn SearchContext) -> Option<f64> {
    search.incumbent().map(|(_, value)| value - search.cutoff())
}

pub(super) struct Outer {
    program: Program,
    minimiser: LinearMinimiser,
    /// What the node's region implies, sorted by switch and time.
    fixings: Vec<Fixing>,
    /// For each switch, whether the alternating inequalities describe its hull; found on first use.
    only_counts: Vec<Option<bool>>,
    evaluator: Evaluator,
    /// Whether the program's iterate belongs to the last node.
    solved: bool,
}

impl Bounder for Outer {
    fn bound(&mut self, node: &mut Subproblem, search: &mut dyn SearchContext) -> Run<Verdict> {
        self.load(node);
        let verdict = self.work(node, search);
        let statistics = search.statistics();
        statistics.admm_iterations += std::mem::take(&mut self.program.admm.steps);
        if verdict == Ok(Verdict::Closed) {
            statistics.outer_prunes += 1;
            statistics.outer_prune_fixings += node.region.fixings.len() as u64;
            statistics.outer_prune_fixed_share += self.program.fixed_share();
        }
        if verdict.is_ok() && self.solved {
            let planes = self.drop_slack_cuts(node);
            node.warm = Some(Arc::new(Iterate { grid: self.program.grid.clone(), planes }));
        }
        verdict
    }

    fn relaxation(&self) -> Option<Relaxation> {
        let Program { grid, planes, .. } = &self.program;
        let multipliers = planes.iter().map(|plane| (plane.cut.clone(), plane.multiplier));
        self.solved
            .then(|| Relaxation { control: grid.relaxed(), multipliers: multipliers.collect() })
    }
}

impl Outer {
    pub fn new(instance: &Instance, options: &Options) -> Result<Self> {
        instance.statement.check()?;
        let program = Program::new(instance, Settings::new(instance, options)?);
        let (minimiser, fixings, only_counts) = Default::default();
        let evaluator = Evaluator::new(&instance.objective);
        Ok(Self { program, minimiser, fixings, only_counts, evaluator, solved: false })
    }

    /// The paper's section 6.4: prune, refine or branch.
    fn work(&mut self, node: &mut Subproblem, search: &mut dyn SearchContext) -> Run<Verdict> {
        let (inherited, mut tighter) = (node.bound, 1.0);
        self.program.assemble(&self.fixings, search.resources())?;
        for turn in 0..MOST_TURNS {
            let Some(bounds) = self.cut(node, tighter, search)? else {
                node.bound = f64::INFINITY;
                return Ok(Verdict::Closed);
            };
            let (rounding, serves) = self.offer_rounding(node, search)?;
            let (cutoff, indicators) = (search.cutoff(), &bounds.indicators);
            let estimated = inherited.max(bounds.estimated(search));
            // Where branching can still raise the bound on this grid, that bound must close too.
            let cautious = estimated.min(bounds.discrete.max(inherited));
            let gap = cutoff - cautious;
            let choice = branch::choose(&self.program, &self.fixings, &node.region);
            let grid_is_wrong = serves
                && !matches!(choice, Choice::Unpaid(_))
                && self.program.admm.fractionality() < NEGLIGIBLE * gap;
            let may_split = matches!(choice, Choice::Split(_) | Choice::Unpaid(_));
            node.bound = if may_split && !grid_is_wrong { cautious } else { estimated };
            if node.bound >= cutoff {
                return Ok(Verdict::Closed);
            }
            // An open node's bound meets later, smaller gaps, so none of the doubt is covered.
            node.bound = inherited.max(node.bound - indicators.doubt);

            let rules = &self.program.instance.rules;
            if let Some(split) = separate_hidden_pulse(rules, &node.region, &rounding) {
                return Ok(Verdict::Split(split));
            }
            let affordable = turn < PATIENT_TURNS && self.program.free.len() <= FEW_UNKNOWNS;
            let needs_finer_grid = grid_is_wrong || (bounds.discrete >= cutoff && affordable);
            match choice {
                Choice::Split(two) if !needs_finer_grid => return Ok(Verdict::Split(two)),
                Choice::Unpaid(two) => return Ok(Verdict::Split(two)),
                Choice::Binary if !serves => break,
                _ => {}
            }
            if bounds.error > gap.max(indicators.estimate().abs()) && tighter > TIGHTEST {
                tighter *= 0.1;
            } else if self.refine(indicators, &choice, gap, grid_is_wrong) {
                self.program.planes = self.drop_slack_cuts(node);
                search.refined(node)?;
                self.program.assemble(&self.fixings, search.resources())?;
            } else if let Choice::Split(decisions) = choice {
                return Ok(Verdict::Split(decisions));
            } else {
                return Ok(Verdict::Stuck);
            }
        }
        let split = bisect_widest_window(&node.region, self.program.instance.horizon());
        Ok(split.map_or(Verdict::Stuck, Verdict::Split))
    }

    /// Halves the cells that make up the share γ of the dual bound's error, or with `primal` of
    /// both bounds' errors. A cell that waits to be branched on is halved too, and alone if the
    /// error is minor. Returns whether there were any.
    fn refine(&mut self, indicators: &Indicators, choice: &Choice, gap: f64, primal: bool) -> bool {
        let Program { grid, settings, .. } = &mut self.program;
        let mut cells =
            indicators.marked(settings.refined_share, primal, |cell| grid.is_divisible(cell));
        if let Choice::Enclosed(enclosed) = *choice {
            cells.retain(|&cell| cell != enclosed && indicators.size() >= MINOR * gap);
            cells.insert(0, enclosed);
        }
        grid.halve(&cells)
    }

    /// Takes over the parent's grid, iterate and cuts, and gives the grid the node's own times.
    fn load(&mut self, node: &Subproblem) {
        let Program { instance, settings, grid, planes, linear_cost, .. } = &mut self.program;
        let (horizon, switches) = (instance.horizon(), instance.switches());
        Iterate { grid: *grid, planes: *planes } = match node.warm_start::<Iterate>() {
            Some(warm) => Iterate::clone(&warm),
            None => Iterate {
                grid: Grid::even(settings.initial_cells, horizon, switches),
                planes: Vec::new(),
            },
        };
        planes.retain(|plane| plane.origin != Origin::Search || node.cuts.contains(&plane.cut));
        self.fixings = node.region.implied_fixings(&instance.rules);
        for time in self.fixings.iter().flat_map(|fixing| [fixing.from, fixing.to]) {
            grid.insert(time);
        }
        if let Some(cost) = linear_cost {
            grid.follow(cost);
        }
        self.only_counts = vec![None; switches];
        self.solved = false;
    }

    /// The paper's heuristic (8): the node's control that is nearest to the relaxed one in L¹. The
    /// oracle sees no rows, cuts or other switches, so one that is better and yet turned down is
    /// polished to repair it.
    ///
    /// Returns it, and whether it serves as the relaxed control's binary form: it was not turned
    /// down, and is no farther away than the relaxed control is from 0 and 1.
    fn offer_rounding(
        &mut self,
        node: &Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<(Vec<Schedule>, bool)> {
        let Program { instance, grid, .. } = &self.program;
        let mut schedules = vec![Schedule::default(); grid.switches];
        let (mut primitive, mut farther) = (vec![0.0; grid.points.len()], 0.0);
        for (switch, schedule) in schedules.iter_mut().enumerate() {
            for (cell, level) in grid.averages(switch).into_iter().enumerate().rev() {
                primitive[cell] = primitive[cell + 1] + grid.width(cell) * (0.5 - level);
                farther -= grid.width(cell) * (0.5 - level).min(0.0);
            }
            let (domain, rules) = (&node.region.domains[switch], &instance.rules.switches[switch]);
            let linear_cost = LinearCost::plain(&grid.points, &primitive);
            farther += self.minimiser.minimise(domain, rules, &linear_cost, schedule);
            search.statistics().oracle_calls += 1;
        }
        if !farther.is_finite() {
            return Ok((schedules, false));
        }
        let value = instance.value(&schedules, &mut self.evaluator);
        // The oracle's control gains a little from the relaxed rules, which the incumbent gives
        // back.
        let noise = 1e-12 * value.abs() + instance.sensitivity(value, TOUCHING);
        let is_better = |search: &dyn SearchContext| {
            search.incumbent().is_none_or(|(_, best)| value < best - noise)
        };
        let mut turned_down = false;
        if is_better(search) {
            search.offer(&schedules, false)?;
            turned_down = is_better(search);
        }
        if turned_down {
            search.offer(&schedules, true)?;
        }
        if search.has_cuts() {
            search.run_custom_heuristics(node, &grid.relaxed())?;
        }
        Ok((schedules, !turned_down && farther <= SAME_CONTROL * grid.horizon()))
    }

    /// Removes the slack cuts from the node, and returns all that are left.
    fn drop_slack_cuts(&self, node: &mut Subproblem) -> Vec<program::Plane> {
        let planes = self.program.binding_planes();
        node.cuts.retain(|cut| cut.is_local() || planes.iter().any(|p| Arc::ptr_eq(&p.cut, cut)));
        planes
    }

    /// The cost of the switchings that every control of a region uses.
    fn paid(&self, region: &Region) -> f64 {
        let rules = &self.program.instance.rules;
        let switches = rules.switches.iter().zip(&region.domains);
        switches
            .map(|(own, domain)| own.switching_cost * domain.switchings(rules.horizon).0 as f64)
            .sum()
    }
}
