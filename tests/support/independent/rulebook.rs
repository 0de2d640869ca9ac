//! The built-in rules, written from their documentation.

use switchbound::limits::LATEST_SWITCHING;
use switchbound::{Control, Problem, Result, Solution, Start};

/// One switch's state before time 0 and its switchings, which may coincide or lie past the horizon.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub starts_on: bool,
    pub times: Vec<f64>,
}

impl Plan {
    pub fn is_on(&self, time: f64) -> bool {
        self.starts_on ^ (self.times.iter().filter(|&&own| own <= time).count() % 2 == 1)
    }

    pub fn used(&self, horizon: f64) -> usize {
        self.times.iter().filter(|&&time| time < horizon).count()
    }

    /// Each spell as `(on, from, to)`, from time 0 to the horizon.
    pub fn spells(&self, horizon: f64) -> impl Iterator<Item = (bool, f64, f64)> + '_ {
        (0..=self.used(horizon)).map(move |spell| {
            let from = if spell == 0 { 0.0 } else { self.times[spell - 1] };
            let to = self.times.get(spell).map_or(horizon, |time| time.min(horizon));
            (self.starts_on ^ (spell % 2 == 1), from, to)
        })
    }

    pub fn on_time(&self, from: f64, to: f64) -> f64 {
        let on_spells = self.spells(to).filter(|spell| spell.0);
        on_spells.map(|(_, start, end)| (end - start.max(from)).max(0.0)).sum()
    }
}

pub fn control_of(plans: &[Plan], horizon: f64) -> Control {
    let toggles = |plan: &Plan| {
        let used = plan.times[..plan.used(horizon)].iter().copied();
        plan.starts_on.then_some(0.0).into_iter().chain(used).collect()
    };
    Control::new(plans.iter().map(toggles).collect()).unwrap()
}

#[derive(Debug, Clone)]
pub struct Row {
    pub coefficients: Vec<f64>,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug, Clone, Default)]
pub struct SwitchRules {
    pub limit: usize,
    /// Whether the limit goes unstated, because the dwell times imply it or it is out of reach.
    pub limit_is_implied: bool,
    pub start: Start,
    pub age: Option<f64>,
    pub dwell_on: f64,
    pub dwell_off: f64,
    pub longest_spell: Option<f64>,
    pub on_time: Option<f64>,
    pub cost: f64,
    /// Each `(from, to, on)`.
    pub forced: Vec<(f64, f64, bool)>,
    pub rows: Vec<Row>,
    pub grid: Option<Vec<f64>>,
}

impl SwitchRules {
    pub fn starts(&self) -> Vec<bool> {
        let barred = |on: bool| if on { Start::Off } else { Start::On };
        [false, true].into_iter().filter(|&on| self.start != barred(on)).collect()
    }

    /// Whether a plan keeps the rules, if times may be off by `slack`.
    pub fn admits(&self, plan: &Plan, horizon: f64, slack: f64) -> bool {
        let used = plan.used(horizon);
        let keeps_spell = |(spell, (on, from, to)): (usize, (bool, f64, f64))| {
            let length = to - from + if spell == 0 { self.age.unwrap_or(0.0) } else { 0.0 };
            let may_be_short = spell == used || (spell == 0 && self.age.is_none());
            let ends_at_once = spell == 0 && to <= slack;
            let intrudes = |&(start, end, state): &(f64, f64, bool)| {
                state != on && from < end - slack && to > start + slack
            };
            (may_be_short || length + slack >= if on { self.dwell_on } else { self.dwell_off })
                && (!on
                    || ends_at_once
                    || self.longest_spell.is_none_or(|most| length <= most + slack))
                && !self.forced.iter().any(intrudes)
        };
        let keeps_row = |row: &Row| {
            let value: f64 = row.coefficients.iter().zip(&plan.times).map(|(a, t)| a * t).sum();
            let slack = slack * row.coefficients.iter().map(|a| a.abs()).sum::<f64>();
            plan.times.len() == self.limit
                && row.lower - slack <= value
                && value <= row.upper + slack
        };
        let keeps_grid = |grid: &Vec<f64>| {
            let times = &plan.times[..used];
            // Only rows let switchings coincide.
            (!self.rows.is_empty() || times.is_sorted_by(|a, b| a + slack < *b))
                && times.iter().all(|time| grid.iter().any(|own| (own - time).abs() <= slack))
        };
        used <= self.limit
            && self.grid.as_ref().is_none_or(keeps_grid)
            && plan.times.is_sorted()
            && plan
                .times
                .iter()
                .all(|&time| time >= 0.0 && time <= LATEST_SWITCHING * horizon + slack)
            && self.rows.iter().all(keeps_row)
            && plan.spells(horizon).enumerate().all(keeps_spell)
            && self.on_time.is_none_or(|most| plan.on_time(0.0, horizon) <= most + slack)
    }
}

#[derive(Debug, Clone)]
pub struct Rulebook {
    pub horizon: f64,
    pub switches: Vec<SwitchRules>,
    pub exclusive: Vec<Vec<usize>>,
    pub stages: Vec<Vec<usize>>,
}

impl Rulebook {
    /// Switching limits alone.
    pub fn limits(horizon: f64, limits: &[usize]) -> Self {
        let switches = limits.iter().map(|&limit| SwitchRules { limit, ..SwitchRules::default() });
        Self { horizon, switches: switches.collect(), exclusive: Vec::new(), stages: Vec::new() }
    }

    pub fn impose(&self, problem: &mut Problem) -> Result<()> {
        for (switch, rules) in self.switches.iter().enumerate() {
            if !rules.limit_is_implied {
                problem.set_max_switchings(switch, rules.limit)?;
            }
            problem.set_start(switch, rules.start)?;
            problem.set_spell_age(switch, rules.age)?;
            problem.set_min_dwell(switch, rules.dwell_on, rules.dwell_off)?;
            problem.set_max_on_spell(switch, rules.longest_spell.unwrap_or(f64::INFINITY))?;
            problem.set_max_on_time(switch, rules.on_time.unwrap_or(f64::INFINITY))?;
            problem.set_switching_cost(switch, rules.cost)?;
            for &(from, to, on) in &rules.forced {
                problem.add_forced_interval(switch, from, to, on)?;
            }
            for row in &rules.rows {
                problem.add_time_row(switch, &row.coefficients, row.lower, row.upper)?;
            }
            rules.grid.iter().try_for_each(|grid| problem.set_switching_grid(switch, grid))?;
        }
        self.stages.iter().try_for_each(|list| problem.add_stages(list))?;
        self.exclusive.iter().try_for_each(|group| problem.add_exclusive_group(group))
    }

    /// Whether plans keep every rule, if times may be off by this share of the horizon.
    pub fn admits(&self, plans: &[Plan], tolerance: f64) -> bool {
        let (horizon, slack) = (self.horizon, tolerance * self.horizon);
        let apart = |a: usize, b: usize| {
            let on_spells = |switch: usize| plans[switch].spells(horizon).filter(|spell| spell.0);
            on_spells(a).all(|a| on_spells(b).all(|b| a.2 <= b.1 + slack || b.2 <= a.1 + slack))
        };
        let exclusive = |group: &Vec<usize>| {
            group.iter().all(|&a| group.iter().all(|&b| a >= b || apart(a, b)))
        };
        let nested = |pair: &[usize]| {
            plans[pair[1]]
                .spells(horizon)
                .filter(|spell| spell.0)
                .all(|(_, from, to)| plans[pair[0]].on_time(from, to) >= to - from - 2.0 * slack)
        };
        self.switches.iter().zip(plans).all(|(rules, plan)| rules.admits(plan, horizon, slack))
            && self.stages.iter().all(|list| list.windows(2).all(nested))
            && self.exclusive.iter().all(exclusive)
    }

    pub fn switching_costs(&self, plans: &[Plan]) -> f64 {
        let pairs = self.switches.iter().zip(plans);
        pairs.map(|(rules, plan)| rules.cost * plan.used(self.horizon) as f64).sum()
    }

    /// The plans behind a solution's indexed times, which must describe its control.
    pub fn plans_of(&self, solution: &Solution) -> Option<Vec<Plan>> {
        let control = solution.control()?;
        let plan = |(switch, rules): (usize, &SwitchRules)| {
            let times = solution.indexed_times(switch).unwrap().to_vec();
            let plans = rules
                .starts()
                .into_iter()
                .map(|starts_on| Plan { starts_on, times: times.clone() });
            let mut fitting = plans.filter(|plan| {
                control_of(std::slice::from_ref(plan), self.horizon).times(0)
                    == control.times(switch)
            });
            fitting.next().expect("the indexed times describe the control")
        };
        Some(self.switches.iter().enumerate().map(plan).collect())
    }

    /// The plans with the fewest switchings that give a control.
    pub fn shortest_plans(&self, control: &Control) -> Vec<Plan> {
        let plan = |(switch, rules): (usize, &SwitchRules)| {
            let on = control.is_on(switch, 0.0);
            let starts_on = if rules.starts().contains(&on) { on } else { !on };
            let later = control.times(switch).iter().copied().filter(|&time| time > 0.0);
            Plan {
                starts_on,
                times: (starts_on != on).then_some(0.0).into_iter().chain(later).collect(),
            }
        };
        self.switches.iter().enumerate().map(plan).collect()
    }
}
