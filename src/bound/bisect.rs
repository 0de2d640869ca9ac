//! Splitting a node whose relaxation does not say where.

use crate::switching::{Decision, Region, Rules, Schedule};
use crate::tolerance::TOUCHING;

/// A window is bisected only while it is wider than this share of the horizon.
const NARROWEST: f64 = 1e-6;
/// A pulse shorter than this share of the horizon has too little on-time for any cut to see.
const INVISIBLE: f64 = 1e-7;

/// Halves the widest window, for a node whose relaxation is a control that was turned down.
pub(super) fn bisect_widest_window(region: &Region, horizon: f64) -> Option<[Decision; 2]> {
    let switchings = region.domains.iter().enumerate().flat_map(|(switch, domain)| {
        let slots = domain.sequences.first().map_or(0, |sequence| sequence.windows.len());
        (0..=slots).map(move |index| (switch, index))
    });
    bisect_widest(region, switchings, horizon)
}

/// A split for a control in which a pulse of no length lies inside an on-spell of the same
/// exclusive group. The relaxation sees only on-times, so it takes branching on the ends of those
/// two spells to tell such a pulse where it may not be.
pub(super) fn separate_hidden_pulse(
    rules: &Rules,
    region: &Region,
    schedules: &[Schedule],
) -> Option<[Decision; 2]> {
    let horizon = rules.horizon;
    let on_spells = |switch: usize| {
        let spells = schedules[switch].spells(horizon).enumerate();
        spells.filter(|(_, (on, _))| *on).map(|(index, (_, spell))| (index, spell))
    };
    // Without rows such a pulse serves no purpose, and is simply dropped.
    let pairs = rules.exclusive_pairs().flat_map(|(a, b)| [(a, b), (b, a)]);
    pairs.filter(|&(own, _)| !rules.switches[own].rows.is_empty()).find_map(|(own, other)| {
        on_spells(own).filter(|(_, pulse)| pulse.length() < INVISIBLE * horizon).find_map(
            |(index, pulse)| {
                let (around, _) = on_spells(other).find(|(_, spell)| {
                    (pulse.to - spell.from.max(0.0)).min(spell.to.min(horizon) - pulse.from)
                        > TOUCHING * horizon
                })?;
                let ends = [
                    (own, index - 1),
                    (own, index),
                    (other, around.saturating_sub(1)),
                    (other, around),
                ];
                bisect_widest(region, ends.into_iter(), horizon)
            },
        )
    })
}

/// Halves the widest window of these `(switch, index)`, once their starts are decided.
fn bisect_widest(
    region: &Region,
    switchings: impl Iterator<Item = (usize, usize)> + Clone,
    horizon: f64,
) -> Option<[Decision; 2]> {
    if let Some((switch, _)) =
        switchings.clone().find(|&(k, _)| region.domains[k].sequences.len() > 1)
    {
        return Some([false, true].map(|on| Decision::Start { switch, on }));
    }
    let windows = switchings.filter_map(|(switch, index)| {
        Some((switch, index, region.domains[switch].sequences.first()?.windows.get(index)?.hull()?))
    });
    let (switch, index, span) = windows.max_by(|a, b| a.2.length().total_cmp(&b.2.length()))?;
    (span.length() > NARROWEST * horizon)
        .then(|| Decision::before_or_after(switch, index, 0.5 * (span.from + span.to)))
}
