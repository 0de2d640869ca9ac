//! Inequalities that the oracle does not see, and that enter the bound through multipliers.

use std::sync::Arc;

use crate::switching::{Cut, Rules, Schedule, Toll};
use crate::tolerance::SLACK;

/// An inequality `Σ_k value(k, schedule_k) ≤ upper` that every admissible control keeps, scaled
/// so that both sides are of order 1.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Side {
    Cut(Arc<Cut>),
    /// One side of a row on the switching times: +1 for its upper limit, −1 for its lower.
    Row {
        switch: usize,
        row: usize,
        sign: f64,
    },
    /// Switching `index`, if it is used, comes a dwell time after the one before. An unused one
    /// comes no earlier than that one.
    Dwell {
        switch: usize,
        index: usize,
    },
    /// If the spell that switching `index` ends is on, it is no longer than the longest. Without
    /// rows an unused switching lies at the horizon, so this covers the last spell too.
    Longest {
        switch: usize,
        index: usize,
    },
}

impl Side {
    /// All rows on the switching times and, for an oracle that relaxes them, all spell lengths.
    pub fn of_rules(rules: &Rules, with_spells: bool) -> Vec<Side> {
        let mut sides = Vec::new();
        for (switch, own) in rules.switches.iter().enumerate() {
            let rows = (0..own.rows.len())
                .flat_map(|row| [1.0, -1.0].map(|sign| Side::Row { switch, row, sign }));
            sides.extend(rows.filter(|side| side.upper(rules).is_finite()));
            for index in (1..own.slots(rules.horizon)).filter(|_| with_spells) {
                sides.extend(own.has_dwell().then_some(Side::Dwell { switch, index }));
                sides.extend(
                    (own.max_on_spell < rules.horizon && own.rows.is_empty())
                        .then_some(Side::Longest { switch, index }),
                );
            }
        }
        sides
    }

    pub fn cut(&self) -> Option<&Arc<Cut>> {
        if let Side::Cut(cut) = self { Some(cut) } else { None }
    }

    /// The right-hand side, relaxed so that every admitted control keeps it.
    pub fn upper(&self, rules: &Rules) -> f64 {
        SLACK
            + match *self {
                Side::Cut(ref cut) => cut.upper() / cut.scale(),
                Side::Row { switch, row, sign } => {
                    let row = &rules.switches[switch].rows[row];
                    (if sign > 0.0 { row.upper } else { -row.lower }) / row.scale(rules.horizon)
                }
                Side::Dwell { .. } => 0.0,
                Side::Longest { switch, .. } => rules.switches[switch].max_on_spell / rules.horizon,
            }
    }

    pub fn value(&self, rules: &Rules, of: usize, schedule: &Schedule) -> f64 {
        let horizon = rules.horizon;
        match *self {
            Side::Cut(ref cut) => cut.weights().apply(of, schedule, horizon) / cut.scale(),
            Side::Row { switch, row, sign } if switch == of => {
                let row = &rules.switches[switch].rows[row];
                sign * row.value(&schedule.times) / row.scale(horizon)
            }
            Side::Dwell { switch, index } if switch == of => {
                let (before, time) = (schedule.times[index - 1], schedule.times[index]);
                let dwell = if time < horizon {
                    dwell(rules, switch, schedule.state_before(index))
                } else {
                    0.0
                };
                (before + dwell - time) / horizon
            }
            Side::Longest { switch, index } if switch == of && schedule.state_before(index) => {
                (schedule.times[index] - schedule.times[index - 1]) / horizon
            }
            _ => 0.0,
        }
    }

    /// Adds `multiplier` times this side's value to the prices of one switch.
    pub fn charge(
        &self,
        rules: &Rules,
        of: usize,
        multiplier: f64,
        (grid, primitive): (&[f64], &mut [f64]),
        tolls: &mut [Vec<Toll>; 2],
    ) {
        match *self {
            Side::Cut(ref cut) => {
                cut.weights().add_tails(of, multiplier / cut.scale(), grid, primitive)
            }
            Side::Row { switch, row, sign } if switch == of => {
                let row = &rules.switches[switch].rows[row];
                let factor = sign * multiplier / row.scale(rules.horizon);
                for (toll, a) in
                    tolls.iter_mut().flat_map(|tolls| tolls.iter_mut().zip(&row.coefficients))
                {
                    toll.slope += factor * a;
                }
            }
            Side::Dwell { switch, index } if switch == of => {
                let factor = multiplier / rules.horizon;
                for (tolls, starts_on) in tolls.iter_mut().zip([false, true]) {
                    tolls[index - 1].slope += factor;
                    tolls[index].slope -= factor;
                    tolls[index].fee += factor * dwell(rules, switch, starts_on ^ (index % 2 == 1));
                }
            }
            Side::Longest { switch, index } if switch == of => {
                let on_there = &mut tolls[usize::from(index % 2 == 0)];
                on_there[index - 1].slope -= multiplier / rules.horizon;
                on_there[index].slope += multiplier / rules.horizon;
            }
            _ => {}
        }
    }
}

/// No spell between two used switchings is longer than the horizon, so neither need this be.
fn dwell(rules: &Rules, switch: usize, on: bool) -> f64 {
    rules.switches[switch].dwell[usize::from(on)].min(rules.horizon)
}
