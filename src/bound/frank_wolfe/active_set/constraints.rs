//! The side constraints of the master problem, and their multipliers.

use super::ActiveSet;
use crate::bound::frank_wolfe::side_constraint::SideConstraint;
use crate::numeric::qp::simplex::{ROW_TOLERANCE, Row};
use crate::switching::Schedule;

/// The price of a larger switching limit is steered.
const STEERED_ABOVE: usize = 32;

impl ActiveSet {
    /// Each side constraint of the master problem, with its multiplier.
    pub fn multipliers(&self) -> impl Iterator<Item = (&SideConstraint, f64)> {
        self.constraints
            .iter()
            .map(|(constraint, place)| (constraint, self.master.rows[*place].multiplier()))
    }

    /// Adds a side constraint with a guess at its multiplier, unless it is there already.
    pub fn add_constraint(&mut self, constraint: SideConstraint, multiplier: f64) {
        if self.has(&constraint) {
            return;
        }
        let rules = &self.instance.rules;
        for (column, vertex) in self.master.columns.iter_mut().zip(&self.vertices) {
            column.row_values.push(constraint.value(rules, vertex.by_switch()));
        }
        let floor = if self.is_steered(&constraint) { 0.5 * multiplier } else { 0.0 };
        self.master.rows.push(Row::with_floor(constraint.upper(rules), multiplier, floor));
        self.constraints.push((constraint, self.master.rows.len() - 1));
    }

    /// Whether a control meets one of the master problem's side constraints with equality.
    pub fn is_tight_at(&self, schedules: &[Schedule]) -> bool {
        let rules = &self.instance.rules;
        self.constraints.iter().any(|(constraint, _)| {
            constraint.value(rules, schedules.iter().enumerate())
                > constraint.upper(rules) - ROW_TOLERANCE
        })
    }

    /// Moves the floor under the multiplier of each switching limit that an oracle's vertex misses
    /// by far, and returns whether any moved. The master problem alone would take many vertices to
    /// find a price, and a price near zero gives vertices that chatter. `gap` is a first guess at
    /// its size.
    pub fn steer_prices(&mut self, vertex: &[Schedule], gap: f64) -> bool {
        let (rules, mut moved) = (self.instance.rules.clone(), false);
        for limit in self.lazy_constraints.clone() {
            let (SideConstraint::Count { switch }, true) = (&limit, self.is_steered(&limit)) else {
                continue;
            };
            let switch = *switch;
            let share = limit.value(&rules, vertex.iter().enumerate());
            let far = 1.25 + 2.0 / rules.switches[switch].most_switchings(rules.horizon) as f64;
            if share > far {
                self.add_constraint(limit.clone(), 0.0);
            }
            let Some(&(_, place)) = self.constraints.iter().find(|known| known.0 == limit) else {
                continue;
            };
            let row = &mut self.master.rows[place];
            // The number of switchings falls about as the cube root of their price.
            if share > far {
                let price =
                    if row.multiplier() > 0.0 { row.multiplier() } else { 0.05 * gap.max(0.0) };
                (row.floor, moved) = (price * share.powi(2).min(8.0), true);
            } else if share * far < 1.0 && row.multiplier() <= row.floor && row.floor > 0.1 * gap {
                (row.floor, moved) = (0.5 * row.floor, true);
            }
        }
        moved
    }

    /// The number of switching limits whose price the master problem has to find by itself.
    pub fn unsteered_prices(&self) -> usize {
        let is_count = |own: &SideConstraint| matches!(own, SideConstraint::Count { .. });
        self.constraints.iter().filter(|own| is_count(&own.0) && !self.is_steered(&own.0)).count()
    }

    /// Whether a constraint is a switching limit so large that its price is steered.
    fn is_steered(&self, constraint: &SideConstraint) -> bool {
        let SideConstraint::Count { switch } = *constraint else { return false };
        self.instance.rules.switches[switch].most_switchings(self.instance.horizon())
            > STEERED_ABOVE
    }

    /// Whether a constraint is one of those that are added when the relaxed control violates them.
    pub fn may_need(&self, constraint: &SideConstraint) -> bool {
        self.lazy_constraints.contains(constraint)
    }

    pub(super) fn has(&self, constraint: &SideConstraint) -> bool {
        self.constraints.iter().any(|(known, _)| known == constraint)
    }

    /// By how much the weighted vertices exceed a side constraint's limit.
    pub(super) fn excess(&self, constraint: &SideConstraint) -> f64 {
        let rules = &self.instance.rules;
        let active = self.weighted().filter(|(_, weight)| *weight > 0.0);
        let value: f64 = active
            .map(|(vertex, weight)| weight * constraint.value(rules, vertex.by_switch()))
            .sum();
        value - constraint.upper(rules)
    }
}
