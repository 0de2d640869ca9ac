//! Manufactured solutions `level(t) · shape(x)`, whose boundary data and sources vary in time.

use std::f64::consts::PI;

use switchbound::{Body, Control, Interpolation, Mesh, Point, Profile, Solver};

use crate::support::dot;

const CAPACITY: f64 = 3.0;
const CONDUCTIVITY: f64 = 0.7;
const TRANSFER: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Dirichlet,
    Insulated,
    Flux,
    Robin,
}

/// `Π_k cos(frequency_k · x_k + phase)` over the axes of the mesh.
struct Shape {
    frequencies: Vec<f64>,
    phase: f64,
}

impl Shape {
    fn value(&self, point: Point) -> f64 {
        self.frequencies.iter().zip(point).map(|(rate, x)| (rate * x + self.phase).cos()).product()
    }

    fn slope(&self, mut point: Point, axis: usize) -> f64 {
        point[axis] += PI / 2.0 / self.frequencies[axis];
        self.frequencies[axis] * self.value(point)
    }
}

/// The L² distance of the computed nodal values from the exact ones, at the worst of three times.
/// The sides take the `kinds` in turn.
fn error(dimension: usize, cells: usize, kinds: &[Kind]) -> f64 {
    let mesh = match dimension {
        1 => Mesh::interval(0.0, 1.0, cells),
        2 => Mesh::rectangle([0.0; 2], [1.0; 2], [cells; 2]),
        _ => Mesh::cuboid([0.0; 3], [1.0; 3], [cells; 3]),
    };
    let mesh = mesh.unwrap();
    let shape = match kinds {
        [Kind::Insulated] => Shape { frequencies: vec![PI; dimension], phase: 0.0 },
        _ => Shape { frequencies: [1.9, 1.3, 0.8][..dimension].to_vec(), phase: 0.3 },
    };
    // The level rises with slope 1 while the heater is on.
    let control = Control::new(vec![vec![0.2, 0.7]]).unwrap();
    let (knots, levels) = ([0.0, 0.2, 0.7, 1.0], [1.0, 1.0, 1.5, 1.5]);
    let level = Profile::new(Interpolation::PiecewiseLinear, &knots, &levels).unwrap();

    let mut body = Body::new(&mesh);
    body.set_heat_capacity(CAPACITY).unwrap();
    body.set_conductivity(CONDUCTIVITY).unwrap();
    for (index, (side, kind)) in mesh.boundaries().iter().zip(kinds.iter().cycle()).enumerate() {
        let inflow = |point| CONDUCTIVITY * [-1.0, 1.0][index % 2] * shape.slope(point, index / 2);
        let ambient = |point| shape.value(point) + inflow(point) / TRANSFER;
        let (side, level) = (side.name(), Some(&level));
        match kind {
            Kind::Dirichlet => body.add_dirichlet(side, |point| shape.value(point), level).unwrap(),
            Kind::Insulated => {}
            Kind::Flux => body.add_flux(side, inflow, level).unwrap(),
            Kind::Robin => body.add_robin(side, TRANSFER, ambient, level).unwrap(),
        }
    }
    let load = |factor: f64| body.function_load(|point| factor * shape.value(point)).unwrap();
    let exact = body.interpolate(|point| shape.value(point)).unwrap();
    let mut problem = body.problem(1.0).unwrap();
    let heater = problem.add_switch(&load(CAPACITY)).unwrap();
    let conduction = CONDUCTIVITY * dot(&shape.frequencies, &shape.frequencies);
    problem.add_source(&load(conduction), &level).unwrap();
    problem.set_max_switchings(heater, 2).unwrap();
    problem.set_initial_state(&exact).unwrap();
    problem.add_target_term(&exact, &level).unwrap();

    let times = [0.1, 0.5, 1.0];
    let states = Solver::new(&problem).unwrap().states(&control, &times).unwrap();
    let distance = |(index, &time): (usize, &f64)| {
        let pairs = states.state(index).iter().zip(&exact);
        let errors: Vec<f64> =
            pairs.map(|(state, exact)| state - level.value(time) * exact).collect();
        dot(&errors, &body.nodal_load(&errors).unwrap()).sqrt()
    };
    times.iter().enumerate().map(distance).fold(0.0, f64::max)
}

fn assert_second_order(dimension: usize, cells: usize) {
    use Kind::*;
    for kinds in [&[Dirichlet][..], &[Insulated], &[Flux], &[Robin], &[Dirichlet, Robin, Flux]] {
        let order = (error(dimension, cells, kinds) / error(dimension, 2 * cells, kinds)).log2();
        assert!((order - 2.0).abs() < 0.15, "{kinds:?} converges at order {order}");
    }
}

#[test]
fn every_boundary_converges_at_second_order_on_an_interval() {
    assert_second_order(1, 32);
}

#[test]
fn every_boundary_converges_at_second_order_on_a_square() {
    assert_second_order(2, 16);
}

#[test]
fn every_boundary_converges_at_second_order_on_a_cube() {
    assert_second_order(3, 8);
}
