//! Each solver against the optimality conditions of its own problem.

use fastrand::Rng;

use super::admm::{Admm, Outcome, Parameters};
use super::dual_active_set::{DualActiveSet, Inequalities};
use super::simplex::{Column, Row, SimplexQp};
use crate::halt::Deadline;
use crate::numeric::dense::{dot, solve_lower, solve_upper};

fn vector(rng: &mut Rng, length: usize) -> Vec<f64> {
    (0..length).map(|_| 2.0 * rng.f64() - 1.0).collect()
}

/// The rows of a random positive semidefinite matrix of at most this rank.
fn gram(rng: &mut Rng, order: usize, rank: usize) -> Vec<Vec<f64>> {
    let points: Vec<Vec<f64>> = (0..order).map(|_| vector(rng, rank)).collect();
    points.iter().map(|a| points.iter().map(|b| dot(a, b)).collect()).collect()
}

#[test]
fn no_column_of_a_solved_simplex_programme_is_cheaper_than_one_with_weight() {
    let mut rng = Rng::with_seed(1);
    for case in 0..500 {
        let (blocks, rows, rank) = (rng.usize(1..4), rng.usize(0..6), rng.usize(0..8));
        let (count, soft) = (blocks + rng.usize(0..12), rng.usize(0..40) * (case % 2));
        let mut qp = SimplexQp::default();
        let penalty = 10f64.powf(4.0 * rng.f64() - 1.0);
        qp.restart(penalty, penalty);
        qp.rows = (0..rows)
            .map(|_| Row::new(rng.f64() - 0.5, rng.f64() * f64::from(rng.bool())))
            .collect();
        qp.rows.extend((0..soft).map(|_| Row::soft(rng.f64() - 0.5, 10f64.powf(3.0 * rng.f64()))));
        for (place, products) in gram(&mut rng, count, rank).into_iter().enumerate() {
            qp.columns.push(Column {
                block: place % blocks,
                weight: f64::from(place < blocks),
                cost: rng.f64(),
                products,
                row_values: vector(&mut rng, rows + soft),
                ..Column::default()
            });
        }
        qp.solve(blocks, 1e-11, &Deadline::unlimited()).unwrap();

        let weights: Vec<f64> = qp.columns.iter().map(|column| column.weight).collect();
        let force = |(place, row): (usize, &Row)| {
            let value: f64 = qp.columns.iter().map(|c| c.weight * c.row_values[place]).sum();
            (row.centre + if row.is_soft() { row.weight } else { penalty } * (value - row.upper))
                .max(0.0)
        };
        let forces: Vec<f64> = qp.rows.iter().enumerate().map(force).collect();
        let slope = |c: &Column| c.cost + dot(&c.products, &weights) + dot(&c.row_values, &forces);
        for block in 0..blocks {
            let own = || qp.columns.iter().filter(|column| column.block == block);
            let least = own().map(slope).fold(f64::INFINITY, f64::min);
            assert!((own().map(|c| c.weight).sum::<f64>() - 1.0).abs() < 1e-12, "case {case}");
            assert!(
                own().all(|c| c.weight == 0.0 || (c.weight > 0.0 && slope(c) < least + 1e-8)),
                "case {case}"
            );
        }
    }
}

#[test]
fn the_dual_active_set_method_ends_feasible_stationary_and_complementary() {
    let (mut rng, deadline) = (Rng::with_seed(2), Deadline::unlimited());
    for case in 0..500 {
        let order = rng.usize(1..8);
        let mut factor = vector(&mut rng, order * order);
        factor.iter_mut().step_by(order + 1).for_each(|diagonal| *diagonal += 2.0);
        let (mut gradient, inside) = (vector(&mut rng, order), vector(&mut rng, order));
        let normals: Vec<Vec<f64>> =
            (0..rng.usize(1..12)).map(|_| vector(&mut rng, order)).collect();
        let mut rows = Inequalities::default();
        for normal in &normals {
            let slack = rng.f64() * f64::from(rng.bool());
            rows.push(normal.iter().copied().enumerate(), dot(normal, &inside) + slack);
        }
        let mut qp = DualActiveSet::default();
        assert_eq!(qp.solve(&factor, &gradient, &rows, 1e-11, &deadline), Ok(true), "case {case}");

        let excess = |row: usize| dot(&normals[row], &qp.step) - rows.upper(row);
        assert!((0..rows.len()).all(|row| excess(row) < 1e-9), "case {case}");
        let mut force = gradient.clone();
        for &(row, multiplier) in &qp.active {
            assert!(multiplier > -1e-12 && excess(row).abs() < 1e-9, "case {case}");
            force.iter_mut().zip(&normals[row]).for_each(|(sum, a)| *sum += multiplier * a);
        }
        solve_lower(&factor, order, &mut force);
        solve_upper(&factor, order, &mut force);
        assert!(force.iter().zip(&qp.step).all(|(f, d)| (f + d).abs() < 1e-8), "case {case}");

        rows.push(normals[0].iter().map(|a| -a).enumerate(), -rows.upper(0) - 0.1);
        gradient.fill(0.0);
        assert_eq!(qp.solve(&factor, &gradient, &rows, 1e-11, &deadline), Ok(false), "case {case}");
    }
}

#[test]
fn admm_ends_feasible_stationary_and_complementary() {
    let (mut rng, deadline) = (Rng::with_seed(3), Deadline::unlimited());
    let parameters = Parameters {
        box_penalty: 1.0,
        cut_penalty: 1.0,
        abs_tolerance: 1e-10,
        rel_tolerance: 1e-10,
        most_steps: 1_000_000,
        horizon: 1.0,
        unit: 1.0,
    };
    for case in 0..100 {
        let order = rng.usize(1..7);
        let hessian = gram(&mut rng, order, order + 1);
        let mut qp = Admm::default();
        qp.widths = (0..order).map(|_| 0.2 + rng.f64()).collect();
        (qp.linear, qp.hessian) = (vector(&mut rng, order), hessian.concat());
        (qp.boxed, qp.box_multipliers) = (vec![0.5; order], vec![0.0; order]);
        qp.restart(&parameters, &deadline).unwrap();
        for _ in 0..rng.usize(0..4) {
            let normal = vector(&mut rng, order);
            let upper = dot(&normal, &qp.boxed) + 0.01 + 0.2 * rng.f64();
            qp.add_row(normal, upper, 0.0, parameters.cut_penalty);
        }
        let outcome = qp.solve(&parameters, 1e-9, &deadline);
        assert!(matches!(outcome, Ok(Outcome::Solved { .. })), "case {case}");

        for row in &qp.rows {
            let excess = dot(&row.coefficients, &qp.boxed) - row.upper;
            assert!(
                excess < 1e-7 && row.multiplier >= 0.0 && row.multiplier * excess > -1e-7,
                "case {case}"
            );
        }
        for (entry, &level) in qp.boxed.iter().enumerate() {
            let pushes: f64 =
                qp.rows.iter().map(|row| row.multiplier * row.coefficients[entry]).sum();
            let slope = qp.linear[entry] + dot(&hessian[entry], &qp.boxed) + pushes;
            assert!(((level - slope).clamp(0.0, 1.0) - level).abs() < 1e-7, "case {case}");
        }
    }
}
