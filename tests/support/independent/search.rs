//! The best control by brute force: every plan on a lattice, then descent without derivatives.

use super::{Plan, Rulebook, SwitchRules};

/// Lattice points are a hair off where rules put them.
const ROUNDING: f64 = 1e-14;
/// How many of the best lattice plans are descended from.
const DESCENTS: usize = 3;

#[derive(Debug, Clone)]
pub struct Best {
    pub value: f64,
    pub plans: Vec<Plan>,
}

pub struct Search<'a> {
    pub rules: &'a Rulebook,
    /// Cells in the horizon; at most 64 for all switches together.
    pub cells: usize,
    /// The objective without switching costs. It must be quadratic in the control.
    pub objective: &'a dyn Fn(&[Plan]) -> f64,
    /// Any condition beyond the rules.
    pub allows: &'a dyn Fn(&[Plan]) -> bool,
}

impl Search<'_> {
    /// `None` if no plan on the lattice is admissible.
    pub fn best(&self) -> Option<Best> {
        let descents = self.best_on_lattice().into_iter().map(|plans| self.descend(plans));
        descents.min_by(|a, b| a.value.total_cmp(&b.value))
    }

    pub fn value(&self, plans: &[Plan]) -> f64 {
        (self.objective)(plans) + self.rules.switching_costs(plans)
    }

    /// Shifts runs of consecutive switchings, by ever smaller steps, while that helps.
    pub fn descend(&self, plans: Vec<Plan>) -> Best {
        let horizon = self.rules.horizon;
        let mut best = Best { value: self.value(&plans), plans };
        let mut runs = Vec::new();
        for (switch, plan) in best.plans.iter().enumerate() {
            let count = plan.times.len();
            runs.extend(
                (0..count).flat_map(|from| (from..count).map(move |to| (switch, from..=to))),
            );
        }
        let mut step = 0.5 * horizon / self.cells as f64;
        for _ in 0..60 {
            let before = best.value;
            for ((switch, run), shift) in runs.iter().flat_map(|run| [(run, step), (run, -step)]) {
                let mut plans = best.plans.clone();
                let times = &mut plans[*switch].times[run.clone()];
                times.iter_mut().for_each(|time| *time = (*time + shift).max(0.0));
                if self.rules.admits(&plans, ROUNDING) && (self.allows)(&plans) {
                    let value = self.value(&plans);
                    if value < best.value {
                        best = Best { value, plans };
                    }
                }
            }
            step *= if best.value < before { 1.0 } else { 0.25 };
            if step < 1e-6 * horizon {
                break;
            }
        }
        best
    }

    /// The best plans that differ in their controls.
    fn best_on_lattice(&self) -> Vec<Vec<Plan>> {
        let choices: Vec<_> = self.rules.switches.iter().map(|own| self.choices(own)).collect();
        let form = self.form();
        let mut best: Vec<(f64, u64, Vec<Plan>)> = Vec::new();
        for number in 0..choices.iter().map(Vec::len).product() {
            let picks = || {
                choices.iter().scan(number, |rest: &mut usize, choices| {
                    let pick = &choices[*rest % choices.len()];
                    *rest /= choices.len();
                    Some(pick)
                })
            };
            let on = picks().zip(0..).fold(0, |on, (pick, k)| on | pick.0 << (k * self.cells));
            let row = |i: usize| bits(on).take_while(|&j| j <= i).map(|j| form[i][j]).sum::<f64>();
            let value = bits(on).map(row).chain(picks().map(|pick| pick.1)).sum::<f64>();
            let outdone = best.get(DESCENTS - 1).is_some_and(|last| last.0 <= value);
            if outdone || best.iter().any(|known| known.1 == on && known.0 <= value) {
                continue;
            }
            let plans: Vec<Plan> = picks().map(|pick| pick.2.clone()).collect();
            if self.rules.admits(&plans, ROUNDING) && (self.allows)(&plans) {
                best.insert(best.partition_point(|known| known.0 <= value), (value, on, plans));
                best.truncate(DESCENTS);
            }
        }
        best.into_iter().map(|(.., plans)| plans).collect()
    }

    /// One switch's admissible plans, each with the cells in which it is on and its costs.
    fn choices(&self, rules: &SwitchRules) -> Vec<(u64, f64, Plan)> {
        let horizon = self.rules.horizon;
        let last = if rules.rows.is_empty() { self.cells } else { 2 * self.cells };
        let (mut points, mut choices) = (vec![0; rules.limit], Vec::new());
        loop {
            for starts_on in rules.starts() {
                let plan =
                    Plan { starts_on, times: points.iter().map(|&p| self.time(p)).collect() };
                if rules.admits(&plan, horizon, ROUNDING * horizon) {
                    let on =
                        (0..self.cells).map(|cell| u64::from(plan.is_on(self.time(cell))) << cell);
                    choices.push((on.sum(), rules.cost * plan.used(horizon) as f64, plan));
                }
            }
            let Some(index) = points.iter().rposition(|&point| point < last) else {
                return choices;
            };
            let next = points[index] + 1;
            points[index..].fill(next);
        }
    }

    /// The objective less its constant, as a lower triangular form in the cells that are on.
    fn form(&self) -> Vec<Vec<f64>> {
        let switches = self.rules.switches.len();
        let with = |on: &[usize]| {
            let mut plans = vec![Plan { starts_on: false, times: Vec::new() }; switches];
            for (switch, cell) in on.iter().map(|bit| (bit / self.cells, bit % self.cells)) {
                plans[switch].times.extend([self.time(cell), self.time(cell + 1)]);
            }
            (self.objective)(&plans)
        };
        let idle = with(&[]);
        let alone: Vec<f64> = (0..switches * self.cells).map(|i| with(&[i]) - idle).collect();
        let row = |i: usize| {
            (0..i).map(|j| with(&[j, i]) - idle - alone[i] - alone[j]).chain([alone[i]]).collect()
        };
        (0..alone.len()).map(row).collect()
    }

    fn time(&self, point: usize) -> f64 {
        self.rules.horizon * (point as f64 / self.cells as f64)
    }
}

fn bits(set: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}
