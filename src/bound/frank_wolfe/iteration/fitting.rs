//! Fitting the grid and the active set to a node: at its start, and after it has changed.

use std::sync::Arc;

use super::FrankWolfe;
use crate::bound::frank_wolfe::active_set::Vertex;
use crate::bound::frank_wolfe::output_rows::LimitMultiplier;
use crate::bound::frank_wolfe::side_constraint::SideConstraint;
use crate::bound::frank_wolfe::warm::{self, Warm};
use crate::bound::{SearchContext, Subproblem};
use crate::halt::Run;

impl FrankWolfe {
    /// Takes over the parent's grid, vertices and multipliers, if there are any.
    pub(super) fn load_warm_start(&mut self, node: &Subproblem, search: &dyn SearchContext) -> Run {
        self.active_set.clear();
        self.grid.points.clear();
        self.master_tolerance = 0.0;
        let is_gridded = self.active_set.oracles.is_gridded();
        let suits = |warm: &Arc<Warm>| !warm.is_receded || warm.approach.0 == self.kind;
        let Some(warm) = node.warm_start().filter(suits) else {
            self.grid.add_even(&self.instance, is_gridded);
            return self.fit_to_node(node, Vec::new(), &[], search);
        };
        self.grid.points.clone_from(&warm.grid);
        if warm.is_receded {
            self.grid.add_even(&self.instance, is_gridded);
        } else if warm.approach.0 != self.kind {
            // A fast slow mode leaves cells far shorter than the quasi-static oracle needs.
            if self.kind.is_quasi_static() && !warm.approach.0.is_quasi_static() {
                self.grid.points.clear();
            }
            self.grid.add_even(&self.instance, is_gridded);
            // Another oracle's relaxed control is a better start than its vertices with new
            // weights.
            self.master_tolerance = f64::INFINITY;
        }
        // Oracles for single switches need cuts for the rules that couple them, and others do not.
        let outgrows_cuts =
            self.kind.is_joint() && !warm.approach.0.is_joint() && self.instance.rules.is_coupled();
        for (constraint, multiplier) in &warm.constraints {
            let applies = constraint.cut().map_or_else(
                || self.active_set.may_need(constraint),
                |cut| node.cuts.contains(cut) && !outgrows_cuts,
            );
            if applies {
                self.active_set.add_constraint(constraint.clone(), *multiplier);
            }
        }
        let mut vertices = warm.vertices.clone();
        if self.has_own_grids() {
            self.guess_prices(node, search);
        }
        if self.kind.is_joint() || warm.approach.0.is_joint() {
            vertices = warm::joined(
                vertices,
                search.incumbent().map(|best| best.0),
                &self.active_set.oracles,
                &self.instance.rules,
            );
        }
        self.fit_to_node(node, vertices, &warm.limits, search)
    }

    /// Carries the present vertices and multipliers over to the node as it now is.
    pub(super) fn refit(&mut self, node: &Subproblem, search: &dyn SearchContext) -> Run {
        self.fit_to_node(
            node,
            self.active_set.worth_keeping(),
            &self.active_set.limit_multipliers(),
            search,
        )
    }

    /// Fits the grid, the weighted vertices and the side constraints to the node as it now is.
    pub(super) fn fit_to_node(
        &mut self,
        node: &Subproblem,
        mut vertices: Vec<(Vertex, f64)>,
        limits: &[LimitMultiplier],
        search: &dyn SearchContext,
    ) -> Run {
        self.solved = false;
        self.footprint.cover_breakpoints(&self.instance, node)?;
        self.grid.fit(
            node,
            &self.instance,
            self.active_set.outputs.is_some() || self.needs_whole_grid(),
        );
        let is_linear = !self.active_set.oracles.is_gridded();
        self.footprint.cover_grid(&self.instance, (node, &self.grid), is_linear, search)?;
        let (active_set, region) = (&mut self.active_set, &node.region);
        if let Some((best, _)) = search.incumbent().filter(|_| active_set.oracles.is_gridded()) {
            vertices.extend(warm::neighbours(best, active_set, region, &self.grid.points));
        }
        warm::fit(&mut vertices, region, &self.instance, &active_set.oracles, &mut self.minimiser);
        active_set.restart(&self.grid.points, vertices, limits, search.resources())?;
        for cut in &node.cuts {
            active_set.add_constraint(SideConstraint::Cut(cut.clone()), 0.0);
        }
        Ok(())
    }
}
