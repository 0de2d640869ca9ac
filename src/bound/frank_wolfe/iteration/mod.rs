//! The Frank–Wolfe loop of one node.

mod fitting;
mod own_grids;
mod refinement;
mod splitting;

use super::active_set::ActiveSet;
use super::dual_bound::{DualBound, Linearisation};
use super::footprint::Footprint;
use super::grid::{self, Grid};
use super::precision::Sharpening;
use super::warm::Warm;
use super::{branch, candidates};
use crate::bound::{Instance, Relaxation, SearchContext, Subproblem, Verdict};
use crate::halt::Run;
use crate::objective::Evaluator;
use crate::oracle::{OracleKind, Oracles, Report};
use crate::switching::LinearMinimiser;

/// How many more times a node may take each kind of step before it must be split.
#[derive(Default)]
struct Budget {
    vertices: usize,
    multiplier_updates: usize,
    separations: usize,
    new_grids: usize,
    price_steps: usize,
}

/// Takes one from a budget, if anything is left.
fn spend(budget: &mut usize) -> bool {
    budget.checked_sub(1).map(|left| *budget = left).is_some()
}

/// Frank–Wolfe with one kind of oracle, and its buffers.
pub(super) struct FrankWolfe {
    instance: Instance,
    kind: OracleKind,
    /// A part of the node's gap matters when it exceeds this share of it.
    accuracy: f64,
    budget: Budget,
    /// How exactly the next master problem is solved.
    master_tolerance: f64,
    sharpening: Sharpening,
    /// What the oracles said of their last query.
    report: Report,
    grid: Grid,
    active_set: ActiveSet,
    linearisation: Linearisation,
    minimiser: LinearMinimiser,
    evaluator: Evaluator,
    footprint: Footprint,
    /// For each cell, an estimate of what the rows of the bands and limits miss there.
    row_losses: Vec<f64>,
    /// Whether the master problem has been solved for the last node, on its present grid.
    solved: bool,
    /// If the oracles' own loss was most of the gap at the last split: the width of the
    /// [window to blame](crate::oracle::Oracle::weakest_window), or 0 without one.
    pub lossy_width: Option<f64>,
}

impl FrankWolfe {
    pub fn new(instance: &Instance, kind: OracleKind, oracles: Oracles, accuracy: f64) -> Self {
        Self {
            instance: instance.clone(),
            kind,
            accuracy,
            budget: Budget::default(),
            master_tolerance: 0.0,
            sharpening: Sharpening::default(),
            report: Report::default(),
            grid: Grid::new(&oracles.kept, instance.horizon()),
            active_set: ActiveSet::new(instance, oracles),
            linearisation: Linearisation::default(),
            minimiser: LinearMinimiser::default(),
            evaluator: Evaluator::new(&instance.objective),
            footprint: Footprint::default(),
            row_losses: Vec::new(),
            solved: false,
            lossy_width: None,
        }
    }

    /// Raises the node's bound until it is closed or must be split, with at most this many new
    /// vertices.
    pub fn bound(
        &mut self,
        node: &mut Subproblem,
        vertices: usize,
        search: &mut dyn SearchContext,
    ) -> Run<Verdict> {
        self.budget = Budget {
            vertices,
            multiplier_updates: 40,
            separations: 50,
            new_grids: 100,
            price_steps: 10,
        };
        if self.has_own_grids() {
            self.budget =
                Budget { vertices: 80, multiplier_updates: 10, new_grids: 15, ..self.budget };
        }
        self.load_warm_start(node, search)?;
        let best = search.incumbent().map_or(self.instance.objective.greatest(), |best| best.1);
        let parent = node.warm_start::<Warm>().filter(|warm| warm.approach.0 == self.kind);
        self.sharpening = match parent {
            Some(warm) if warm.is_resumed => warm.sharpening,
            Some(warm) => warm.sharpening.for_child(),
            None => Sharpening::first(best.min(search.cutoff()) - node.bound),
        };
        loop {
            if search.wants_pause() {
                return Ok(Verdict::Paused);
            }

            // Solve the master problem, linearise there, and call the oracles.
            let dual = self.raise_dual_bound(node, search)?;
            self.report = self.active_set.oracles.report();
            let work = candidates::iteration_work(&self.instance, &self.active_set);
            search.account(work + self.report.work as u64, node)?;
            if self.has_own_grids() && dual.has_vertex {
                self.offer_vertex(node, &dual, search)?;
            }
            if node.bound >= search.cutoff() {
                return Ok(Verdict::Closed);
            }

            // Improve the relaxed control: by more vertices, better multipliers, or more cuts.
            let has_new_vertex =
                self.active_set.add(&self.linearisation.vertices, search.resources())?;
            if self.steer_prices(&dual, search) {
                continue;
            }
            let has_new_vertex =
                has_new_vertex && !self.active_set.oracles_see_everything(search.deadline())?;
            if (has_new_vertex && self.wants_vertices(&dual, search))
                || self.update_multipliers(&dual, search)
                || self.separate_cuts(node, &dual, search)?
            {
                continue;
            }

            // A better incumbent lowers the cutoff, which may change what matters.
            self.run_heuristics(node, search)?;
            if node.bound >= search.cutoff() {
                return Ok(Verdict::Closed);
            }
            if has_new_vertex && self.wants_vertices(&dual, search) {
                continue;
            }

            // Remove the times that cannot beat the cutoff.
            let extent = grid::extent(&node.region, self.instance.horizon());
            if !self.discard(node, &dual, search)? {
                node.bound = f64::INFINITY;
                return Ok(Verdict::Closed);
            }

            // Go on with a new grid while that can help, and otherwise branch.
            if let Some(verdict) = self.refine_or_branch(node, &dual, extent, search)? {
                return Ok(verdict);
            }
        }
    }

    pub fn relaxation(&self) -> Option<Relaxation> {
        let multipliers = self.active_set.multipliers().filter_map(|(constraint, multiplier)| {
            Some((constraint.cut()?.clone(), multiplier / constraint.cut()?.scale()))
        });
        self.solved.then(|| Relaxation {
            control: self.active_set.relaxed(),
            multipliers: multipliers.collect(),
        })
    }

    pub fn warm_start(&self, approach: super::Approach) -> Warm {
        Warm::of(approach, self.sharpening, &self.active_set)
    }

    fn has_own_grids(&self) -> bool {
        self.active_set.oracles.have_own_grids
    }

    /// What the dual bound still lacks to close the node.
    fn gap(&self, dual: &DualBound, search: &dyn SearchContext) -> f64 {
        search.cutoff().min(self.instance.constants.greatest_value) - dual.value
    }

    fn raise_dual_bound(
        &mut self,
        node: &mut Subproblem,
        search: &mut dyn SearchContext,
    ) -> Run<DualBound> {
        search.deadline().poll()?;
        self.footprint.cover_master(&self.instance, &self.active_set.master)?;
        self.solved = false;
        self.active_set.solve_master(self.master_tolerance, search.deadline())?;
        if self.has_own_grids() {
            self.descend(node, search)?;
            self.probe(node, search)?;
        }
        let mut dual = self.linearisation.dual_bound(
            &self.instance,
            &mut self.active_set,
            (&node.region, self.sharpening.precision),
            search,
        )?;
        self.solved = true;
        if self.kind.is_joint() && dual.value < f64::INFINITY {
            // The relaxed control is a mean of vertices too, so a vertex that is dearer shows no
            // loss.
            dual.interpolation_error += dual.frank_wolfe_gap.min(0.0);
            dual.frank_wolfe_gap = dual.frank_wolfe_gap.max(0.0);
            self.sharpening.note_gain(dual.frank_wolfe_gap);
        }
        let statistics = search.statistics();
        statistics.oracle_calls += 1;
        statistics.slow_mode_calls += u64::from(self.kind == OracleKind::SlowMode);
        statistics.joint_calls += u64::from(self.kind.is_joint());
        self.master_tolerance =
            1e-3 * self.accuracy * dual.frank_wolfe_gap.abs().min(self.gap(&dual, search));

        let greatest = self.instance.constants.greatest_value;
        let is_empty = dual.value > greatest + 1e-9 * greatest.abs();
        node.bound = if is_empty { f64::INFINITY } else { node.bound.max(dual.value) };
        if is_empty {
            let strongest =
                self.active_set.limit_multipliers().into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
            strongest.into_iter().for_each(|((side, time), _)| {
                search.blame(self.instance.objective.limits.describe(side, time))
            });
        }
        Ok(dual)
    }

    /// Whether the Frank–Wolfe gap matters, beside the node's gap and the interpolation error.
    fn wants_vertices(&mut self, dual: &DualBound, search: &dyn SearchContext) -> bool {
        let (of_gap, of_error) = if self.has_own_grids() { (0.3, 0.3) } else { (1.0, 0.5) };
        let matters = (of_gap * self.accuracy * self.gap(dual, search))
            .max(of_error * dual.interpolation_error);
        dual.frank_wolfe_gap > matters && spend(&mut self.budget.vertices)
    }

    /// The vertex of a very coarse grid says nothing of what a switching is worth.
    fn steer_prices(&mut self, dual: &DualBound, search: &dyn SearchContext) -> bool {
        let range = search.cutoff() - self.instance.constants.least_value;
        dual.interpolation_error < 0.3 * range
            && self.active_set.steer_prices(&self.linearisation.vertices, self.gap(dual, search))
            && spend(&mut self.budget.price_steps)
    }

    fn update_multipliers(&mut self, dual: &DualBound, search: &dyn SearchContext) -> bool {
        let negligible = 0.1 * self.accuracy * (search.cutoff() - dual.value);
        self.active_set.master.update_multipliers(negligible, dual.rounding)
            && spend(&mut self.budget.multiplier_updates)
    }

    /// Adds the cuts that the relaxed control violates, and returns whether there were any.
    fn separate_cuts(
        &mut self,
        node: &mut Subproblem,
        dual: &DualBound,
        search: &mut dyn SearchContext,
    ) -> Run<bool> {
        // Stages are often alike, and then the cuts that order them raise no bound. So they wait
        // until the grid has nothing more to give.
        let waits = !self.instance.rules.stages.is_empty()
            && dual.interpolation_error + dual.frank_wolfe_gap > 0.5 * self.gap(dual, search);
        let found = search.has_cuts()
            && !waits
            && spend(&mut self.budget.separations)
            && search.separate(node, &self.active_set.relaxed())?;
        if found {
            self.refit(node, search)?;
        }
        Ok(found)
    }

    fn run_heuristics(&mut self, node: &Subproblem, search: &mut dyn SearchContext) -> Run {
        candidates::offer(
            &self.instance,
            &self.active_set,
            node.bound,
            &mut self.evaluator,
            search,
        )?;
        if search.has_cuts() {
            search.run_custom_heuristics(node, &self.active_set.relaxed())?;
        }
        Ok(())
    }

    /// Discards and propagates. Returns whether any control is left.
    fn discard(
        &mut self,
        node: &mut Subproblem,
        dual: &DualBound,
        search: &mut dyn SearchContext,
    ) -> Run<bool> {
        if self.has_own_grids() {
            self.discard_sparingly(node, dual, search)?;
        } else {
            self.linearisation.discard(&self.instance, &mut self.active_set, node, search)?;
        }
        Ok(node.region.propagate(&self.instance.rules, &mut self.minimiser))
    }

    /// Returns the verdict, or `None` after moving to a new grid. `extent` is that of the node's
    /// windows before the last discarding.
    fn refine_or_branch(
        &mut self,
        node: &mut Subproblem,
        dual: &DualBound,
        extent: f64,
        search: &mut dyn SearchContext,
    ) -> Run<Option<Verdict>> {
        let (gap, horizon) = (self.gap(dual, search), self.instance.horizon());
        if search.cutoff() - dual.value <= 2.0 * dual.rounding {
            return Ok(Some(Verdict::Stuck));
        }
        let split = branch::by_variance(&self.instance, &self.active_set, &node.region);
        let grid_error = self.grid_error(dual, search);
        let aim = if self.has_own_grids() {
            self.affordable_loss(dual, search)
        } else {
            self.accuracy * gap
        };
        let is_coarse = grid_error > aim;
        if is_coarse && split.is_none() && self.grid.is_full() {
            return Ok(Some(Verdict::Stuck));
        }
        let wants_finer = (is_coarse || split.is_none()) && gap > 2.0 * dual.rounding;
        let refined = wants_finer
            && match self.has_own_grids() {
                true => self.sharpen_oracle(&node.region, grid_error, aim, search),
                false => self.refine(&node.region, grid_error, gap),
            };
        let has_shrunk = grid::extent(&node.region, horizon)
            < if self.has_own_grids() { 0.8 } else { 0.5 } * extent
            || (split.is_none() && !self.active_set.lies_in(&node.region));
        if !((refined || has_shrunk) && spend(&mut self.budget.new_grids)) {
            return self.branch(node, split, dual, search);
        }
        self.refit(node, search)?;
        if self.has_own_grids() {
            // Such an oracle keeps many vertices, which take longer to carry over than a coarse
            // sweep.
            let each = candidates::gradient_work(&self.instance, &self.active_set);
            search.account(each * self.active_set.vertices.len() as u64, node)?;
        }
        if refined {
            search.refined(node)?;
        }
        Ok(None)
    }
}
