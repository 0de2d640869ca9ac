//! Heat capacities that are joined by conductances.

use switchbound::{Problem, Profile, Result};

pub struct Network {
    capacities: Vec<f64>,
    /// The triplets of the stiffness matrix.
    entries: Vec<(usize, usize, f64)>,
    source: Vec<f64>,
}

impl Network {
    pub fn new(capacities: &[f64]) -> Self {
        let source = vec![0.0; capacities.len()];
        Self { capacities: capacities.to_vec(), entries: Vec::new(), source }
    }

    pub fn join(&mut self, a: usize, b: usize, conductance: f64) {
        self.entries.extend([(a, a, conductance), (b, b, conductance)]);
        self.entries.extend([(a, b, -conductance), (b, a, -conductance)]);
    }

    /// Joins a state to air of a constant temperature.
    pub fn expose(&mut self, state: usize, conductance: f64, air: f64) {
        self.entries.push((state, state, conductance));
        self.source[state] += conductance * air;
    }

    /// The problem that starts at one temperature throughout.
    pub fn problem(&self, horizon: f64, start: f64) -> Result<Problem> {
        let states: Vec<usize> = (0..self.capacities.len()).collect();
        let mut problem = Problem::new(states.len(), horizon)?;
        problem.set_mass(&states, &states, &self.capacities)?;
        let (rows, (columns, values)): (Vec<_>, (Vec<_>, Vec<_>)) =
            self.entries.iter().map(|&(row, column, value)| (row, (column, value))).unzip();
        problem.set_stiffness(&rows, &columns, &values)?;
        problem.set_initial_state(&vec![start; states.len()])?;
        if self.source.iter().any(|&entry| entry != 0.0) {
            problem.add_source(&self.source, &Profile::one())?;
        }
        Ok(problem)
    }
}
