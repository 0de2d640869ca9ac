//! The M-orthonormal basis, and the modes that diagonalise the stiffness on it.

use faer::{Mat, MatRef, Side};

use super::columns::{Columns, add_scaled};
use super::frame::Space;
use super::inputs::{Drive, Inputs};
use super::shifts::indefinite;
use super::system::{Metric, System, finite};
use super::workers::Workers;
use crate::dynamics::Kernel;
use crate::error::{Error, Result};
use crate::watch::Run;

/// The share of the fastest rate by which rounding in an assembly may push a rate below zero.
const ROUNDING: f64 = 1e-9;

/// Vectors `V` with `VᵀMV = I`, zero on the prescribed unknowns.
pub(super) struct Basis {
    pub vectors: Columns,
    /// The upper triangle of `VᵀKV`.
    stiffness: Mat<f64>,
    /// `Vᵀ b` for each input `b`.
    loads: Mat<f64>,
}

/// The eigenvectors of `VᵀKV`.
pub(super) struct Modes {
    /// Increasing and not negative.
    pub rates: Vec<f64>,
    /// Column `i` holds the coordinates of mode `i` in the basis.
    pub shapes: Mat<f64>,
    /// Column `k` holds the gains of input `k`.
    pub gains: Mat<f64>,
}

impl Basis {
    pub fn new(dofs: usize) -> Self {
        Self { vectors: Columns::zeros(dofs, 0), stiffness: Mat::new(), loads: Mat::new() }
    }

    pub fn count(&self) -> usize {
        self.vectors.count()
    }

    pub fn set_inputs(&mut self, inputs: &Inputs, workers: Workers<'_>) -> Run {
        self.loads = self.vectors.inner(&inputs.vectors, workers)?;
        Ok(())
    }

    pub fn truncate(&mut self, count: usize) {
        self.vectors.truncate(count);
        self.stiffness.truncate(count, count);
        self.loads.truncate(count, self.loads.ncols());
    }

    /// Adds what is not negligible in the candidates. A halt leaves the basis as it was.
    pub fn extend(
        &mut self,
        system: &System,
        inputs: &Inputs,
        (candidates, negligible): (Columns, &[f64]),
        workers: Workers<'_>,
    ) -> Run {
        let space = Space { system, metric: Metric::Mass, workers };
        let (new, _) = space.extend(&[&self.vectors], candidates, negligible)?;
        let bent = system.stiffness.times(&new, workers)?;
        let (side, corner) = (self.vectors.inner(&bent, workers)?, new.inner(&bent, workers)?);
        let loads = new.inner(&inputs.vectors, workers)?;
        let (old, count) = (self.count(), self.count() + new.count());
        self.stiffness.resize_with(count, count, |_, _| 0.0);
        self.stiffness.get_mut(..old, old..).copy_from(side);
        self.stiffness.get_mut(old.., old..).copy_from(corner);
        self.loads.resize_with(count, loads.ncols(), |row, input| loads[(row - old, input)]);
        new.iter().for_each(|vector| self.vectors.push(vector));
        Ok(())
    }

    /// Rates that rounding has made negative become zero, and the residual pays for the change.
    pub fn modes(&self, system: &System) -> Result<Modes> {
        if self.count() == 0 {
            return Ok(Modes { rates: Vec::new(), shapes: Mat::new(), gains: self.loads.clone() });
        }
        finite(self.stiffness.norm_l1() + self.loads.norm_l1())?;
        let eigen = self.stiffness.self_adjoint_eigen(Side::Upper).map_err(|_| {
            Error::Numerical("the eigenvalues of the reduced stiffness did not converge".into())
        })?;
        let rates = eigen.S().column_vector();
        if rates[0] < -ROUNDING * system.fastest_rate.max(rates[self.count() - 1]) {
            return Err(indefinite(&format!("one state has the decay rate {:.3e}", rates[0])));
        }
        Ok(Modes {
            rates: rates.iter().map(|rate| rate.max(0.0)).collect(),
            shapes: eigen.U().to_owned(),
            gains: eigen.U().transpose() * &self.loads,
        })
    }

    /// The residuals `b − M y' − K y` of the reduced step responses `y`, for `(input, time)` pairs.
    pub fn residuals(
        &self,
        system: &System,
        inputs: &Inputs,
        modes: &Modes,
        samples: &[(usize, f64)],
        workers: Workers<'_>,
    ) -> Run<Columns> {
        let state = |part: fn(Kernel) -> f64| {
            let modal = Mat::from_fn(modes.rates.len(), samples.len(), |mode, sample| {
                let (input, time) = samples[sample];
                modes.gains[(mode, input)] * part(Kernel::new(modes.rates[mode], time))
            });
            self.states(modes, modal.as_ref(), workers)
        };
        let mut residuals = Columns::zeros(system.dofs(), samples.len());
        for (residual, &(input, _)) in residuals.iter_mut().zip(samples) {
            workers.watch.poll()?;
            add_scaled(residual, 1.0, inputs.vectors.column(input));
        }
        system.mass.add_to(&mut residuals, -1.0, &state(|kernel| kernel.decay)?, workers)?;
        if samples.iter().any(|&(_, time)| time > 0.0) {
            system.stiffness.add_to(
                &mut residuals,
                -1.0,
                &state(|kernel| kernel.step)?,
                workers,
            )?;
        }
        Ok(residuals)
    }

    /// The vectors that have these coordinates in the modes.
    pub fn states(
        &self,
        modes: &Modes,
        modal: MatRef<'_, f64>,
        workers: Workers<'_>,
    ) -> Run<Columns> {
        self.vectors.combine((&modes.shapes * modal).as_ref(), workers)
    }
}

impl Modes {
    /// The norm in L²(0, T) of each mode's response to a unit step.
    pub fn step_norms(&self, horizon: f64) -> Vec<f64> {
        self.rates.iter().map(|&rate| Kernel::new(rate, horizon).step_squared.sqrt()).collect()
    }

    /// The size of the responses: the largest norm in L²(0, T; M) of the response to a step as
    /// high as an input gets.
    pub fn response_size(&self, inputs: &Inputs) -> f64 {
        let norms = self.step_norms(inputs.horizon);
        let size = |(input, drive): (usize, &Drive)| {
            let parts = self.gains.col(input).iter().zip(&norms);
            drive.height * parts.map(|(gain, norm)| (gain * norm).powi(2)).sum::<f64>().sqrt()
        };
        inputs.drives.iter().enumerate().map(size).fold(0.0, f64::max)
    }
}
