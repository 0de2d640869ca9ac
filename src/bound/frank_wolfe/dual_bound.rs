//! The certified bound at one relaxed control.
//!
//! **Claim.** Let `R` be the objective less the part `E` that the oracles keep exact. Bands are
//! left out of it too. Unless `E` has them, they are [rows](crate::objective::OutputRows) with
//! multipliers, like the limits and the side constraints. For any relaxed
//! control `ū` and any multipliers `ν ≥ 0` of side constraints `A u ≤ b`, every admissible
//! control `u` has
//!
//! ```text
//! value(u) ≥ R(ū) − ⟨∇R(ū), ū⟩ − νᵀb + [ ⟨∇R(ū), u⟩ + νᵀA u + E(u) + switching costs of u ].
//! ```
//!
//! **Proof.** `R` is convex, so it lies above its tangent at `ū`. An admissible control keeps the
//! side constraints, so adding `νᵀ(A u − b)` can only lower the right-hand side.
//!
//! The bracket is a sum over the blocks of switches, and each block's oracle bounds its part from
//! below. It sees the chords of the gradient's primitive, less an interpolation error bound for
//! each switching. Nothing here depends on how `ū` and `ν` were found.

use super::active_set::{ActiveSet, Vertex};
use crate::bound::{Instance, SearchContext, Subproblem};
use crate::dynamics::Gradient;
use crate::halt::Run;
use crate::numeric::dense::reset;
use crate::numeric::qp::simplex::Row;
use crate::oracle::{Minimum, Precision, Query};
use crate::switching::{IndexCost, LinearCosts, Region, Schedule};

/// One round of descent adds at most this many vertices for each block.
const DESCENDED: usize = 4;

/// A proven bound, with the parts of its distance from the master problem's value.
#[derive(Debug, Clone, Copy)]
pub(super) struct DualBound {
    /// No control of the region has a smaller value. It is infinite if the region is empty.
    pub value: f64,
    /// By how much the oracles' vertices beat the relaxed control on the linearisation.
    pub frank_wolfe_gap: f64,
    /// What was taken off because the vertices' switchings might lie off the grid.
    pub interpolation_error: f64,
    /// What was taken off for rounding.
    pub rounding: f64,
    /// Whether the oracles have written their vertices. They need not if the bound closes the node.
    pub has_vertex: bool,
}

/// The linear cost at the last relaxed control, and what the oracles made of it.
#[derive(Default)]
pub(super) struct Linearisation {
    /// The oracles' last vertices, as one schedule for each switch.
    pub vertices: Vec<Schedule>,
    /// For each switch and cell: for a switching on, and for a switching off.
    pub interpolation_errors: Vec<[f64; 2]>,
    gradient: Gradient,
    index_costs: Vec<[Vec<IndexCost>; 2]>,
    /// Each block's part of the last bound, and that bound.
    minima: Vec<Minimum>,
    bound: f64,
}

impl Linearisation {
    /// Linearises at the active set's relaxed control, and calls the oracles with some precision.
    pub fn dual_bound(
        &mut self,
        instance: &Instance,
        active_set: &mut ActiveSet,
        (region, precision): (&Region, Precision),
        search: &dyn SearchContext,
    ) -> Run<DualBound> {
        let (constant, rounding) = self.linearise(instance, active_set);
        let mut dual = DualBound {
            value: constant - rounding,
            frank_wolfe_gap: 0.0,
            interpolation_error: 0.0,
            rounding,
            has_vertex: true,
        };
        let blocks = active_set.oracles.blocks.len();
        let levels: Vec<f64> = (0..blocks).map(|block| active_set.mean_derivative(block)).collect();
        let ActiveSet { oracles, vertices: known, master, objective, .. } = active_set;
        let guides = |block: usize| {
            let columns = known.iter().zip(&master.columns).rev();
            let own =
                columns.filter(|(_, column)| column.block == block).map(|(vertex, column)| {
                    (&vertex.schedules[..], (column.derivative - levels[block]).max(0.0))
                });
            let incumbent =
                search.incumbent().map(|best| (&best.0[oracles.blocks[block].switches()], 0.0));
            incumbent.into_iter().chain(own).collect()
        };
        let guides: Vec<Vec<_>> = (0..blocks).map(guides).collect();

        let mut vertices = std::mem::take(&mut self.vertices);
        vertices.resize_with(instance.switches(), Schedule::default);
        let margin = 8.0 * f64::EPSILON * (search.cutoff().abs() + dual.value.abs());
        let costs = self.costs(objective.grid());
        let query = Query {
            precision,
            threshold: search.cutoff() - dual.value + margin,
            ..Query::new(&instance.rules, costs, search.resources())
        };
        let minima = oracles.minimise(query, &guides, region, &mut vertices)?;
        for ((oracle, minimum), level) in oracles.blocks.iter_mut().zip(&minima).zip(levels) {
            (dual.value, dual.has_vertex) = (dual.value + minimum.bound, minimum.has_vertex);
            if !dual.has_vertex {
                break;
            }
            let vertex = &vertices[oracle.switches()];
            let linear: f64 =
                oracle.switches().zip(vertex).map(|(k, own)| costs.of(k).of(own)).sum();
            let cost = linear + oracle.exact_part(vertex, instance.horizon());
            dual.frank_wolfe_gap += level - cost;
            dual.interpolation_error += cost - minimum.bound;
        }
        (self.vertices, self.minima, self.bound) = (vertices, minima, dual.value);
        Ok(dual)
    }

    /// The vertices of a [probe](Precision::probe), moved downhill, and by how much they beat the
    /// relaxed control. There are none if the region is empty.
    pub fn probe(
        &mut self,
        instance: &Instance,
        active_set: &mut ActiveSet,
        (region, precision): (&Region, Precision),
        search: &dyn SearchContext,
    ) -> Run<Option<(Vec<Schedule>, f64)>> {
        let dual = self.dual_bound(instance, active_set, (region, precision), search)?;
        if !dual.has_vertex {
            return Ok(None);
        }
        let (mut control, costs) = (self.vertices.clone(), self.costs(active_set.objective.grid()));
        let (query, mut gain) = (Query::new(&instance.rules, costs, search.resources()), 0.0);
        for oracle in &mut active_set.oracles.blocks {
            let switches = oracle.switches();
            gain += oracle.descend(query, region, vec![&mut control[switches]])[0];
        }
        Ok(Some((control, dual.frank_wolfe_gap + gain)))
    }

    /// Linearises, lets the oracles move the vertices downhill, and adds those that then beat the
    /// relaxed control. Returns by how much the best do.
    pub fn descend(
        &mut self,
        instance: &Instance,
        active_set: &mut ActiveSet,
        mut others: Vec<Vertex>,
        (region, precision): (&Region, Precision),
        search: &dyn SearchContext,
    ) -> Run<f64> {
        self.linearise(instance, active_set);
        let (costs, resources) = (self.costs(active_set.objective.grid()), search.resources());
        let query = Query { precision, ..Query::new(&instance.rules, costs, resources) };
        let (mut moved, mut found) = (active_set.vertices.clone(), Vec::new());
        for block in 0..active_set.oracles.blocks.len() {
            let level = active_set.mean_derivative(block);
            let oracle = &mut active_set.oracles.blocks[block];
            let first = oracle.switches().start;
            let own = moved.iter_mut().chain(&mut others).filter(|own| own.first_switch == first);
            let gains =
                oracle.descend(query, region, own.map(|own| &mut own.schedules[..]).collect());
            let columns = active_set.master.columns.iter().enumerate();
            for ((place, column), gain) in columns.filter(|own| own.1.block == block).zip(gains) {
                let lead = level - column.derivative + gain;
                found.extend((gain > 0.0 && lead > 0.0).then_some((lead, place)));
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = found.first().map_or(0.0, |own| own.0)
            + if others.is_empty() { 0.0 } else { precision.fine };
        let found = found.into_iter().take(DESCENDED * active_set.oracles.blocks.len());
        let found = found.map(|(_, place)| moved[place].clone());
        active_set.add_vertices(others.into_iter().chain(found), resources).map(|()| best)
    }

    /// Removes from the node the times at which a switching lifts the last bound to the cutoff.
    /// `node.discarded` is lowered to a bound on the value of every control removed.
    pub fn discard(
        &self,
        instance: &Instance,
        active_set: &mut ActiveSet,
        node: &mut Subproblem,
        search: &dyn SearchContext,
    ) -> Run {
        let (cutoff, costs) = (search.cutoff(), self.costs(active_set.objective.grid()));
        let query = Query::new(&instance.rules, costs, search.resources());
        for (oracle, own) in active_set.oracles.blocks.iter_mut().zip(&self.minima) {
            let others = self.bound - own.bound;
            let removed = oracle.discard(query, &mut node.region, cutoff - others)?;
            node.discarded = node.discarded.min((removed + others).max(cutoff));
        }
        Ok(())
    }

    /// The size of one switch's linear cost on a cell, for each unit of time.
    pub fn steepness(&self, grid: &[f64], switch: usize, cell: usize) -> f64 {
        let primitive = self.gradient.primitive(switch);
        (primitive[cell + 1] - primitive[cell]).abs() / (grid[cell + 1] - grid[cell])
    }

    fn costs<'a>(&'a self, grid: &'a [f64]) -> LinearCosts<'a> {
        LinearCosts {
            grid,
            primitives: &self.gradient.primitives,
            interpolation_errors: &self.interpolation_errors,
            index_costs: &self.index_costs,
        }
    }

    /// Sets the linear costs of all switches. Returns the terms of the bound outside the bracket,
    /// and the allowance for rounding.
    ///
    /// With `R(u) = idle + ⟨g, u⟩ + ½ ⟨u, H u⟩`, those terms are `idle − ½ ⟨ū, H ū⟩ − νᵀb`.
    fn linearise(&mut self, instance: &Instance, active_set: &mut ActiveSet) -> (f64, f64) {
        active_set.objective.hessian_product(&active_set.averages, true, &mut self.gradient);
        let energy = self.gradient.apply(&active_set.averages);
        self.gradient.add(active_set.objective.idle_gradient());
        if let Some(outputs) = &mut active_set.outputs {
            outputs.add_gradient(&active_set.master, &mut self.gradient);
        }
        self.charge_switchings(instance, active_set);
        self.bound_interpolation_errors(active_set);

        let rows = &active_set.master.rows;
        let conjugate =
            |row: &Row| row.multiplier() * (row.upper + 0.5 * row.multiplier() / row.weight);
        let right_hand_sides: f64 = rows.iter().map(conjugate).sum();
        let multipliers: f64 =
            rows.iter().map(|row| row.multiplier() * row.upper.abs().max(1.0)).sum();
        let response_norm = (energy.abs() + 2.0 * active_set.mean_exact_part().abs()).sqrt();
        let size = instance.objective.magnitude(response_norm) + multipliers;
        let rounding = instance.rounding(size, active_set.objective.grid().len());
        (active_set.objective.idle - 0.5 * energy - right_hand_sides, rounding)
    }

    /// Adds the switching costs and `νᵀA u` to the linear costs.
    fn charge_switchings(&mut self, instance: &Instance, active_set: &ActiveSet) {
        let (grid, rules) = (active_set.objective.grid(), &instance.rules);
        self.index_costs.resize_with(instance.switches(), Default::default);
        for (switch, (index_costs, own)) in
            self.index_costs.iter_mut().zip(&rules.switches).enumerate()
        {
            let cost = IndexCost { per_time: 0.0, if_used: own.switching_cost };
            index_costs
                .iter_mut()
                .for_each(|costs| reset(costs, own.slots(rules.horizon).max(1), cost));
            for (constraint, multiplier) in active_set.multipliers().filter(|pair| pair.1 > 0.0) {
                let primitive = self.gradient.primitive_mut(switch);
                constraint.charge(rules, switch, multiplier, (grid, primitive), index_costs);
            }
        }
    }

    fn bound_interpolation_errors(&mut self, active_set: &ActiveSet) {
        let grid = active_set.objective.grid();
        let cells = grid.len() - 1;
        self.interpolation_errors.clear();
        for curvatures in self.gradient.curvatures.chunks(cells) {
            let errors = curvatures.iter().zip(grid.windows(2));
            self.interpolation_errors
                .extend(errors.map(|(own, ends)| own.interpolation_errors(ends[1] - ends[0])));
        }
        for oracle in &active_set.oracles.blocks {
            for switch in oracle.switches() {
                let index_costs = self.index_costs[switch].iter().flatten();
                let slope = index_costs.fold(0.0, |most, cost| cost.per_time.abs().max(most));
                let errors = &mut self.interpolation_errors[switch * cells..][..cells];
                oracle.add_interpolation_errors(
                    switch,
                    (grid, self.gradient.primitive(switch)),
                    slope,
                    errors,
                );
            }
        }
    }
}
