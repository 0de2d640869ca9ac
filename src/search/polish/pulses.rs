//! Spending spare switchings: short pulses where the gradient asks for them.
//!
//! Polishing cannot change the number of switchings. Inserting pulses and polishing in turn about
//! doubles it each round, under any rules, long before a bound is of any use.

use super::MOST_DENSE;
use crate::bound::Instance;
use crate::switching::{Conflict, Control, Schedule, Span, StepFunction, SwitchRules};

/// The gradient is looked at in this many parts of each spell.
const PARTS: usize = 5;

/// A pulse of the other state within a spell.
pub(in crate::search) struct Pulse {
    switch: usize,
    span: Span,
    /// An estimate of what it saves.
    gain: f64,
}

/// The most promising pulse of each spell, best first, as far as the switching limits allow.
pub(in crate::search) fn promising(instance: &Instance, schedules: &[Schedule]) -> Vec<Pulse> {
    let (horizon, rules) = (instance.horizon(), &instance.rules);
    let spare = |(schedule, own): (&Schedule, &SwitchRules)| {
        let unused = own.most_switchings(horizon).saturating_sub(schedule.used(horizon));
        // Under dwell times a pulse shifts its neighbours, which a long control does too slowly.
        let is_crowded = own.has_dwell() && schedule.used(horizon) > MOST_DENSE;
        if own.rows.is_empty() && !is_crowded { unused / 2 } else { 0 }
    };
    let mut spare: Vec<usize> = schedules.iter().zip(&rules.switches).map(spare).collect();
    if spare.iter().all(|&pairs| pairs == 0) {
        return Vec::new();
    }
    let control = Control::from_schedules(schedules, horizon);
    let gradient =
        instance.objective.gradient(&StepFunction::averages(&control, probes(schedules, horizon)));
    let mut pulses = Vec::new();
    for (switch, schedule) in schedules.iter().enumerate().filter(|(switch, _)| spare[*switch] > 0)
    {
        let (own, curvature) = (&rules.switches[switch], instance.constants.curvatures[switch]);
        let is_blocked = |time: f64, on: bool| {
            let conflicts = |[own, (other, state)]: Conflict| {
                own == (switch, on) && control.is_on(other, time) == state
            };
            let forced = own
                .forced
                .iter()
                .any(|fixing| fixing.on != on && (fixing.from..fixing.to).contains(&time));
            forced || rules.directed_conflicts().any(conflicts)
        };
        for (on, whole) in schedule.spells(horizon) {
            let spell = Span::new(whole.from.max(0.0), whole.to.min(horizon));
            let (rest, shortest) = (own.dwell[usize::from(on)], own.dwell[usize::from(!on)]);
            if spell.length() <= shortest + rest {
                continue;
            }
            let width = spell.length() / PARTS as f64;
            let slope = |part: usize| {
                let from = spell.from + part as f64 * width;
                gradient.integral(switch, from, from + width) / width * if on { 1.0 } else { -1.0 }
            };
            // A rule that holds the spell's ends in place shifts the gradient there from zero.
            let shift = if whole.length().is_finite() {
                0.5 * (slope(0) + slope(PARTS - 1)).min(0.0)
            } else {
                0.0
            };
            let parts = (0..PARTS)
                .map(|part| (spell.from + (part as f64 + 0.5) * width, slope(part) - shift));
            let best = parts
                .filter(|&(time, slope)| slope > 0.0 && !is_blocked(time, !on))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            pulses.extend(best.map(|(time, slope)| {
                let half = 0.5 * (slope / curvature).min(width).max(shortest);
                let time = time.min(spell.to - half).max(spell.from + half);
                Pulse {
                    switch,
                    span: Span::new(time - half, time + half),
                    gain: slope * slope / curvature,
                }
            }));
        }
    }
    pulses.retain(|pulse| pulse.gain >= 2.0 * rules.switches[pulse.switch].switching_cost);
    pulses.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    pulses.retain(|pulse| {
        spare[pulse.switch].checked_sub(1).map(|left| spare[pulse.switch] = left).is_some()
    });
    pulses
}

/// The schedules with these pulses in place of unused switchings. They may need repair.
pub(in crate::search) fn inserted(
    schedules: &[Schedule],
    pulses: &[Pulse],
    horizon: f64,
) -> Vec<Schedule> {
    let mut grown = schedules.to_vec();
    for pulse in pulses {
        grown[pulse.switch].times.extend([pulse.span.from.max(0.0), pulse.span.to]);
    }
    for (grown, old) in grown.iter_mut().zip(schedules) {
        grown.times.sort_unstable_by(f64::total_cmp);
        grown.times.truncate(old.times.len().max(grown.used(horizon)));
    }
    grown
}

/// The grid of the parts of all spells.
fn probes(schedules: &[Schedule], horizon: f64) -> Vec<f64> {
    let spells = schedules.iter().flat_map(|schedule| schedule.spells(horizon));
    let parts = spells.flat_map(|(_, spell)| {
        let (from, to) = (spell.from.max(0.0), spell.to.min(horizon));
        (0..PARTS).map(move |part| from + (to - from) * (part as f64 / PARTS as f64))
    });
    let mut times: Vec<f64> = parts.chain([horizon]).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}
