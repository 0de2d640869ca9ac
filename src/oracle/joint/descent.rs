//! Moving a vertex downhill on the oracle's own cost, by Newton's method on its switching times.
//!
//! That takes microseconds where a sweep takes milliseconds. So the master problem can be solved
//! for the patterns of switching that are known, and a sweep need only look for new ones. Nothing
//! here enters the bound's validity.

use super::guides::Stretch;
use super::system::{State, System, inner, padded};
use crate::numeric::dense::{eliminate_row, solve_lower, solve_upper};
use crate::oracle::Query;
use crate::switching::{Domain, LinearCost, Rules, Schedule, Span, Toggle, cell_at, toggles_of};
use crate::tolerance::TIME_TOLERANCE;

const MOST_STEPS: usize = 6;
const MOST_HALVINGS: usize = 4;
/// A dense Hessian is too dear for more toggles.
const MOST_TOGGLES: usize = 128;

/// Lowers the cost of a control within the domains, until a step gains less than `enough`. Returns
/// what it has gained, and about how many nanoseconds that took.
pub(super) fn descend(
    system: &System,
    query: Query,
    domains: &[Domain],
    (control, enough): (&mut [Schedule], f64),
) -> (f64, f64) {
    let cost = |control: &[Schedule]| system.cost(query.costs, control);
    let (horizon, mut toggles) = (system.horizon, Vec::new());
    let (first, mut work) = (cost(control), 0.0);
    let mut value = first;
    for _ in 0..MOST_STEPS {
        toggles_of(control, horizon, &mut toggles);
        if toggles.len() > MOST_TOGGLES || !system.sides.is_empty() {
            break;
        }
        work += toggles.len() as f64 * (1500.0 + (toggles.len() * (20 + toggles.len() / 4)) as f64);
        let leaders = leaders(query.rules, &toggles);
        let (gradient, hessian) = gathered(derivatives(system, query, control, &toggles), &leaders);
        let mut ranges: Vec<Span> =
            toggles.iter().map(|own| range(query, domains, control, own)).collect();
        for (place, &leader) in leaders.iter().enumerate() {
            let time = toggles[leader].time;
            ranges[leader] = ranges[leader].meet(ranges[place]).unwrap_or(Span::new(time, time));
        }
        let is_free = |&place: &usize| {
            let (time, range) = (toggles[place].time, ranges[place]);
            leaders[place] == place
                && if gradient[place] > 0.0 { time > range.from } else { time < range.to }
        };
        let free: Vec<usize> = (0..toggles.len()).filter(is_free).collect();
        let step = newton_step(&gradient, &hessian, &free, horizon / toggles.len() as f64);
        let mut trials = (0..MOST_HALVINGS as i32).map(|halvings| {
            let mut trial = control.to_vec();
            for (own, &leader) in toggles.iter().zip(&leaders) {
                if let (Ok(variable), Some(index)) =
                    (free[..step.len()].binary_search(&leader), own.index)
                {
                    let time = toggles[leader].time + step[variable] * 0.4_f64.powi(halvings);
                    trial[own.switch].times[index] =
                        time.max(ranges[leader].from).min(ranges[leader].to);
                }
            }
            trial.iter_mut().zip(domains).for_each(|(own, domain)| tidy(own, domain, horizon));
            (cost(&trial), trial)
        });
        let is_inside = |trial: &[Schedule]| {
            domains
                .iter()
                .zip(trial)
                .all(|(domain, own)| domain.contains(own, horizon, TIME_TOLERANCE))
                && query.rules.broken_conflict(0, trial, TIME_TOLERANCE).is_none()
        };
        let Some((lower, trial)) = trials.find(|trial| trial.0 < value && is_inside(&trial.1))
        else {
            break;
        };
        control.clone_from_slice(&trial);
        if std::mem::replace(&mut value, lower) - lower < enough {
            break;
        }
    }
    (first - value, work)
}

/// For each toggle, the first of those with which it moves. Coupled switches that toggle at one
/// time stay together.
fn leaders(rules: &Rules, toggles: &[Toggle]) -> Vec<usize> {
    let leader = |(place, own): (usize, &Toggle)| {
        let same_time = (0..place).rev().take_while(|&other| toggles[other].time == own.time);
        same_time
            .filter(|&other| rules.couples(own.switch) && rules.couples(toggles[other].switch))
            .last()
            .unwrap_or(place)
    };
    toggles.iter().enumerate().map(leader).collect()
}

/// The derivatives by the leaders' times, from those by each toggle's.
fn gathered(
    (mut gradient, mut hessian): (Vec<f64>, Vec<f64>),
    leaders: &[usize],
) -> (Vec<f64>, Vec<f64>) {
    let order = leaders.len();
    for (row, &leader) in leaders.iter().enumerate() {
        let slope = std::mem::take(&mut gradient[row]);
        gradient[leader] += slope;
        for (column, &other) in leaders[..=row].iter().enumerate() {
            let entry = std::mem::take(&mut hessian[row * order + column]);
            let copies = if leader == other && row != column { 2.0 } else { 1.0 };
            hessian[leader.max(other) * order + leader.min(other)] += copies * entry;
        }
    }
    (gradient, hessian)
}

/// The times to which a toggle may move. It stays where it is if the sweep keeps a rule that ties
/// it.
fn range(query: Query, domains: &[Domain], control: &[Schedule], toggle: &Toggle) -> Span {
    let (rules, domain) = (&query.rules.switches[toggle.switch], &domains[toggle.switch]);
    let is_tied = rules.grid.is_some()
        || (!domain.is_counted() && (rules.has_dwell() || rules.max_on_spell.is_finite()));
    let sequence = domain.sequence(control[toggle.switch].starts_on).filter(|_| !is_tied);
    let window =
        sequence.zip(toggle.index).and_then(|(own, index)| own.window(index)?.nearest(toggle.time));
    window
        .and_then(|own| own.meet(Span::new(0.0, query.rules.horizon)))
        .unwrap_or(Span::new(toggle.time, toggle.time))
}

/// Lets switchings that have passed each other meet. Without a count, those that do nothing go.
fn tidy(schedule: &mut Schedule, domain: &Domain, horizon: f64) {
    let mut kept: Vec<f64> = Vec::with_capacity(schedule.times.len());
    for &time in &schedule.times {
        match kept.last().copied().filter(|&before| before >= time) {
            Some(before) if domain.is_counted() => kept.push(before),
            Some(_) => _ = kept.pop(),
            None => kept.extend(Some(time).filter(|_| domain.is_counted() || time < horizon)),
        }
    }
    schedule.times = kept;
}

/// The gradient by the toggles' times, and the lower triangle of the Hessian. The adjoint `p` is
/// the derivative of the cost to go by the state, and obeys `p' = Λ p − weight · x`.
fn derivatives(
    system: &System,
    query: Query,
    control: &[Schedule],
    toggles: &[Toggle],
) -> (Vec<f64>, Vec<f64>) {
    let (order, rates, mut stretches) = (toggles.len(), padded(&system.rates), Vec::new());
    system.follow(control, |stretch| stretches.push(stretch));
    let decays: Vec<State> = stretches
        .iter()
        .map(|own| system.kernels(own.times.length()).map(|own| own.decay))
        .collect();
    let (mut gradient, mut hessian) = (vec![0.0; order], vec![0.0; order * order]);
    let mut adjoint = State::default();
    for (place, toggle) in toggles.iter().enumerate().rev() {
        let (stretch @ Stretch { state, .. }, gains) =
            (stretches[place + 1], &system.gains[toggle.switch]);
        let own = system.stretch_cost(&stretch).1;
        adjoint = std::array::from_fn(|i| own[i] + decays[place + 1][i] * adjoint[i]);
        let (cost, turned) =
            (query.costs.of(toggle.switch), std::array::from_fn(|i| rates[i] * adjoint[i]));
        let [slope, curvature] = smoothed(&cost, toggle.time);
        let starts_on = control[toggle.switch].starts_on;
        gradient[place] = toggle.sign * (slope - inner(gains, &adjoint))
            + toggle.index.map_or(0.0, |index| cost.index_cost(starts_on, index).per_time);
        hessian[place * order + place] = toggle.sign
            * (curvature - inner(gains, &turned) + inner(&system.reader(toggle.switch), &state));
        let mut pulled = system.cost_to_horizon(toggle.time).pull(gains);
        for (earlier, other) in toggles[..=place].iter().enumerate().rev() {
            hessian[place * order + earlier] +=
                toggle.sign * other.sign * inner(&pulled, &system.gains[other.switch]);
            pulled = std::array::from_fn(|i| pulled[i] * decays[earlier][i]);
        }
    }
    (gradient, hessian)
}

/// The slope and the curvature of the parabola that has the slopes of the two nearest chords.
fn smoothed(cost: &LinearCost, time: f64) -> [f64; 2] {
    let chord = |cell: usize| {
        let (from, to) = (cost.grid[cell], cost.grid[cell + 1]);
        (0.5 * (from + to), (cost.primitive[cell + 1] - cost.primitive[cell]) / (to - from))
    };
    let (cell, cells) = (cell_at(cost.grid, time), cost.grid.len() - 1);
    let (middle, slope) = chord(cell);
    let other = if time < middle {
        cell.checked_sub(1)
    } else {
        Some(cell + 1).filter(|&next| next < cells)
    };
    let curvature = other.map(chord).map_or(0.0, |other| (other.1 - slope) / (other.0 - middle));
    [slope + curvature * (time - middle), curvature]
}

/// The step of the free variables, damped until the Hessian is positive and the step no longer than
/// about `reach`.
fn newton_step(gradient: &[f64], hessian: &[f64], free: &[usize], reach: f64) -> Vec<f64> {
    let (order, mut factor) = (free.len(), vec![0.0; free.len().pow(2)]);
    let mut damping =
        free.iter().fold(f64::MIN_POSITIVE, |most, &own| most.max(gradient[own].abs() / reach));
    for _ in 0..30 {
        let is_positive = free.iter().enumerate().all(|(row, &own)| {
            let entries = factor[row * order..].iter_mut().zip(&free[..=row]);
            entries.for_each(|(entry, &other)| *entry = hessian[own * gradient.len() + other]);
            let pivot = eliminate_row(&mut factor, order, row) + damping;
            factor[row * order + row] = pivot.sqrt();
            pivot > 0.5 * damping
        });
        if is_positive {
            let mut step: Vec<f64> = free.iter().map(|&own| -gradient[own]).collect();
            solve_lower(&factor, order, &mut step);
            solve_upper(&factor, order, &mut step);
            return step;
        }
        damping *= 4.0;
    }
    Vec::new()
}
