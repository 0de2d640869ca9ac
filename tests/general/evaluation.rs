//! The objective, its terms, its gradient and the outputs of a given control.

use fastrand::Rng;
use switchbound::{Control, TermKind, TermValue};

use crate::support::independent::Feature::*;
use crate::support::independent::{Kind, Plan, Terms, between, stepped_terms};
use crate::support::seeds::for_seeds;
use crate::trial::{Trial, some_of};

/// Four toggles for each switch, well apart. They need not keep the rules.
fn random_toggles(rng: &mut Rng, trial: &Trial) -> Vec<Vec<f64>> {
    let spacing = trial.statement.horizon() / 3.5;
    let own = |_| (0..4).map(|j| (f64::from(j) + between(rng, 0.1, 0.9)) * spacing).collect();
    trial.statement.plant.loads.iter().map(own).collect()
}

fn plans_of(trial: &Trial, toggles: &[Vec<f64>]) -> (Control, Vec<Plan>) {
    let control = Control::new(toggles.to_vec()).unwrap();
    let plans = trial.statement.rules.shortest_plans(&control);
    (control, plans)
}

#[track_caller]
fn assert_same_terms(reported: &[TermValue], expected: &Terms, slack: f64) {
    let mut own = Terms {
        bands: vec![0.0; expected.bands.len()],
        prices: vec![0.0; expected.prices.len()],
        ..Terms::default()
    };
    for term in reported {
        *match term.kind {
            TermKind::Tracking => &mut own.tracking,
            TermKind::Terminal => &mut own.terminal,
            TermKind::Band => &mut own.bands[term.index],
            TermKind::Price => &mut own.prices[term.index],
            TermKind::SwitchingCost => &mut own.switching_costs,
            TermKind::Tikhonov => &mut own.tikhonov,
            other => panic!("the problem has no {other:?}"),
        } += term.value;
    }
    let agree = own.values().zip(expected.values()).all(|(a, b)| (a - b).abs() <= slack);
    assert!(agree, "{own:?} is not {expected:?}");
}

#[test]
fn each_term_of_any_control_agrees_with_quadrature_and_they_add_up() {
    for_seeds(180, |rng, kind| {
        let trial = Trial::mixed(rng, kind, &[]);
        let (control, plans) = plans_of(&trial, &random_toggles(rng, &trial));
        let mut solver = trial.solver();
        let terms = solver.terms(&control).unwrap();
        assert_same_terms(&terms, &trial.statement.terms(&plans), 10.0 * trial.slack());
        let sum: f64 = terms.iter().map(|term| term.value).sum();
        assert!((sum - solver.evaluate(&control).unwrap()).abs() <= trial.slack());
    });
}

#[test]
fn each_term_agrees_with_time_stepping() {
    for_seeds(36, |rng, kind| {
        let kind = if kind == Kind::ManyUnknowns { Kind::Plain } else { kind };
        let mut features = some_of(rng, &[Weight, EqualRates]);
        features.extend([Terminal, Price, Band, SetPoint]);
        let trial = Trial::new(rng, kind, &features);
        let (control, plans) = plans_of(&trial, &random_toggles(rng, &trial));
        let (terms, stepped) =
            (trial.solver().terms(&control).unwrap(), stepped_terms(&trial.statement, &plans));
        assert_same_terms(&terms, &stepped, 1e-5 * trial.scale + 10.0 * trial.slack());
    });
}

#[test]
fn the_gradient_agrees_with_differences() {
    for_seeds(72, |rng, kind| {
        let trial = Trial::mixed(rng, kind, &[]);
        let (toggles, horizon) = (random_toggles(rng, &trial), trial.statement.horizon());
        let gradient = trial.solver().gradient(&plans_of(&trial, &toggles).0).unwrap();
        for (switch, index) in (0..toggles.len()).flat_map(|k| (0..4).map(move |j| (k, j))) {
            let at = |shift: f64| {
                let mut moved = toggles.clone();
                moved[switch][index] += shift * horizon;
                trial.statement.objective(&plans_of(&trial, &moved).1)
            };
            let (slope, difference) =
                (gradient[switch][index] * horizon, (at(1e-5) - at(-1e-5)) / 2e-5);
            let slack = 1e-4 * (trial.scale + slope.abs());
            assert!((slope - difference).abs() <= slack, "{slope:e}, not {difference:e}");
        }
    });
}

#[test]
fn a_solution_gives_the_terms_and_the_outputs_of_its_control() {
    for_seeds(48, |rng, kind| {
        let mut trial = Trial::mixed(rng, kind, &[Band]);
        let mut solver = trial.solver();
        let solution = trial.solve(&mut solver, 2);
        let Some(plans) = trial.admissible_plans(&solution) else {
            return assert!(solution.terms().is_empty() && solution.output(0, &[0.0]).is_err());
        };
        let statement = &trial.statement;
        assert_same_terms(solution.terms(), &statement.terms(&plans), 10.0 * trial.slack());
        let sum: f64 = solution.terms().iter().map(|term| term.value).sum();
        assert!((sum - solution.objective()).abs() <= trial.slack());

        let times = [rng.f64(), 1.0, 0.0, rng.f64()].map(|share| share * statement.horizon());
        for (index, output) in statement.aims.outputs.iter().enumerate() {
            let expected = statement.output(&plans, &output.coefficients, &times);
            let asked = solver.output(solution.control().unwrap(), index, &times).unwrap();
            for values in [solution.output(index, &times).unwrap(), asked] {
                let near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * b.abs().max(1.0);
                assert!(values.iter().zip(&expected).all(near), "{values:?} is not {expected:?}");
            }
        }
    });
}
