//! A good control of a general problem by brute force. Plans on the lattice, or on their own grids,
//! are ranked by a coarse quadrature. The best few are evaluated exactly, and then improved.

use fastrand::Rng;

use super::algebra::{add, dot};
use super::{Best, LATTICE, Plan, Statement, SwitchRules, Terms};

/// Lattice points are a hair off where rules put them.
const ROUNDING: f64 = 1e-14;
/// The midpoint rule that ranks the plans has this many cells.
const SAMPLES: usize = 3 * LATTICE;
/// Of more combinations of plans than this, a random choice is ranked.
const RANKED: usize = 2100;

/// Any condition beyond the rules and the limits.
type Condition<'a> = &'a dyn Fn(&[Plan]) -> bool;

impl Statement {
    /// The plans with their objective, if they keep the rules and the limits.
    pub fn admitted(&self, plans: Vec<Plan>) -> Option<Best> {
        (self.rules.admits(&plans, ROUNDING) && self.violation(&plans) <= 0.0)
            .then(|| Best { value: self.objective(&plans), plans })
    }

    /// Plans that keep the rules, whatever they do to the limits.
    pub fn random_plans(&self, rng: &mut Rng) -> Option<Vec<Plan>> {
        let choices = self.choices();
        let mut draws = (0..200).map_while(|_| {
            choices.iter().map(|own| rng.choice(own).cloned()).collect::<Option<Vec<Plan>>>()
        });
        draws.find(|plans| self.rules.admits(plans, ROUNDING))
    }

    /// `None` if no plan that was tried is admissible.
    pub fn enumerate(&self, allows: Condition) -> Option<Best> {
        let admitted = self.ranked(allows).into_iter().take(20).filter_map(|p| self.admitted(p));
        admitted.take(3).min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// Shifts single switchings and spells, by ever smaller steps, while that helps.
    pub fn improve(&self, mut best: Best, allows: Condition) -> Best {
        let horizon = self.horizon();
        let mut runs = Vec::new();
        for (switch, plan) in best.plans.iter().enumerate() {
            let used = plan.used(horizon);
            let ranges = (0..used).flat_map(|from| [from..from + 1, from..from + 2]);
            runs.extend(ranges.filter(|run| run.end <= used).map(|run| (switch, run)));
        }
        // Large plants are slow to evaluate, so they get fewer tries.
        let (mut step, mut tries) = (0.04 * horizon, 300 / self.plant.mass.len().max(3));
        while step > 1e-5 * horizon && tries > 0 {
            let before = best.value;
            for ((switch, run), shift) in runs.iter().flat_map(|run| [(run, step), (run, -step)]) {
                let mut plans = best.plans.clone();
                for time in &mut plans[*switch].times[run.clone()] {
                    *time = nearest_allowed(&self.rules.switches[*switch], *time + shift);
                }
                let is_new = plans != best.plans && self.rules.admits(&plans, ROUNDING);
                if tries > 0 && is_new && allows(&plans) {
                    tries -= 1;
                    let value = self.objective(&plans);
                    if value < best.value && self.violation(&plans) <= 0.0 {
                        best = Best { value, plans };
                    }
                }
            }
            step *= if best.value < before { 1.0 } else { 0.25 };
        }
        best
    }

    /// Plans that keep the rules, and the limits at the samples. The most promising come first.
    fn ranked(&self, allows: Condition) -> Vec<Vec<Plan>> {
        let (horizon, choices) = (self.horizon(), self.choices());
        let middles = (0..SAMPLES).map(|cell| horizon * (cell as f64 + 0.5) / SAMPLES as f64);
        let times: Vec<f64> = middles.chain([horizon]).collect();
        let off = vec![Plan { starts_on: false, times: Vec::new() }; choices.len()];
        let idle = self.states(&off, &times).concat();
        let step_response = |switch: usize, &point: &f64| {
            let mut plans = off.clone();
            plans[switch].times.push(point);
            let mut response = self.states(&plans, &times).concat();
            add(&mut response, -1.0, &idle);
            (point, response)
        };
        let responses: Vec<Vec<_>> = (self.rules.switches.iter().enumerate())
            .map(|(switch, own)| {
                let points = [vec![0.0], self.points(own)].concat();
                points.iter().map(|point| step_response(switch, point)).collect()
            })
            .collect();

        let (count, mut rng) = (choices.iter().map(Vec::len).product(), Rng::with_seed(0));
        let combination = |number: usize| {
            let mut rest = if count > 10 * RANKED { rng.usize(0..count) } else { number };
            let pick = |own: &Vec<Plan>| {
                let plan = own[rest % own.len()].clone();
                rest /= own.len();
                plan
            };
            choices.iter().map(pick).collect::<Vec<Plan>>()
        };
        let mut candidates: Vec<Vec<Plan>> = (0..(10 * RANKED).min(count))
            .map(combination)
            .filter(|plans| self.rules.admits(plans, ROUNDING) && allows(plans))
            .collect();
        rng.shuffle(&mut candidates);
        let estimate = |plans: Vec<Plan>| {
            let mut states = idle.clone();
            for (plan, steps) in plans.iter().zip(&responses) {
                let response = |time: f64| &steps.iter().find(|step| step.0 == time).unwrap().1;
                for (_, from, to) in plan.spells(horizon).filter(|spell| spell.0) {
                    add(&mut states, 1.0, response(from));
                    if to < horizon {
                        add(&mut states, -1.0, response(to));
                    }
                }
            }
            Some((self.estimate(&plans, &times, &states)?, plans))
        };
        let mut ranked: Vec<_> = candidates.into_iter().take(RANKED).filter_map(estimate).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|entry| entry.1).collect()
    }

    /// The objective from the states at the samples and at the horizon, unless they break a limit.
    fn estimate(&self, plans: &[Plan], times: &[f64], states: &[f64]) -> Option<f64> {
        let (order, mut terms) = (self.plant.mass.len(), self.control_terms(plans));
        for (&time, state) in times[..SAMPLES].iter().zip(states.chunks(order)) {
            for output in &self.aims.outputs {
                let value = dot(&output.coefficients, state);
                if output.limits.iter().any(|limits| limits.excess((time, time), value) > 1e-12) {
                    return None;
                }
            }
            let width = self.horizon() / SAMPLES as f64;
            self.aims.accumulate(&self.plant, (time, time), width, state, &mut terms);
        }
        let terminal = self.aims.terminal_term(&self.plant, &states[SAMPLES * order..]);
        Some(Terms { terminal, ..terms }.sum())
    }

    /// The times at which a switch is tried: its grid if that is small, and otherwise the lattice.
    fn points(&self, rules: &SwitchRules) -> Vec<f64> {
        let lattice = (0..LATTICE).map(|point| self.horizon() * (point as f64 / LATTICE as f64));
        let mut points = match &rules.grid {
            Some(grid) if grid.len() <= LATTICE + 2 => grid.clone(),
            _ => lattice.map(|time| nearest_allowed(rules, time)).collect(),
        };
        points.retain(|&time| time < self.horizon());
        points
    }

    /// For each switch, the plans on its points that keep its own rules.
    fn choices(&self) -> Vec<Vec<Plan>> {
        let horizon = self.horizon();
        let own = |rules: &SwitchRules| {
            let points = self.points(rules);
            let plan = |subset: u32, starts_on| {
                let chosen = points.iter().zip(0..).filter(|(_, bit)| subset >> bit & 1 == 1);
                let mut times: Vec<f64> = chosen.map(|(&time, _)| time).collect();
                if !rules.rows.is_empty() {
                    times.resize(rules.limit, horizon);
                }
                Plan { starts_on, times }
            };
            (0..1 << points.len())
                .filter(|subset: &u32| subset.count_ones() as usize <= rules.limit)
                .flat_map(|subset| rules.starts().into_iter().map(move |on| (subset, on)))
                .map(|(subset, starts_on)| plan(subset, starts_on))
                .filter(|plan| rules.admits(plan, horizon, ROUNDING * horizon))
                .collect()
        };
        self.rules.switches.iter().map(own).collect()
    }
}

fn nearest_allowed(rules: &SwitchRules, time: f64) -> f64 {
    let grid = rules.grid.iter().flatten().copied();
    grid.min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs())).unwrap_or(time.max(0.0))
}
