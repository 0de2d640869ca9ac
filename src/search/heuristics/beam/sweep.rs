//! One pass of the beam from time 0 to the horizon.

use super::automaton::{Automaton, Spell, members};
use super::lattice::Lattice;
use super::model::{StepModel, Transition};
use super::thinning::{Table, Thinning};
use crate::bound::Instance;
use crate::halt::{Deadline, Run};
use crate::memory::{self, Fallible};
use crate::search::heuristics::random::mix;
use crate::switching::{Cut, Schedule};
use crate::tolerance::TIME_TOLERANCE;

const PURPOSE: &str = "the labels of a beam search";
/// The left-hand side of a cut is told apart in steps of this share of its scale.
const CUT_RESOLUTION: f64 = 1.0 / 64.0;

/// A control up to the present time.
#[derive(Clone, Copy)]
struct Label {
    score: f64,
    /// The largest excess over a limit so far, in swings.
    violation: f64,
    /// The switches that are on, and those that have toggled since the last event.
    on: u64,
    toggled: u64,
    /// The last of its events, if it has one.
    event: Option<u32>,
}

/// The toggles of a label at one time of the lattice.
struct Event {
    before: Option<u32>,
    point: u32,
    toggled: u64,
}

/// Labels, with a spell for each switch, and with numbers: a departure from the reference for each
/// mode, and then the left-hand side so far of each cut.
#[derive(Default)]
struct Labels {
    labels: Vec<Label>,
    spells: Vec<Spell>,
    numbers: Vec<f64>,
}

impl Labels {
    fn clear(&mut self) {
        self.labels.clear();
        self.spells.clear();
        self.numbers.clear();
    }

    fn push(&mut self, label: Label, spells: &[Spell], numbers: &[f64]) -> Fallible {
        memory::reserve(PURPOSE, &mut self.spells, spells.len())?;
        memory::reserve(PURPOSE, &mut self.numbers, numbers.len())?;
        self.spells.extend_from_slice(spells);
        self.numbers.extend_from_slice(numbers);
        memory::push(PURPOSE, &mut self.labels, label)
    }
}

/// What is fixed during a sweep.
pub(super) struct Sweep<'a> {
    pub instance: &'a Instance,
    pub lattice: &'a Lattice,
    pub model: &'a StepModel<'a>,
    pub automaton: &'a Automaton<'a>,
    pub cuts: &'a [&'a Cut],
    pub deadline: &'a Deadline,
}

/// What a sweep ends with.
pub(super) struct Outcome {
    /// The best controls, best first. Each comes with whether it seemed to keep the limits.
    pub controls: Vec<(Vec<Schedule>, bool)>,
    pub work: u64,
}

impl Sweep<'_> {
    /// An estimate of the bytes that a sweep takes for each label of the beam's width.
    pub fn bytes_for_label(instance: &Instance, lattice: &Lattice) -> usize {
        let (modes, switches) = (instance.objective.model().modes(), instance.switches());
        size_of::<Event>() * lattice.cells()
            + 4 * (switches + 1) * (256 + 8 * modes + 24 * switches)
    }

    /// Returns up to `count` controls.
    pub fn run(&self, thinning: &mut Thinning, count: usize) -> Run<Outcome> {
        let (mut beam, mut next) = (self.start()?, Labels::default());
        let (mut events, mut kept, mut work) = (Vec::new(), Vec::new(), 0);
        let mut transitions = Vec::new();
        let Lattice { times, may_toggle } = self.lattice;
        let mut point = 0;
        while point < self.lattice.steps() && !beam.labels.is_empty() {
            let later = may_toggle[point + 1..].iter().position(|&may| may != 0);
            let end = later.map_or(self.lattice.steps(), |later| point + 1 + later);
            self.branch(&beam, point, times[end], &mut next)?;
            for step in point..end {
                self.advance(&mut next, step, &mut transitions)?;
            }
            work += (next.labels.len() + 10)
                * (60 + 10 * self.switches() + (end - point + 1) * (20 + self.numbers()));

            self.thin(&next, times[end], thinning, &mut kept)?;
            beam.clear();
            for &index in &kept {
                let mut label = next.labels[index];
                if label.toggled != 0 {
                    let event =
                        Event { before: label.event, point: point as u32, toggled: label.toggled };
                    label.event = Some(events.len() as u32);
                    memory::push(PURPOSE, &mut events, event)?;
                }
                beam.push(label, self.spells_of(&next, index), self.numbers_of(&next, index))?;
            }
            point = end;
        }
        beam.labels
            .sort_by(|a, b| a.violation.total_cmp(&b.violation).then(a.score.total_cmp(&b.score)));
        let control = |label: &Label| (self.schedules(label, &events), label.violation == 0.0);
        Ok(Outcome {
            controls: beam.labels.iter().take(count).map(control).collect(),
            work: work as u64,
        })
    }

    fn switches(&self) -> usize {
        self.instance.switches()
    }

    fn modes(&self) -> usize {
        self.instance.objective.model().modes()
    }

    fn numbers(&self) -> usize {
        self.modes() + self.cuts.len()
    }

    fn spells_of<'l>(&self, labels: &'l Labels, index: usize) -> &'l [Spell] {
        &labels.spells[index * self.switches()..][..self.switches()]
    }

    fn numbers_of<'l>(&self, labels: &'l Labels, index: usize) -> &'l [f64] {
        &labels.numbers[index * self.numbers()..][..self.numbers()]
    }

    /// The reference on a step, rounded.
    fn wish(&self, step: usize) -> u64 {
        (0..self.switches()).map(|k| u64::from(self.model.reference(k, step) > 0.5) << k).sum()
    }

    fn start(&self) -> Fallible<Labels> {
        let mut labels = Labels::default();
        for on in self.automaton.starts(self.wish(0)) {
            let spells =
                (0..self.switches()).map(|k| self.automaton.first_spell(k, on >> k & 1 == 1));
            if let Some(spells) = spells.collect::<Option<Vec<_>>>() {
                let label = Label { score: 0.0, violation: 0.0, on, toggled: 0, event: None };
                labels.push(label, &spells, &vec![0.0; self.numbers()])?;
            }
        }
        Ok(labels)
    }

    /// Writes every successor of each label at a point. None can toggle again before `until`.
    fn branch(&self, beam: &Labels, point: usize, until: f64, next: &mut Labels) -> Run {
        let (time, wish, automaton) = (self.lattice.times[point], self.wish(point), self.automaton);
        let (mut known, mut following) = (Table::<Vec<u64>>::default(), Vec::new());
        next.clear();
        for (index, label) in beam.labels.iter().enumerate() {
            if index % 64 == 0 {
                self.deadline.poll()?;
            }
            let (spells, mut may) = (self.spells_of(beam, index), 0);
            spells.clone_into(&mut following);
            for k in members(self.lattice.may_toggle[point]) {
                if let Some(spell) =
                    automaton.next_spell(k, label.on >> k & 1 == 1, spells[k], time)
                {
                    (following[k], may) = (spell, may | 1 << k);
                }
            }
            let is_due = |spell: &Spell| spell.end.to < until - automaton.tolerance;
            let must =
                spells.iter().enumerate().map(|(k, spell)| u64::from(is_due(spell)) << k).sum();
            if must & !may != 0 {
                continue;
            }
            let choices = known.entry(mix(mix(mix(label.on) ^ may) ^ must)).or_insert_with(|| {
                let mut choices = Vec::new();
                automaton.choices(label.on, [may, must, wish], &mut choices);
                choices
            });
            for &toggled in choices.iter() {
                if members(toggled).any(|k| is_due(&following[k])) {
                    continue;
                }
                let (mut own, first) =
                    (Label { on: label.on ^ toggled, toggled, ..*label }, next.spells.len());
                let costs =
                    members(toggled).map(|k| self.instance.rules.switches[k].switching_cost);
                own.score += costs.sum::<f64>();
                next.push(own, spells, self.numbers_of(beam, index))?;
                members(toggled).for_each(|k| next.spells[first + k] = following[k]);
            }
        }
        Ok(())
    }

    /// Moves every label over one step. `transitions` is a buffer.
    fn advance(&self, labels: &mut Labels, step: usize, transitions: &mut Vec<Transition>) -> Run {
        let (from, to) = (self.lattice.times[step], self.lattice.times[step + 1]);
        let mut places = Table::<usize>::default();
        let all = labels.labels.iter_mut().zip(labels.numbers.chunks_mut(self.numbers()));
        for (index, (label, numbers)) in all.enumerate() {
            if index % 256 == 0 {
                self.deadline.poll()?;
            }
            let fresh = places.len();
            let place = *places.entry(mix(label.on)).or_insert(fresh);
            if place == transitions.len() {
                memory::require(PURPOSE, 256 + 24 * self.modes())?;
                transitions.push(Transition::default());
            }
            if place == fresh {
                self.model.transition(step, label.on, &mut transitions[place]);
            }
            let (departure, sums) = numbers.split_at_mut(self.modes());
            label.score += transitions[place].apply(departure);
            let (cost, violation) = self.model.penalties(step, departure);
            (label.score, label.violation) = (label.score + cost, label.violation.max(violation));
            for (sum, cut) in sums.iter_mut().zip(self.cuts) {
                *sum += members(label.on).map(|k| cut.weights().integral(k, from, to)).sum::<f64>();
            }
        }
        Ok(())
    }

    /// Writes the labels that stay. A label goes if it can no longer keep a cut, or if it breaks
    /// the limits by much more than another does.
    fn thin(
        &self,
        labels: &Labels,
        time: f64,
        thinning: &mut Thinning,
        kept: &mut Vec<usize>,
    ) -> Fallible {
        let ceiling = |cut: &&Cut| {
            cut.upper() + TIME_TOLERANCE * cut.scale() - cut.weights().negative_part_after(time)
        };
        let ceilings: Vec<f64> = self.cuts.iter().map(ceiling).collect();
        let sums = |index: usize| &self.numbers_of(labels, index)[self.modes()..];
        let alive = labels.labels.iter().enumerate().filter(|&(index, _)| {
            sums(index).iter().zip(&ceilings).all(|(sum, ceiling)| sum <= ceiling)
        });
        let least = alive.clone().fold(f64::INFINITY, |least, (_, own)| least.min(own.violation));
        thinning.reserve(labels.labels.len())?;
        for (index, label) in alive.filter(|(_, label)| label.violation <= 2.0 * least) {
            let mut class = mix(label.on);
            for (spell, own) in
                self.spells_of(labels, index).iter().zip(&self.instance.rules.switches)
            {
                let count = if own.max_switchings.is_some() { spell.index as u64 } else { 0 };
                let wait = if spell.end.from > time + self.automaton.tolerance {
                    spell.end.from
                } else {
                    0.0
                };
                class = mix(mix(class ^ count ^ wait.to_bits()) ^ spell.end.to.to_bits());
            }
            for (sum, cut) in sums(index).iter().zip(self.cuts) {
                class = mix(class ^ (sum / (CUT_RESOLUTION * cut.scale())) as i64 as u64);
            }
            thinning.add(
                index,
                class,
                label.score,
                &self.numbers_of(labels, index)[..self.modes()],
            );
        }
        thinning.select(kept);
        Ok(())
    }

    fn schedules(&self, label: &Label, events: &[Event]) -> Vec<Schedule> {
        let (horizon, rules) = (self.instance.horizon(), &self.instance.rules.switches);
        let event = |place: Option<u32>| place.map(|place| &events[place as usize]);
        let history = std::iter::successors(event(label.event), |last| event(last.before));
        let schedule = |switch: usize| {
            let own = history.clone().filter(|event| event.toggled >> switch & 1 == 1);
            let times = own.map(|event| self.lattice.times[event.point as usize]);
            let on_grid = |time| rules[switch].nearest_grid_time(time, horizon).unwrap_or(time);
            let mut times: Vec<f64> = times.map(on_grid).collect();
            times.reverse();
            let starts_on = (label.on >> switch & 1) != times.len() as u64 % 2;
            times.resize(times.len().max(rules[switch].slots(horizon)), horizon);
            Schedule { starts_on, times }
        };
        (0..self.switches()).map(schedule).collect()
    }
}
