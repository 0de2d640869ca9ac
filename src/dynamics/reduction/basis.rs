//! The M-orthonormal basis, and the modes that diagonalise the stiffness on it.

use faer::{Mat, MatRef, Side};

use super::columns::{Columns, DENSE, dense_bytes};
use super::inputs::{Drive, Inputs};
use super::orthonormal::Space;
use super::shifts::indefinite;
use super::system::{Metric, System, finite};
use super::workers::{Workers, detached};
use crate::dynamics::Kernel;
use crate::error::Error;
use crate::halt::{Deadline, Run};
use crate::memory;

/// The share of the fastest rate by which rounding in an assembly may push a rate below zero.
const ROUNDING: f64 = 1e-9;

/// So many modes are found within a few milliseconds.
const QUICK_MODES: usize = 200;

/// Vectors `V` with `VᵀMV = I`, zero on the prescribed unknowns.
pub(super) struct Basis {
    pub vectors: Columns,
    /// `VᵀKV`.
    stiffness: Mat<f64>,
    /// `Vᵀ b` for each input `b`.
    loads: Mat<f64>,
}

/// The eigenvectors of `VᵀKV`.
#[derive(Clone, PartialEq)]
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
        Self { vectors: Columns::empty(dofs), stiffness: Mat::new(), loads: Mat::new() }
    }

    pub fn count(&self) -> usize {
        self.vectors.count()
    }

    pub fn bytes(&self) -> usize {
        // The modes' shapes, which are kept beside it, are as large as the stiffness.
        self.vectors.bytes() + 2 * self.count().pow(2) * size_of::<f64>()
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
        self.vectors.reserve(new.count())?;
        memory::require(DENSE, dense_bytes(count, count + loads.ncols()))?;
        self.stiffness.resize_with(count, count, |_, _| 0.0);
        self.stiffness.get_mut(..old, old..).copy_from(&side);
        self.stiffness.get_mut(old.., ..old).copy_from(side.transpose());
        self.stiffness.get_mut(old.., old..).copy_from(0.5 * (&corner + corner.transpose()));
        self.loads.resize_with(count, loads.ncols(), |row, input| loads[(row - old, input)]);
        Ok(self.vectors.append(&new)?)
    }

    /// Rates that rounding has made negative become zero, and the residual pays for the change.
    pub fn modes(&self, system: &System, deadline: &Deadline) -> Run<Modes> {
        if self.count() == 0 {
            return Ok(Modes { rates: Vec::new(), shapes: Mat::new(), gains: self.loads.clone() });
        }
        finite(self.stiffness.norm_l1() + self.loads.norm_l1())?;
        memory::require(DENSE, dense_bytes(self.count(), self.count() + self.loads.ncols()))?;
        let (rates, shapes) = if self.count() <= QUICK_MODES {
            diagonalise(&self.stiffness)?
        } else {
            let stiffness = self.stiffness.clone();
            detached(deadline, move || diagonalise(&stiffness))??
        };
        if rates[0] < -ROUNDING * system.fastest_rate.max(rates[self.count() - 1]) {
            return Err(
                indefinite(&format!("one state has the decay rate {:.3e}", rates[0])).into()
            );
        }
        let rates = rates.iter().scan(0.0, |least: &mut f64, &rate| {
            *least = least.max(rate);
            Some(*least)
        });
        Ok(Modes { rates: rates.collect(), gains: shapes.transpose() * &self.loads, shapes })
    }

    /// The residuals `b − M y' − K y` of the reduced step responses `y`, for `(input, time)` pairs.
    /// Without the modes it takes them at time 0, where `y = 0` and `y' = V Vᵀ b`.
    pub fn residuals(
        &self,
        system: &System,
        inputs: &Inputs,
        modes: Option<&Modes>,
        samples: &[(usize, f64)],
        workers: Workers<'_>,
    ) -> Run<Columns> {
        let mut residuals = Columns::empty(system.dofs());
        residuals.reserve(samples.len())?;
        for &(input, _) in samples {
            workers.deadline.poll()?;
            residuals.push(inputs.vectors.column(input))?;
        }
        let slopes = if let Some(modes) = modes {
            let response = |part: fn(Kernel) -> f64| {
                let modal = Mat::from_fn(self.count(), samples.len(), |mode, sample| {
                    let (input, time) = samples[sample];
                    modes.gains[(mode, input)] * part(Kernel::new(modes.rates[mode], time))
                });
                self.states(modes, modal.as_ref(), workers)
            };
            system.stiffness.add_to(
                &mut residuals,
                -1.0,
                &response(|kernel| kernel.step)?,
                workers,
            )?;
            response(|kernel| kernel.decay)?
        } else {
            let loads = Mat::from_fn(self.count(), samples.len(), |row, sample| {
                self.loads[(row, samples[sample].0)]
            });
            self.vectors.combine(loads.as_ref(), workers)?
        };
        system.mass.add_to(&mut residuals, -1.0, &slopes, workers)?;
        Ok(residuals)
    }

    /// The Euclidean inner product of each mode (a row) with each vector (a column).
    pub fn products(
        &self,
        modes: &Modes,
        vectors: &Columns,
        workers: Workers<'_>,
    ) -> Run<Mat<f64>> {
        let in_basis = self.vectors.inner(vectors, workers)?;
        memory::require(DENSE, dense_bytes(in_basis.nrows(), in_basis.ncols()))?;
        Ok(modes.shapes.transpose() * in_basis)
    }

    /// The vectors that have these coordinates in the modes.
    pub fn states(
        &self,
        modes: &Modes,
        modal: MatRef<'_, f64>,
        workers: Workers<'_>,
    ) -> Run<Columns> {
        memory::require(DENSE, dense_bytes(modal.nrows(), modal.ncols()))?;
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

/// The eigenvalues, increasing up to rounding, and the eigenvectors of a symmetric matrix.
///
/// The QR algorithm errs by the rounding of the fastest rate, which in a stiff system swamps the
/// slowest. Products with the matrix do not, so one step of perturbation theory wins it back.
fn diagonalise(matrix: &Mat<f64>) -> Run<(Vec<f64>, Mat<f64>)> {
    memory::prepare_dense_kernels()?;
    // faer's workspace and the products below take fewer than eight such matrices at a time.
    memory::require(
        "the eigenvectors of the reduction",
        8 * dense_bytes(matrix.nrows(), matrix.ncols()),
    )?;
    let eigen = matrix.self_adjoint_eigen(Side::Lower).map_err(|_| {
        Error::Numerical("the eigenvalues of the reduced stiffness did not converge".into())
    })?;
    let turned = eigen.U().transpose() * (matrix * eigen.U());
    let values: Vec<f64> = turned.diagonal().column_vector().iter().copied().collect();
    let angles = Mat::from_fn(values.len(), values.len(), |row, column| {
        let (coupling, gap) =
            (turned[(row.max(column), row.min(column))], values[column] - values[row]);
        // The square of an angle must be negligible, for the vectors to stay orthonormal.
        if coupling.abs() < 1e-7 * gap.abs() { coupling / gap } else { 0.0 }
    });
    Ok((values, eigen.U() + eigen.U() * angles))
}
