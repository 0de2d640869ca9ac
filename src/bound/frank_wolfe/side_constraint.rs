//! Side constraints: inequalities that the oracles do not see, and that enter the bound through
//! multipliers.

use std::sync::Arc;

use crate::switching::{Cut, IndexCost, Rules, Schedule};
use crate::tolerance::SLACK;

/// An inequality `Σ_k share(k, schedule_k) ≤ upper` that every admissible control keeps, scaled
/// so that both sides are of order 1.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum SideConstraint {
    Cut(Arc<Cut>),
    /// The switching limit of a switch whose switchings are not counted.
    Count {
        switch: usize,
    },
    /// One side of a row on the switching times: +1 for its upper limit, −1 for its lower.
    Row {
        switch: usize,
        row: usize,
        sign: f64,
    },
    /// Switching `index` comes at least a dwell time after the previous switching if it is used,
    /// and no earlier than the previous switching if it is not.
    Dwell {
        switch: usize,
        index: usize,
    },
    /// If the spell that switching `index` ends is on, it keeps the longest on-spell. Without
    /// rows an unused switching lies at the horizon, so this covers the last spell too.
    Longest {
        switch: usize,
        index: usize,
    },
}

impl SideConstraint {
    /// All rows on the switching times, all switching limits that the oracles do not count and, for
    /// an oracle that relaxes them, all spell lengths.
    pub fn of_rules(rules: &Rules, with_spells: bool) -> Vec<SideConstraint> {
        let mut constraints = Vec::new();
        for (switch, own) in rules.switches.iter().enumerate() {
            let is_priced = own.max_switchings.is_some() && !own.is_counted(rules.horizon);
            constraints.extend(is_priced.then_some(SideConstraint::Count { switch }));
            let rows = (0..own.rows.len())
                .flat_map(|row| [1.0, -1.0].map(|sign| SideConstraint::Row { switch, row, sign }));
            constraints.extend(rows.filter(|constraint| constraint.upper(rules).is_finite()));
            for index in (1..own.slots(rules.horizon)).filter(|_| with_spells) {
                constraints
                    .extend(own.has_dwell().then_some(SideConstraint::Dwell { switch, index }));
                constraints.extend(
                    (own.max_on_spell < rules.horizon && own.rows.is_empty())
                        .then_some(SideConstraint::Longest { switch, index }),
                );
            }
        }
        constraints
    }

    pub fn cut(&self) -> Option<&Arc<Cut>> {
        if let SideConstraint::Cut(cut) = self { Some(cut) } else { None }
    }

    /// The right-hand side, relaxed so that every admitted control keeps it.
    pub fn upper(&self, rules: &Rules) -> f64 {
        SLACK
            + match *self {
                SideConstraint::Cut(ref cut) => cut.upper() / cut.scale(),
                SideConstraint::Row { switch, row, sign } => {
                    let row = &rules.switches[switch].rows[row];
                    (if sign > 0.0 { row.upper } else { -row.lower }) / row.scale(rules.horizon)
                }
                SideConstraint::Count { .. } => 1.0,
                SideConstraint::Dwell { .. } => 0.0,
                SideConstraint::Longest { switch, .. } => {
                    rules.switches[switch].max_on_spell / rules.horizon
                }
            }
    }

    /// The left-hand side, as far as these `(switch, schedule)` make it up.
    pub fn value<'a>(
        &self,
        rules: &Rules,
        schedules: impl Iterator<Item = (usize, &'a Schedule)>,
    ) -> f64 {
        schedules.map(|(switch, schedule)| self.share(rules, switch, schedule)).sum()
    }

    fn share(&self, rules: &Rules, of: usize, schedule: &Schedule) -> f64 {
        let horizon = rules.horizon;
        match *self {
            SideConstraint::Cut(ref cut) => {
                cut.weights().apply(of, schedule, horizon) / cut.scale()
            }
            SideConstraint::Row { switch, row, sign } if switch == of => {
                let row = &rules.switches[switch].rows[row];
                sign * row.value(&schedule.times) / row.scale(horizon)
            }
            SideConstraint::Count { switch } if switch == of => {
                schedule.used(horizon) as f64
                    / rules.switches[switch].most_switchings(horizon) as f64
            }
            SideConstraint::Dwell { switch, index } if switch == of => {
                let (before, time) = (schedule.times[index - 1], schedule.times[index]);
                let dwell = if time < horizon {
                    dwell(rules, switch, schedule.state_before(index))
                } else {
                    0.0
                };
                (before + dwell - time) / horizon
            }
            SideConstraint::Longest { switch, index }
                if switch == of && schedule.state_before(index) =>
            {
                (schedule.times[index] - schedule.times[index - 1]) / horizon
            }
            _ => 0.0,
        }
    }

    /// Adds `multiplier` times this constraint's value to the linear cost of one switch.
    pub fn charge(
        &self,
        rules: &Rules,
        of: usize,
        multiplier: f64,
        (grid, primitive): (&[f64], &mut [f64]),
        index_costs: &mut [Vec<IndexCost>; 2],
    ) {
        match *self {
            SideConstraint::Cut(ref cut) => {
                cut.weights().add_tails(of, multiplier / cut.scale(), grid, primitive)
            }
            SideConstraint::Row { switch, row, sign } if switch == of => {
                let row = &rules.switches[switch].rows[row];
                let factor = sign * multiplier / row.scale(rules.horizon);
                for (index_cost, a) in index_costs
                    .iter_mut()
                    .flat_map(|index_costs| index_costs.iter_mut().zip(&row.coefficients))
                {
                    index_cost.per_time += factor * a;
                }
            }
            SideConstraint::Count { switch } if switch == of => {
                let price =
                    multiplier / rules.switches[switch].most_switchings(rules.horizon) as f64;
                index_costs.iter_mut().flatten().for_each(|index_cost| index_cost.if_used += price);
            }
            SideConstraint::Dwell { switch, index } if switch == of => {
                let factor = multiplier / rules.horizon;
                for (index_costs, starts_on) in index_costs.iter_mut().zip([false, true]) {
                    index_costs[index - 1].per_time += factor;
                    index_costs[index].per_time -= factor;
                    index_costs[index].if_used +=
                        factor * dwell(rules, switch, starts_on ^ (index % 2 == 1));
                }
            }
            SideConstraint::Longest { switch, index } if switch == of => {
                let on_there = &mut index_costs[usize::from(index % 2 == 0)];
                on_there[index - 1].per_time -= multiplier / rules.horizon;
                on_there[index].per_time += multiplier / rules.horizon;
            }
            _ => {}
        }
    }
}

/// A dwell time, cut to the horizon so that the constraint stays of order 1.
fn dwell(rules: &Rules, switch: usize, on: bool) -> f64 {
    rules.switches[switch].dwell[usize::from(on)].min(rules.horizon)
}
