//! Variants of a vertex with other numbers of switchings. Where a switching limit is only priced,
//! they show the master problem what one switching is worth, which would take the oracle many
//! sweeps.

use super::active_set::Vertex;
use crate::switching::{Region, Rules, Schedule, Span};
use crate::tolerance::TIME_TOLERANCE;

/// A new pulse takes this share of the spell that it lies in.
const PULSE: f64 = 0.2;

/// For each switch whose limit is priced: the vertex without its shortest spell, and without its
/// last switching; and with a pulse in each of its two longest spells, and a switching near the
/// horizon.
pub(super) fn of(vertex: &Vertex, rules: &Rules, region: &Region) -> Vec<Vertex> {
    let (horizon, mut variants) = (rules.horizon, Vec::new());
    for (place, (switch, schedule)) in vertex.by_switch().enumerate() {
        let own = &rules.switches[switch];
        if own.is_counted(horizon) || own.max_switchings.is_none() || own.grid.is_some() {
            continue;
        }
        let spells = schedule
            .spells(horizon)
            .map(|(_, spell)| Span::new(spell.from.max(0.0), spell.to.min(horizon)));
        let mut spells: Vec<(usize, Span)> = spells.enumerate().collect();
        let (used, last) = (spells.len() - 1, spells[spells.len() - 1].1);
        spells.sort_by(|a, b| a.1.length().total_cmp(&b.1.length()));
        let pulse = |&(index, spell): &(usize, Span)| {
            (
                index..index,
                [-0.5, 0.5].map(|side| spell.from + (0.5 + side * PULSE) * spell.length()).to_vec(),
            )
        };
        let shortest = spells.iter().find(|spell| (1..used).contains(&spell.0));
        let edits = spells.iter().rev().take(2).map(pulse).chain([
            (shortest.map_or(0..0, |spell| spell.0 - 1..spell.0 + 1), Vec::new()),
            (used.saturating_sub(1)..used, Vec::new()),
            (used..used, vec![last.to - PULSE * last.length()]),
        ]);
        for (replaced, times) in edits {
            let mut variant = vertex.clone();
            let edited: &mut Schedule = &mut variant.schedules[place];
            edited.times.splice(replaced, times);
            let domain = &region.domains[switch];
            domain.move_into_windows(edited);
            let keeps_rules = edited.times.is_sorted()
                && domain.contains(edited, horizon, TIME_TOLERANCE)
                && own.broken_spell_rule(edited, horizon, TIME_TOLERANCE).is_none();
            variants.extend((keeps_rules && !rules.is_coupled()).then_some(variant));
        }
    }
    variants
}
