//! Giving vertices their columns in the master problem.
//!
//! Each takes a product with the Hessian, so threads share that work where there is much of it.

use std::sync::Mutex;

use super::{ActiveSet, Vertex};
use crate::bound::frank_wolfe::candidates::gradient_work;
use crate::dynamics::Gradient;
use crate::halt::{Resources, Run};
use crate::host::lock;
use crate::memory::{Fallible, HighWaterMark};
use crate::numeric::dense::reset;
use crate::numeric::qp::simplex::Column;
use crate::objective::GridObjective;
use crate::switching::cell_at;

/// Products are shared from this [work](crate::bound::SearchContext::account) on.
const SHARED_FROM: u64 = 2_000_000;
/// Each helping thread holds the objective on the grid once more, so there are few.
const MOST_HELPERS: usize = 3;

/// A toggle of a vertex, located on the grid.
#[derive(Clone, Copy)]
pub(super) struct Toggle {
    pub switch: usize,
    pub cell: usize,
    /// How far across the cell it lies, from 0 to 1.
    pub share: f64,
    /// +1 for on, and −1 for off.
    pub sign: f64,
}

/// What the chords of a gradient's primitive charge for some toggles.
fn cost_of(toggles: &[Toggle], gradient: &Gradient) -> f64 {
    let cost = |&Toggle { switch, cell, share, sign }: &Toggle| {
        let primitive = gradient.primitive(switch);
        sign * (primitive[cell] + share * (primitive[cell + 1] - primitive[cell]))
    };
    toggles.iter().map(cost).sum()
}

/// The buffers for one product with the Hessian.
#[derive(Default)]
pub(super) struct Product {
    averages: Vec<f64>,
    gradient: Gradient,
}

impl Product {
    /// Sets `averages` to those of a vertex on the cells of a grid, for each of so many switches.
    fn average(&mut self, vertex: &Vertex, (grid, switches): (&[f64], usize)) {
        let cells = grid.len() - 1;
        reset(&mut self.averages, switches * cells, 0.0);
        for (switch, schedule) in vertex.by_switch() {
            schedule.add_averages(grid, 1.0, &mut self.averages[switch * cells..][..cells]);
        }
    }
}

/// What another thread multiplies with.
pub(super) struct Helper {
    objective: GridObjective,
    product: Product,
    footprint: HighWaterMark,
}

impl ActiveSet {
    /// Gives the vertices that have no column yet theirs, without weight. After a halt the active
    /// set must be restarted.
    pub(super) fn add_columns(&mut self, resources: Resources) -> Run {
        let (known, switches) = (self.master.columns.len(), self.instance.switches());
        self.locate_toggles();
        let work = gradient_work(&self.instance, self) * (self.vertices.len() - known) as u64;
        // Where nodes are bounded side by side, no thread is free.
        let idle_pool = resources.pool.filter(|pool| pool.current_thread_index().is_none());
        let helpers = idle_pool.map_or(0, |pool| MOST_HELPERS.min(pool.current_num_threads() - 1));
        let is_worth = helpers > 0 && work >= SHARED_FROM && self.vertices.len() > known + 2;
        let helpers = if is_worth && self.hire(helpers).is_ok() { helpers } else { 0 };

        let Self { master, objective, product, vertices, toggles, .. } = self;
        let queue = Mutex::new(master.columns.iter_mut().enumerate().skip(known));
        let multiply = |objective: &mut GridObjective, own: &mut Product| {
            for (place, column) in std::iter::from_fn(|| lock(&queue).next()) {
                resources.deadline.poll()?;
                own.average(&vertices[place], (objective.grid(), switches));
                objective.hessian_product(&own.averages, false, &mut own.gradient);
                column.products.clear();
                column
                    .products
                    .extend(toggles[..=place].iter().map(|other| cost_of(other, &own.gradient)));
            }
            Run::Ok(())
        };
        if helpers == 0 {
            multiply(objective, product)?;
        } else {
            let (grid, mut outcomes) = (objective.grid().to_vec(), vec![Ok(()); helpers]);
            let help = |(helper, outcome): (&mut Helper, &mut Run)| {
                if lock(&queue).len() > 0 && helper.objective.grid() != grid {
                    helper.objective.set_hessian_grid(&grid);
                }
                *outcome = multiply(&mut helper.objective, &mut helper.product);
            };
            let jobs = self.helpers.iter_mut().zip(&mut outcomes);
            resources.with_team(true, |team| {
                team.for_each_beside(jobs, help, || multiply(objective, product))
            })?;
            outcomes.into_iter().collect::<Run>()?;
        }
        (known..self.vertices.len()).for_each(|place| self.complete_column(place));
        Ok(())
    }

    /// Gives each vertex that has no column yet its toggles, and an empty one.
    fn locate_toggles(&mut self) {
        let (grid, horizon) = (self.objective.grid(), self.instance.horizon());
        for vertex in &self.vertices[self.master.columns.len()..] {
            let (column, mut toggles) = self.spares.pop().unwrap_or_default();
            toggles.clear();
            for (switch, schedule) in vertex.by_switch() {
                toggles.extend(schedule.steps(horizon).map(|(time, sign)| {
                    let cell = cell_at(grid, time);
                    let share = (time - grid[cell]) / (grid[cell + 1] - grid[cell]);
                    Toggle { switch, cell, share, sign }
                }));
            }
            self.master.columns.push(Column { weight: 0.0, derivative: 0.0, ..column });
            self.toggles.push(toggles);
        }
    }

    /// Makes sure of so many helpers, and of their memory.
    fn hire(&mut self, count: usize) -> Fallible {
        let (objective, cells) = (&self.instance.objective, self.objective.grid().len());
        let new = || Helper {
            objective: GridObjective::new(objective, &self.oracles.kept),
            product: Product::default(),
            footprint: HighWaterMark::default(),
        };
        self.helpers.resize_with(count.max(self.helpers.len()), new);
        for helper in &mut self.helpers[..count] {
            helper
                .footprint
                .raise("the time grid of a node", count * objective.bytes_on_grid(cells, cells))?;
        }
        Ok(())
    }

    /// Copies a column's products into those before it, and writes its cost and its rows.
    fn complete_column(&mut self, place: usize) {
        let (rules, vertex) = (&self.instance.rules, &self.vertices[place]);
        let block = self.block_of(vertex);
        let (others, [column, ..]) = self.master.columns.split_at_mut(place) else { return };
        others.iter_mut().zip(&column.products).for_each(|(other, &own)| other.products.push(own));
        reset(&mut column.row_values, self.master.rows.len(), 0.0);
        for (constraint, row) in &self.constraints {
            column.row_values[*row] = constraint.value(rules, vertex.by_switch());
        }
        if let Some(outputs) = &mut self.outputs {
            self.product.average(vertex, (self.objective.grid(), rules.switches.len()));
            outputs.push_vertex(&self.product.averages, column);
        }
        let switching_costs = vertex.by_switch().fold(0.0, |sum, (switch, own)| {
            sum + rules.switches[switch].switching_cost * own.used(rules.horizon) as f64
        });
        let exact_part = self.oracles.blocks[block].exact_part(&vertex.schedules, rules.horizon);
        let linear = cost_of(&self.toggles[place], self.objective.idle_gradient());
        (column.block, column.cost) = (block, switching_costs + exact_part + linear);
        self.exact_parts.push(exact_part);
    }
}
