//! ADMM against an enumeration of active sets, and the estimates against exact integration in time.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::Mat;
use faer::prelude::Solve;
use fastrand::Rng;

use super::estimate::control_share;
use super::grid::Grid;
use super::program::{Origin, Program};
use super::settings::Settings;
use crate::bound::Instance;
use crate::dynamics::{ReducedModel, Signal};
use crate::halt::Deadline;
use crate::halt::Resources;
use crate::numeric::dense::dot;
use crate::numeric::qp::admm::Outcome;
use crate::objective::Objective;
use crate::options::Options;
use crate::switching::{Cut, Fixing, Rules, StepFunction, SwitchRules};

/// The six slowest modes of a rod, with a target and a source that are sums of waves.
fn rod(rng: &mut Rng, switches: usize, tikhonov: f64) -> Instance {
    let modes = || (1..=6).map(f64::from);
    let knots: Vec<f64> = (0..=48).map(|knot| f64::from(knot) / 48.0).collect();
    let mut signal = |level: f64, height: f64, power: i32| {
        let waves: Vec<_> =
            modes().map(|k| (k.powi(-power), 3.0 + 6.0 * rng.f64(), 6.0 * rng.f64())).collect();
        let at = |times: &[f64]| {
            let all = times.iter().flat_map(|time| waves.iter().map(move |wave| (time, wave)));
            all.map(|(t, (size, speed, phase))| size * (level + height * (speed * t + phase).sin()))
                .collect()
        };
        Signal { start: at(&knots[..48]), end: at(&knots[1..]) }
    };
    let (target, source) = (signal(0.08, 0.2, 3), Some(signal(0.0, 0.3, 1)));
    let model = ReducedModel {
        rates: modes().map(|k| (k * PI).powi(2)).collect(),
        gains: (0..switches).map(|_| modes().map(|k| (1.0 + rng.f64()) / k).collect()).collect(),
        knots,
        target,
        source,
        unreachable: 0.01,
        step_errors: vec![0.0; switches],
        known_error: 0.0,
        observed: Default::default(),
    };
    let switches =
        vec![SwitchRules { max_switchings: Some(2), ..SwitchRules::default() }; switches];
    let rules = Rules::new(1.0, switches);
    let mut statement = super::Statement::default();
    statement.tikhonov = tikhonov;
    Instance::new(
        Objective::whole_state(Arc::new(model), &Deadline::unlimited()).unwrap(),
        rules,
        statement,
    )
}

fn program(instance: &Instance, grid: Grid, fixings: &[Fixing]) -> Program {
    let options = Options { admm_iteration_limit: 1_000_000, ..Options::default() };
    let mut program = Program::new(instance, Settings::new(instance, &options).unwrap());
    program.grid = grid;
    let resources =
        Resources { deadline: &Deadline::unlimited(), pool: None, bytes: f64::INFINITY };
    program.assemble(fixings, resources).unwrap();
    program
}

/// `f` and `e`.
fn solve(program: &mut Program, accuracy: f64) -> Option<(f64, f64)> {
    match program.solve(accuracy, &Deadline::unlimited()).unwrap() {
        Outcome::Solved { value, error } => Some((value, error)),
        Outcome::Infeasible => None,
    }
}

/// The discrete objective less the Tikhonov constant, by implicit Euler steps and Simpson's rule.
/// The points must be knots.
fn stepped(instance: &Instance, points: &[f64], control: &[f64]) -> f64 {
    let model = instance.objective.model();
    let (modes, source) = (model.modes(), model.source.as_ref().unwrap());
    let (mut states, mut sum) = (vec![0.0; modes], model.unreachable);
    for (ends, levels) in points.windows(2).zip(control.chunks(instance.switches())) {
        let width = ends[1] - ends[0];
        sum += levels
            .iter()
            .map(|u| 0.5 * instance.statement.tikhonov * width * (u * u - u))
            .sum::<f64>();
        for (mode, state) in states.iter_mut().enumerate() {
            let pieces = (48.0 * ends[0]).round() as usize..(48.0 * ends[1]).round() as usize;
            let entries = pieces.map(|piece| piece * modes + mode);
            *state +=
                entries.clone().map(|e| (source.start[e] + source.end[e]) / 96.0).sum::<f64>();
            *state +=
                width * levels.iter().zip(&model.gains).map(|(u, g)| u * g[mode]).sum::<f64>();
            *state /= 1.0 + width * model.rates[mode];
            for entry in entries {
                let (a, b) = (*state - model.target.start[entry], *state - model.target.end[entry]);
                sum += 0.5 * (a * a + (a + b) * (a + b) + b * b) / (6.0 * 48.0);
            }
        }
    }
    sum
}

/// The least value of a convex quadratic over the box and `rows · x ≤ upper`: the best feasible one
/// among the minimisers for every set of constraints that may hold with equality.
fn enumerated(order: usize, f: impl Fn(&[f64]) -> f64, rows: &[(Vec<f64>, f64)]) -> Option<f64> {
    let axis = |i: usize, sign: f64| -> Vec<f64> {
        (0..order).map(|j| sign * f64::from(i == j)).collect()
    };
    let sum = |i: usize, j: usize| -> Vec<f64> {
        (0..order).map(|k| f64::from(k == i) + f64::from(k == j)).collect()
    };
    let at_zero = f(&vec![0.0; order]);
    let hessian = Mat::from_fn(order, order, |i, j| {
        f(&sum(i, j)) - f(&axis(i, 1.0)) - f(&axis(j, 1.0)) + at_zero
    });
    let linear: Vec<f64> =
        (0..order).map(|i| 0.5 * (f(&axis(i, 1.0)) - f(&axis(i, -1.0)))).collect();
    let walls = (0..order).flat_map(|i| [(axis(i, 1.0), 1.0), (axis(i, -1.0), 0.0)]);
    let all: Vec<_> = walls.chain(rows.iter().cloned()).collect();
    let candidate = |mask: u32| {
        let active: Vec<_> =
            all.iter().enumerate().filter(|(i, _)| mask >> i & 1 == 1).map(|a| a.1).collect();
        let size = order + active.len();
        let system = Mat::from_fn(size, size, |i, j| match (i.min(j), i.max(j)) {
            (low, high) if high < order => hessian[(low, high)],
            (low, high) if low < order => active[high - order].0[low],
            _ => 0.0,
        });
        let right =
            Mat::from_fn(size, 1, |i, _| if i < order { -linear[i] } else { active[i - order].1 });
        let solution = system.partial_piv_lu().solve(&right);
        let x: Vec<f64> = (0..order).map(|i| solution[(i, 0)]).collect();
        all.iter().all(|(row, upper)| dot(row, &x) <= upper + 1e-10).then(|| f(&x))
    };
    let possible = |mask: &u32| {
        mask.count_ones() as usize <= order && (0..order).all(|i| mask >> (2 * i) & 3 != 3)
    };
    (0..1 << all.len()).filter(possible).filter_map(candidate).min_by(f64::total_cmp)
}

#[test]
fn admm_agrees_with_enumerated_active_sets_and_its_bound_holds() {
    let (mut rng, mut infeasible) = (Rng::with_seed(1), 0);
    for trial in 0..60 {
        let switches = 1 + trial % 2;
        let instance = rod(&mut rng, switches, [0.005, 0.0, 0.05][trial % 3]);
        let mut grid = Grid::even(4 - switches, 1.0, switches);
        for time in &[0.125, 0.75, 0.875][..5 - 2 * switches] {
            grid.insert(*time);
        }
        let (points, cell) = (grid.points.clone(), rng.usize(..grid.cells()));
        let fixing = Fixing::new(0, points[cell], points[cell + 1], rng.bool());
        let mut program = program(&instance, grid, &[fixing]);
        let (free, template) = (program.free.clone(), program.grid.control.clone());
        let whole = |x: &[f64]| {
            let mut control = template.clone();
            free.iter().zip(x).for_each(|(&entry, &level)| control[entry] = level);
            control
        };

        let mut rows = Vec::new();
        for _ in 0..2 {
            let densities: Vec<f64> = template.iter().map(|_| 2.0 * rng.f64() - 1.0).collect();
            let cells = points.len() - 1;
            let weight = |entry: usize| {
                let cell = entry / switches;
                densities[entry % switches * cells + cell] * (points[cell + 1] - points[cell])
            };
            let upper = 0.3 * rng.f64() - 0.2;
            let fixed = weight(cell * switches) * f64::from(fixing.on);
            rows.push((free.iter().map(|&entry| weight(entry)).collect(), upper - fixed));
            let cut = Cut::new(StepFunction::new(&points, &densities).unwrap(), upper).unwrap();
            program.add_cut(Arc::new(cut), Origin::Search, 0.0);
        }

        let optimum = enumerated(free.len(), |x| stepped(&instance, &points, &whole(x)), &rows);
        let (rough, fine) = (solve(&mut program, 1e-5), solve(&mut program, 1e-12));
        let Some(optimum) = optimum else {
            assert_eq!(fine, None);
            infeasible += 1;
            continue;
        };
        let ((value, error), (fine, _)) = (rough.unwrap(), fine.unwrap());
        assert!(value - error <= optimum + 1e-10, "{trial}: {value} − {error} against {optimum}");
        assert!((fine - optimum).abs() < 1e-8, "{trial}: {fine} against {optimum}");
    }
    assert!((5..40).contains(&infeasible), "{infeasible}");
}

/// The same objective, exact in time: a quadratic rises by the mean of its slopes at both ends.
fn exact(instance: &Instance, grid: &Grid) -> f64 {
    let idle = StepFunction::new(&grid.points, &vec![0.0; grid.cells()]).unwrap();
    let slopes = [instance.objective.gradient(&idle), instance.objective.gradient(&grid.relaxed())];
    let share = |(cell, u): (usize, &f64)| {
        let slope = slopes[0].values(0)[cell] + slopes[1].values(0)[cell];
        0.5 * grid.width(cell) * u * (slope + instance.statement.tikhonov * (u - 1.0))
    };
    instance.objective.idle() + grid.control.iter().enumerate().map(share).sum::<f64>()
}

/// An estimate's cell indicators, and the true error.
type Trial = (Vec<f64>, f64);

/// Requires, for each number of cells, that estimate and error differ by at most the given share of
/// the indicators' total size. Prints the range of their ratio where that is meaningful: where the
/// cells' errors do not cancel to under half of that size.
fn assert_near_one(what: &str, levels: &[(usize, f64)], trials: &[Vec<Trial>]) {
    let mut met = true;
    for (level, &(cells, allowed)) in levels.iter().enumerate() {
        let (mut worst, mut ratios) = (0.0_f64, Vec::new());
        for (indicators, error) in trials.iter().map(|trial| &trial[level]) {
            let estimate: f64 = indicators.iter().sum();
            let size: f64 = indicators.iter().map(|share| share.abs()).sum();
            worst = worst.max((estimate - error).abs() / size);
            ratios.extend((error.abs() >= 0.5 * size).then_some(estimate / error));
        }
        ratios.sort_by(f64::total_cmp);
        println!("{what} on {cells} cells: off by {worst:.3}; estimate over error {ratios:.2?}");
        met &= worst <= allowed && !ratios.is_empty();
    }
    assert!(met);
}

#[test]
fn the_primal_estimate_tends_to_the_true_error() {
    let levels = [(20, 0.5), (80, 0.25), (320, 0.1), (1280, 0.05)];
    let trials = |seed| {
        let instance = rod(&mut Rng::with_seed(seed), 1, 0.0);
        let spells = [(0.0, 0.1, false), (0.1, 0.45, true), (0.45, 0.8, false), (0.8, 1.0, true)];
        let fixings = spells.map(|(from, to, on)| Fixing::new(0, from, to, on));
        let at = |&(cells, _): &(usize, f64)| {
            let mut program = program(&instance, Grid::even(cells, 1.0, 1), &fixings);
            let discrete = solve(&mut program, 0.0).unwrap().0;
            (program.estimate().primal, exact(&instance, &program.grid) - discrete)
        };
        levels.iter().map(at).collect()
    };
    assert_near_one("ν", &levels, &(0..20).map(trials).collect::<Vec<_>>());
}

#[test]
fn the_dual_estimate_tends_to_the_true_error() {
    let levels = [(20, 0.5), (80, 0.25), (320, 0.1)];
    let trials = |seed| {
        let instance = rod(&mut Rng::with_seed(seed), 1, 0.005);
        let solved = |cells: usize| {
            let fixings = [Fixing::new(0, 0.4, 0.55, seed % 2 == 0)];
            let mut program = program(&instance, Grid::even(cells, 1.0, 1), &fixings);
            let budget = Cut::new(StepFunction::new(&[0.0, 0.5], &[1.0]).unwrap(), 0.25).unwrap();
            program.add_cut(Arc::new(budget), Origin::Search, 0.0);
            (solve(&mut program, 1e-11).unwrap().0, program)
        };
        // The exact value of a fine solution errs by the square of its cells' width.
        let optimum = exact(&instance, &solved(640).1.grid);
        let at = |&(cells, _): &(usize, f64)| {
            let (discrete, mut program) = solved(cells);
            (program.estimate().dual, optimum - discrete)
        };
        levels.iter().map(at).collect()
    };
    assert_near_one("η", &levels, &(0..20).map(trials).collect::<Vec<_>>());
}

#[test]
fn the_share_of_the_control_is_the_sum_of_its_terms_in_the_theorem() {
    let mut rng = Rng::with_seed(2);
    for trial in 0..200 {
        let alpha = [0.0, 0.3, 1.0][trial % 3];
        let slopes = [rng.f64() - 0.5, rng.f64() - 0.5];
        // The control and the multipliers μ⁺ and μ⁻ of the projection formula.
        let project = |slope: f64| {
            let level = (0.5 - slope / alpha).clamp(0.0, 1.0);
            let multiplier = -alpha * (level - 0.5) - slope;
            (level, multiplier.max(0.0), (-multiplier).max(0.0))
        };
        let (u, up, down) = project(slopes[0]);
        let terms = |step: u32| {
            let along = (f64::from(step) + 0.5) / 20_000.0;
            let (v, new_up, new_down) = project(slopes[0] + along * (slopes[1] - slopes[0]));
            0.5 * ((new_up - up) * (v + u - 2.0) - (new_down - down) * (v + u)) / 20_000.0
        };
        let sum: f64 = (0..20_000).map(terms).sum();
        assert!((control_share(alpha, u, slopes) - sum).abs() < 2e-5);
    }
}

#[test]
fn cell_integrals_never_overstate_by_more_than_they_say() {
    let mut rng = Rng::with_seed(3);
    let (grid, mut integrals) = (Grid::even(3, 1.0, 1), Vec::new());
    for _ in 0..200 {
        let mut times: Vec<f64> = (0..6).map(|_| rng.f64()).collect();
        times.sort_by(f64::total_cmp);
        let values: Vec<f64> = (0..5).map(|_| rng.f64() - 0.5).collect();
        let function = StepFunction::new(&times, &values).unwrap();
        let overstated = grid.integrate(&function, &mut integrals);
        for (cell, ends) in grid.points.windows(2).enumerate() {
            assert!((integrals[cell] - function.integral(0, ends[0], ends[1])).abs() < 1e-14);
            let share = rng.f64();
            let exact = function.integral(0, ends[0], ends[0] + share / 3.0);
            assert!(integrals[cell] * share <= exact + overstated[cell] + 1e-14);
        }
    }
}
