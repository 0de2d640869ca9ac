//! Splitting a node whose relaxation does not say where.

use crate::switching::{Decision, Region, Rules, Schedule, Span, Spans, overlaps};
use crate::tolerance::TOUCHING;

/// A window is bisected only while it is wider than this share of the horizon.
const NARROWEST: f64 = 1e-6;
/// A pulse shorter than this share of the horizon has too little on-time for any cut to see.
const INVISIBLE: f64 = 1e-7;

/// Halves the widest window, for a node whose relaxation is a control that was turned down.
pub(super) fn bisect_widest_window(region: &Region, horizon: f64) -> Option<[Decision; 2]> {
    let switchings = region.domains.iter().enumerate().flat_map(|(switch, domain)| {
        let slots = domain
            .sequences
            .first()
            .filter(|own| own.is_counted)
            .map_or(0, |own| own.windows.len());
        (0..=slots).map(move |index| (switch, index))
    });
    bisect_widest(region, switchings, horizon).or_else(|| decide_longest_stretch(region, horizon))
}

/// For the switches whose switchings are not counted: decides the state in the middle of the
/// longest stretch of a window in which no time has been decided. On a switching grid, that is the
/// time between two of its points.
fn decide_longest_stretch(region: &Region, horizon: f64) -> Option<[Decision; 2]> {
    let uncounted = region.domains.iter().enumerate().filter(|(_, domain)| !domain.is_counted());
    let stretches = uncounted.flat_map(|(switch, domain)| {
        let held = [false, true].into_iter().flat_map(|on| domain.always(on, horizon));
        let decided =
            region.fixings.iter().filter(|f| f.switch == switch).map(|f| Span::new(f.from, f.to));
        let known: Spans = held.chain(decided).collect();
        known.gaps(Span::new(0.0, horizon)).map(|gap| (switch, gap)).collect::<Vec<_>>()
    });
    let (switch, gap) = stretches.max_by(|a, b| a.1.length().total_cmp(&b.1.length()))?;
    // A golden share does not fall on a point of an even grid.
    let time = gap.from + 0.381_966 * gap.length();
    (gap.length() > NARROWEST * horizon)
        .then(|| [false, true].map(|on| Decision::State { switch, time, on }))
}

/// A split for a control in which a pulse of no length lies inside a spell that it conflicts with.
/// The relaxation sees only on-times, so it takes branching on the ends of those two spells to tell
/// such a pulse where it may not be.
pub(super) fn separate_hidden_pulse(
    rules: &Rules,
    region: &Region,
    schedules: &[Schedule],
) -> Option<[Decision; 2]> {
    let horizon = rules.horizon;
    // Without rows such a pulse serves no purpose, and is simply dropped.
    let mut conflicts =
        rules.directed_conflicts().filter(|[own, _]| !rules.switches[own.0].rows.is_empty());
    conflicts.find_map(|[(own, state), (other, other_state)]| {
        let pulses = schedules[own]
            .spells_in(state, horizon)
            .filter(|(_, pulse)| pulse.length() < INVISIBLE * horizon);
        overlaps(pulses, schedules[other].spells_in(other_state, horizon), TOUCHING * horizon)
            .find_map(|[(index, _), (around, _)]| {
                let ends = [
                    (own, index.saturating_sub(1)),
                    (own, index),
                    (other, around.saturating_sub(1)),
                    (other, around),
                ];
                bisect_widest(region, ends.into_iter(), horizon)
            })
    })
}

/// Halves the widest window of these `(switch, index)`, once their starts are decided.
pub(super) fn bisect_widest(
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
        Some((
            switch,
            index,
            region.domains[switch]
                .sequences
                .first()
                .filter(|own| own.is_counted)?
                .windows
                .get(index)?
                .hull()?,
        ))
    });
    let (switch, index, span) = windows.max_by(|a, b| a.2.length().total_cmp(&b.2.length()))?;
    (span.length() > NARROWEST * horizon)
        .then(|| Decision::before_or_after(switch, index, 0.5 * (span.from + span.to)))
}
