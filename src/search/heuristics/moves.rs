//! Random changes to the order of a control's spells, which polishing alone cannot make.
//!
//! A move keeps the switching limits. Polishing repairs the other rules afterwards.

use super::random::Random;
use crate::bound::Instance;
use crate::dynamics::Kernel;
use crate::switching::{Control, Schedule, Span};

/// A control that is being changed: for each switch, its toggles from off.
struct Draft<'a> {
    instance: &'a Instance,
    toggles: Vec<Vec<f64>>,
    random: &'a mut Random,
}

/// A control near the given one.
pub(super) fn neighbour(
    instance: &Instance,
    schedules: &[Schedule],
    random: &mut Random,
) -> Vec<Schedule> {
    let (horizon, switches) = (instance.horizon(), instance.switches());
    let control = Control::from_schedules(schedules, horizon);
    let toggles = (0..switches).map(|switch| control.times(switch).to_vec()).collect();
    let (switch, kind) = (random.below(switches), random.below(10));
    let mut draft = Draft { instance, toggles, random };
    match (kind, draft.partner(switch)) {
        (0..3, Some(partner)) => draft.exchange([switch, partner]),
        (3..5, Some(partner)) => draft.hand_over(switch, partner),
        (5, Some(partner)) => {
            draft.remove_spell(switch, None);
            draft.remove_spell(partner, None);
        }
        (0..3 | 6, _) => draft.remove_spell(switch, None),
        _ => draft.insert_pulse(switch),
    }
    let pairs = instance.rules.switches.iter().zip(&draft.toggles);
    pairs.map(|(own, toggles)| own.schedule(toggles, horizon)).collect()
}

impl Draft<'_> {
    /// Another switch, most likely one that heats like this one.
    fn partner(&mut self, switch: usize) -> Option<usize> {
        let model = self.instance.objective.model();
        let product = |a: usize, b: usize| {
            let modes = model.gains[a].iter().zip(&model.gains[b]).zip(&model.rates);
            modes
                .map(|((a, b), &rate)| a * b * Kernel::new(rate, model.horizon()).decay_squared())
                .sum::<f64>()
        };
        let likeness = |other: usize| {
            let cosine =
                product(switch, other) / (product(switch, switch) * product(other, other)).sqrt();
            f64::from(other != switch) * cosine.max(0.3).powi(4)
        };
        self.random.choose((0..model.gains.len()).map(likeness))
    }

    /// Two switches swap their controls: up to a time, from a time on, between two, or throughout.
    fn exchange(&mut self, pair: [usize; 2]) {
        let horizon = self.instance.horizon();
        let mut time = || (horizon * (2.0 * self.random.uniform() - 0.5)).clamp(0.0, horizon);
        let (first, second) = (time(), time());
        let span = match first == second {
            true => Span::new(0.0, horizon),
            false => Span::new(first.min(second), first.max(second)),
        };
        let old = pair.map(|switch| self.toggles[switch].clone());
        for (switch, other) in pair.into_iter().zip(old.iter().rev()) {
            self.splice(switch, span, other);
            self.trim(switch, None);
        }
    }

    /// One switch gives up a spell, and another takes its state over for that time.
    fn hand_over(&mut self, from: usize, to: usize) {
        let Some(index) = self.choose_spell(from, None) else { return };
        let (span, on) = (self.spell(from, index), index % 2 == 1);
        self.hold(from, span, !on);
        self.hold(to, span, on);
        self.trim(to, Some(span));
    }

    /// Inserts a short spell, perhaps at either end of the horizon, at the cost of another if need
    /// be.
    fn insert_pulse(&mut self, switch: usize) {
        let (horizon, own) = (self.instance.horizon(), &self.instance.rules.switches[switch]);
        let spacing = horizon / (self.toggles[switch].len() + 1) as f64;
        let middle =
            (self.random.uniform() * (horizon + spacing) - 0.5 * spacing).clamp(0.0, horizon);
        let on = self.toggles[switch].partition_point(|&time| time <= middle).is_multiple_of(2);
        let cell = own.grid_times(horizon).map_or(0.0, |grid| horizon / grid.len().max(1) as f64);
        let least = own.dwell[usize::from(on)].max(cell);
        let half = 0.5 * (spacing * (0.05 + 0.5 * self.random.uniform())).max(least);
        let span = Span::new((middle - half).max(0.0), (middle + half).min(horizon));
        self.hold(switch, span, on);
        self.trim(switch, Some(span));
    }

    /// Removes spells until the switch keeps its switching limit.
    fn trim(&mut self, switch: usize, spared: Option<Span>) {
        let (horizon, own) = (self.instance.horizon(), &self.instance.rules.switches[switch]);
        for _ in 0..self.toggles[switch].len() + 1 {
            let used = own.schedule(&self.toggles[switch], horizon).used(horizon);
            if used > own.most_switchings(horizon) {
                self.remove_spell(switch, spared);
            }
        }
    }

    fn remove_spell(&mut self, switch: usize, spared: Option<Span>) {
        if let Some(index) = self.choose_spell(switch, spared) {
            self.hold(switch, self.spell(switch, index), index.is_multiple_of(2));
        }
    }

    /// A spell that does not overlap `spared`, most likely a short one.
    fn choose_spell(&mut self, switch: usize, spared: Option<Span>) -> Option<usize> {
        let weight = |index: usize| {
            let spell = self.spell(switch, index);
            let is_spared = spared.is_some_and(|own| own.from < spell.to && spell.from < own.to);
            if is_spared || spell.length() <= 0.0 { 0.0 } else { spell.length().recip() }
        };
        let weights: Vec<f64> = (0..=self.toggles[switch].len()).map(weight).collect();
        self.random.choose(weights.into_iter())
    }

    /// The spell that a toggle ends. Those of odd index are on.
    fn spell(&self, switch: usize, index: usize) -> Span {
        let toggles = &self.toggles[switch];
        let from = index.checked_sub(1).map_or(0.0, |before| toggles[before]);
        Span::new(from, toggles.get(index).copied().unwrap_or(self.instance.horizon()))
    }

    fn hold(&mut self, switch: usize, span: Span, on: bool) {
        self.splice(switch, span, if on { &[0.0] } else { &[] });
    }

    /// Makes a switch follow other toggles within a span.
    fn splice(&mut self, switch: usize, span: Span, other: &[f64]) {
        let own = &self.toggles[switch];
        let is_on = |time: f64| {
            let source = if (span.from..span.to).contains(&time) { other } else { own };
            source.partition_point(|&toggle| toggle <= time) % 2 == 1
        };
        let mut times = [own, other, &[span.from, span.to]].concat();
        times.sort_unstable_by(f64::total_cmp);
        let mut on = false;
        times.retain(|&time| {
            time < self.instance.horizon() && std::mem::replace(&mut on, is_on(time)) != on
        });
        self.toggles[switch] = times;
    }
}
