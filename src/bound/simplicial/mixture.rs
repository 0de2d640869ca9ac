//! The relaxed control: a convex combination of the oracle's answers.
//!
//! Each answer enters the quadratic term by its averages on the grid's cells. Any relaxed control
//! yields a valid bound, so that costs no rigour, and it makes the master problem exactly the one
//! that the oracle prices.

use super::master::{Column, Master, Row, SIDE_TOLERANCE, retain_by};
use super::side::Side;
use crate::bound::Instance;
use crate::dense::reset;
use crate::dynamics::{SlowMode, Sweep};
use crate::switching::{Prices, Region, Schedule, StepFunction};
use crate::tolerance::TIME_TOLERANCE;
use crate::watch::{Run, Watch};

/// Answers without weight that are kept, in case they come back into use.
const IDLE_ANSWERS: usize = 4;

/// A time as the cell that holds it and its share of the way across, with the sign of its jump.
type Jump = (usize, f64, f64);

pub(super) struct Mixture {
    instance: Instance,
    /// The part of the tracking term that each answer pays for itself.
    pub slow: Option<SlowMode>,
    pub sweep: Sweep,
    pub master: Master,
    /// Beside each column.
    pub schedules: Vec<Schedule>,
    jumps: Vec<Vec<Jump>>,
    /// Beside each row.
    pub sides: Vec<Side>,
    /// The sides that the rules imply; each enters the master once it is violated.
    dormant: Vec<Side>,
    /// The relaxed control on the cells, switch after switch, as of the last solve.
    pub averages: Vec<f64>,
    single: Vec<f64>,
    response: Vec<f64>,
    /// Dropped columns, whose buffers are used again.
    spares: Vec<(Column, Vec<Jump>)>,
}

impl Mixture {
    pub fn new(instance: &Instance, slow: Option<&SlowMode>) -> Self {
        Self {
            instance: instance.clone(),
            slow: slow.cloned(),
            sweep: Sweep::new(instance.objective.clone(), slow),
            master: Master::default(),
            schedules: Vec::new(),
            jumps: Vec::new(),
            sides: Vec::new(),
            dormant: Side::of_rules(&instance.rules, slow.is_some()),
            averages: Vec::new(),
            single: Vec::new(),
            response: Vec::new(),
            spares: Vec::new(),
        }
    }

    /// Each answer with its switch and weight.
    pub fn answers(&self) -> impl Iterator<Item = (usize, &Schedule, f64)> + Clone {
        self.master
            .columns
            .iter()
            .zip(&self.schedules)
            .map(|(column, schedule)| (column.switch, schedule, column.weight))
    }

    /// The answers of one switch that have weight.
    pub fn support(&self, switch: usize) -> impl Iterator<Item = (&Schedule, f64)> + Clone {
        self.answers()
            .filter(move |answer| answer.0 == switch && answer.2 > 0.0)
            .map(|answer| (answer.1, answer.2))
    }

    pub fn heaviest(&self, switch: usize) -> Option<&Schedule> {
        self.support(switch).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(schedule, _)| schedule)
    }

    /// Whether a region holds every answer that has weight.
    pub fn lies_in(&self, region: &Region) -> bool {
        self.answers().all(|(switch, schedule, weight)| {
            weight == 0.0
                || region.domains[switch].contains(
                    schedule,
                    self.instance.horizon(),
                    TIME_TOLERANCE,
                )
        })
    }

    /// Starts afresh on a grid with these answers, of which each switch has at least one.
    pub fn restart(
        &mut self,
        grid: &[f64],
        answers: Vec<(usize, Schedule, f64)>,
        watch: &Watch,
    ) -> Run {
        self.drop_answers();
        self.sweep.set_grid(grid);
        for (switch, schedule, weight) in answers {
            watch.poll()?;
            let place = self.find(switch, &schedule).unwrap_or_else(|| self.push(switch, schedule));
            self.master.columns[place].weight += weight;
        }
        for switch in 0..self.instance.switches() {
            let total: f64 = self.support(switch).map(|(_, weight)| weight).sum();
            for (place, column) in
                self.master.columns.iter_mut().filter(|column| column.switch == switch).enumerate()
            {
                column.weight =
                    if total > 0.0 { column.weight / total } else { f64::from(place == 0) };
            }
        }
        Ok(())
    }

    /// Adds an answer for each switch, without weight. Returns whether any is new.
    pub fn add(&mut self, answers: &[Schedule]) -> bool {
        let known = self.schedules.len();
        for (switch, schedule) in answers.iter().enumerate() {
            if self.find(switch, schedule).is_none() {
                self.push(switch, schedule.clone());
            }
        }
        self.master.price(answers.len());
        self.schedules.len() > known
    }

    /// Finds the best weights, waking the rules' sides as the mixture violates them.
    pub fn solve(&mut self, tolerance: f64) {
        let tolerance = tolerance.max(0.1 * self.instance.rounding(0.0, 0));
        loop {
            self.master.solve(self.instance.switches(), tolerance);
            let violated =
                |side: &&Side| self.excess(side) > SIDE_TOLERANCE && !self.sides.contains(side);
            let woken: Vec<Side> = self.dormant.iter().filter(violated).cloned().collect();
            if woken.is_empty() {
                break;
            }
            woken.into_iter().for_each(|side| self.add_side(side, 0.0));
        }
        self.trim();
        self.blend();
    }

    pub fn relaxed(&self) -> StepFunction {
        StepFunction::from_parts(self.sweep.grid().to_vec(), self.averages.clone())
    }

    /// Drops the dearest answers without weight, once there are many.
    fn trim(&mut self) {
        let columns = &self.master.columns;
        let mut idle: Vec<usize> =
            (0..columns.len()).filter(|&place| columns[place].weight == 0.0).collect();
        if idle.len() <= 2 * IDLE_ANSWERS {
            return;
        }
        let levels: Vec<f64> =
            (0..self.instance.switches()).map(|switch| self.level(switch)).collect();
        let excess = |place: usize| columns[place].price - levels[columns[place].switch];
        idle.sort_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        let mut keep = vec![true; columns.len()];
        idle[IDLE_ANSWERS..].iter().for_each(|&place| keep[place] = false);
        self.master.retain(&keep);
        retain_by(&mut self.schedules, &keep);
        retain_by(&mut self.jumps, &keep);
    }

    /// Forgets the last node.
    pub fn clear(&mut self) {
        self.drop_answers();
        self.sides.clear();
        self.master.begin(self.instance.greatest_value() - self.instance.least_value());
    }

    fn drop_answers(&mut self) {
        self.spares.extend(self.master.columns.drain(..).zip(self.jumps.drain(..)));
        self.schedules.clear();
    }

    /// Adds a side with an estimate of its multiplier, unless it is there already.
    pub fn add_side(&mut self, side: Side, multiplier: f64) {
        if self.sides.contains(&side) {
            return;
        }
        let rules = &self.instance.rules;
        for (column, schedule) in self.master.columns.iter_mut().zip(&self.schedules) {
            column.sides.push(side.value(rules, column.switch, schedule));
        }
        self.master.rows.push(Row::new(side.upper(rules), multiplier));
        self.sides.push(side);
    }

    /// By how much the mixture exceeds a side's limit.
    fn excess(&self, side: &Side) -> f64 {
        let rules = &self.instance.rules;
        let weighted = self.answers().filter(|answer| answer.2 > 0.0);
        weighted
            .map(|(switch, schedule, weight)| weight * side.value(rules, switch, schedule))
            .sum::<f64>()
            - side.upper(rules)
    }

    /// Whether a control meets one of the master's sides with equality.
    pub fn is_tight_at(&self, schedules: &[Schedule]) -> bool {
        let rules = &self.instance.rules;
        self.sides.iter().any(|side| {
            let values =
                schedules.iter().enumerate().map(|(switch, own)| side.value(rules, switch, own));
            values.sum::<f64>() > side.upper(rules) - SIDE_TOLERANCE
        })
    }

    /// The mean price of a switch's answers.
    pub fn level(&self, switch: usize) -> f64 {
        self.master
            .columns
            .iter()
            .filter(|column| column.switch == switch)
            .map(|column| column.weight * column.price)
            .sum()
    }

    /// Brings [`averages`](Self::averages) up to date with the weights.
    fn blend(&mut self) {
        let cells = self.sweep.grid().len() - 1;
        reset(&mut self.averages, self.instance.switches() * cells, 0.0);
        let mut single = std::mem::take(&mut self.single);
        // Each jump adds to the level of its own cell and to that of all later ones.
        reset(&mut single, self.averages.len() + 1, 0.0);
        for (column, jumps) in
            self.master.columns.iter().zip(&self.jumps).filter(|(column, _)| column.weight > 0.0)
        {
            for &(cell, share, sign) in jumps {
                single[column.switch * cells + cell] += column.weight * sign;
                self.averages[column.switch * cells + cell] -= column.weight * sign * share;
            }
        }
        for (averages, rises) in self.averages.chunks_mut(cells).zip(single.chunks(cells)) {
            let mut level = 0.0;
            for (average, rise) in averages.iter_mut().zip(rises) {
                level += rise;
                *average = (*average + level).clamp(0.0, 1.0);
            }
        }
        self.single = single;
    }

    fn find(&self, switch: usize, schedule: &Schedule) -> Option<usize> {
        self.answers().position(|answer| answer.0 == switch && answer.1 == schedule)
    }

    fn push(&mut self, switch: usize, schedule: Schedule) -> usize {
        let (instance, horizon) = (&self.instance, self.instance.horizon());
        let (mut column, mut jumps) = self.spares.pop().unwrap_or_default();
        let grid = self.sweep.grid();
        let (points, cells) = (grid.len(), grid.len() - 1);
        jumps.clear();
        jumps.extend(schedule.steps(horizon).map(|(time, sign)| {
            let cell = Prices::plain(grid, &[]).cell(time);
            (cell, (time - grid[cell]) / (grid[cell + 1] - grid[cell]), sign)
        }));
        reset(&mut self.single, instance.switches() * cells, 0.0);
        schedule.add_averages(grid, 1.0, &mut self.single[switch * cells..][..cells]);
        self.sweep.respond(&self.single, &mut self.response, None);

        let read = |primitives: &[f64], switch: usize, jumps: &[Jump]| -> f64 {
            let primitive = &primitives[switch * points..];
            jumps
                .iter()
                .map(|&(cell, share, sign)| {
                    sign * (primitive[cell] + share * (primitive[cell + 1] - primitive[cell]))
                })
                .sum()
        };
        column.products.clear();
        for (other, jumps) in self.master.columns.iter_mut().zip(&self.jumps) {
            let product = read(&self.response, other.switch, jumps);
            other.products.push(product);
            column.products.push(product);
        }
        column.products.push(read(&self.response, switch, &jumps));
        column.sides.clear();
        column
            .sides
            .extend(self.sides.iter().map(|side| side.value(&instance.rules, switch, &schedule)));
        column.cost = instance.rules.switches[switch].switching_cost
            * schedule.used(horizon) as f64
            + instance
                .extra_cost
                .as_ref()
                .map_or(0.0, |cost| cost.apply(switch, &schedule, horizon))
            + self.slow.as_ref().map_or(0.0, |slow| slow.value(switch, &schedule, horizon))
            - read(self.sweep.demand(), switch, &jumps);
        (column.switch, column.weight) = (switch, 0.0);
        self.master.columns.push(column);
        self.jumps.push(jumps);
        self.schedules.push(schedule);
        self.schedules.len() - 1
    }
}
