//! The rules as an automaton: what a label must remember of its past, and what it may do next.

use crate::bound::Instance;
use crate::switching::{Conflict, Scope, Sequence, Span};
use crate::tolerance::TIME_TOLERANCE;

/// With at most this many switches free to toggle, any two of them may do so together.
const FEW: u32 = 4;
/// The most combinations of free starts that are tried.
const MOST_STARTS: usize = 64;

/// The spell that one switch is in.
#[derive(Clone, Copy)]
pub(super) struct Spell {
    /// The switchings so far.
    pub index: usize,
    /// The times at which it may end.
    pub end: Span,
}

pub(super) struct Automaton<'a> {
    instance: &'a Instance,
    scope: &'a Scope,
    conflicts: Vec<Conflict>,
    /// The time by which a rule may be missed.
    pub tolerance: f64,
}

/// The switches that have a bit in a set.
pub(super) fn members(mut set: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let switch = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        switch
    })
}

impl<'a> Automaton<'a> {
    pub fn new(instance: &'a Instance, scope: &'a Scope) -> Self {
        let conflicts = instance.rules.conflicts().map(|(conflict, _)| conflict).collect();
        Self { instance, scope, conflicts, tolerance: 0.5 * TIME_TOLERANCE * instance.horizon() }
    }

    /// States before time 0, each as the set of switches that are on. They lie near `wish`.
    pub fn starts(&self, wish: u64) -> Vec<u64> {
        let mut starts = vec![0];
        for (switch, domain) in self.scope.region.domains.iter().enumerate() {
            let wished = wish >> switch & 1 == 1;
            let states = [wished, !wished].into_iter().filter(|&on| domain.sequence(on).is_some());
            let longer =
                states.flat_map(|on| starts.iter().map(move |s| s | u64::from(on) << switch));
            starts = longer.take(MOST_STARTS).collect();
        }
        starts
    }

    /// The spell that runs at time 0, if the rules allow this state.
    pub fn first_spell(&self, switch: usize, on: bool) -> Option<Spell> {
        let own = &self.instance.rules.switches[switch];
        let earliest = own.age.map_or(0.0, |age| own.dwell[usize::from(on)] - age);
        let longest = (own.max_on_spell - own.age.unwrap_or(0.0)).max(0.0);
        self.spell((switch, on, 0), f64::NEG_INFINITY, Span::new(earliest, longest))
    }

    /// The spell that follows if a switch leaves the state `on` at a time; `None` if it must not.
    pub fn next_spell(&self, switch: usize, on: bool, spell: Spell, time: f64) -> Option<Spell> {
        if time < spell.end.from - self.tolerance {
            return None;
        }
        let own = &self.instance.rules.switches[switch];
        let window = self.sequence(switch, on, spell.index)?.window(spell.index)?;
        let end = Span::new(time + own.dwell[usize::from(!on)], time + own.max_on_spell);
        let next = window.holds(Span::new(time, time), 0.0).then_some(spell.index + 1)?;
        self.spell((switch, !on, next), time, end)
    }

    /// Writes the sets of switches that may toggle together: those that `must`, and with them none,
    /// one or two of those that `may`, or as many as lead to the state `wish`.
    pub fn choices(&self, on: u64, [may, must, wish]: [u64; 3], choices: &mut Vec<u64>) {
        let free = may & !must;
        let singles = members(free).map(|switch| 1 << switch);
        choices.extend([0, free & (on ^ wish)].into_iter().chain(singles.clone()));
        if free.count_ones() <= FEW {
            choices.extend(singles.clone().flat_map(|a| singles.clone().map(move |b| a | b)));
        } else {
            choices.extend(self.conflicts.iter().map(|[a, b]| free & (1 << a.0 | 1 << b.0)));
        }
        choices.iter_mut().for_each(|choice| *choice |= must);
        choices.sort_unstable();
        choices.dedup();
        choices.retain(|choice| {
            let holds =
                |&(switch, state): &(usize, bool)| ((on ^ choice) >> switch & 1 == 1) == state;
            !self.conflicts.iter().any(|conflict| conflict.iter().all(holds))
        });
    }

    fn sequence(&self, switch: usize, on: bool, index: usize) -> Option<&Sequence> {
        self.scope.region.domains[switch].sequence(on ^ (index % 2 == 1))
    }

    /// A spell that begins at `from`. Its dwell time lets it end at `end.from`, and if it is on, it
    /// must end by `end.to`. Its spell range and its switching's window may end it sooner.
    fn spell(
        &self,
        (switch, on, index): (usize, bool, usize),
        from: f64,
        end: Span,
    ) -> Option<Spell> {
        let ranges = &self.scope.region.domains[switch].spell_ranges[usize::from(on)];
        let range = ranges[..ranges.partition_point(|range| range.from <= from)].last()?;
        let window = self.sequence(switch, on, index)?.window(index).and_then(|own| own.last());
        let latest = range.to.min(window.map_or(f64::INFINITY, |span| span.to));
        let latest = if on { latest.min(end.to) } else { latest };
        if latest >= self.instance.horizon() - self.tolerance {
            return Some(Spell { index, end: Span::new(end.from, f64::INFINITY) });
        }
        (end.from <= latest + self.tolerance)
            .then_some(Spell { index, end: Span::new(end.from, latest) })
    }
}
