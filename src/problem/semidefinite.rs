//! Testing that a symmetric sparse matrix is positive semidefinite.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltError;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{Par, Side};
use sprs::CsMat;

use super::matrix::{ROUNDING, Role};
use crate::error::{Error, Result};
use crate::memory::{self, Fallible, Shortage};

/// The purpose that a shortage of memory names.
const TEST: &str = "testing a matrix for definiteness";

/// Refuses a matrix from [`from_triplets`](super::matrix::from_triplets) that is indefinite by more
/// than the rounding of its entries explains.
///
/// A row whose diagonal entry is zero is known to be zero, and is left out. The rest is scaled to a
/// unit diagonal, so that the units of the unknowns do not matter. Each diagonal entry then rises
/// by [`ROUNDING`] times its row's absolute sum, which makes a semidefinite matrix of any rank
/// definite. The result must be diagonally dominant or have a Cholesky factor.
pub(super) fn check(role: Role, matrix: &CsMat<f64>) -> Result<()> {
    let is_used = |&row: &usize| matrix.get(row, row).is_some_and(|&entry| entry > 0.0);
    let unknowns = memory::collect(TEST, (0..matrix.rows()).filter(is_used))?;
    let (scaled, is_dominant) = scaled_triangle(matrix, &unknowns)?;
    if is_dominant {
        return Ok(());
    }
    let Some(row) = failing_pivot(&scaled)? else { return Ok(()) };
    Err(Error::Invalid(format!(
        "{}: the matrix is not positive semidefinite: its Cholesky factorisation meets a negative \
         pivot at unknown {}",
        role.name(),
        unknowns[row]
    )))
}

/// The upper triangle of the matrix that [`check`] tests, and whether that is diagonally dominant.
fn scaled_triangle(
    matrix: &CsMat<f64>,
    unknowns: &[usize],
) -> Fallible<(SparseColMat<usize, f64>, bool)> {
    // For each unknown, its new index and the square root of its diagonal entry.
    let mut places = memory::filled(TEST, matrix.rows(), None)?;
    for (place, &unknown) in unknowns.iter().enumerate() {
        places[unknown] = Some((place, matrix[[unknown, unknown]].sqrt()));
    }
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut is_dominant = true;
    for (entries, own) in matrix.outer_iterator().zip(&places) {
        let Some((column, own_root)) = *own else { continue };
        let mut sum = 0.0;
        for (unknown, &value) in entries.iter().filter(|&(_, &value)| value != 0.0) {
            let Some((row, root)) = places[unknown] else { continue };
            let value = value / root / own_root;
            sum += value.abs();
            if row < column {
                memory::push(TEST, &mut rows, row)?;
                memory::push(TEST, &mut values, value)?;
            }
        }
        let diagonal = 1.0 + ROUNDING * sum;
        is_dominant &= sum - 1.0 <= diagonal;
        memory::push(TEST, &mut rows, column)?;
        memory::push(TEST, &mut values, diagonal)?;
        memory::push(TEST, &mut starts, rows.len())?;
    }
    let size = unknowns.len();
    let pattern = SymbolicSparseColMat::new_checked(size, size, starts, None, rows);
    Ok((SparseColMat::new(pattern, values), is_dominant))
}

/// The row at which the Cholesky factorisation fails, if it does, for a matrix given by its upper
/// triangle.
fn failing_pivot(upper: &SparseColMat<usize, f64>) -> Fallible<Option<usize>> {
    // faer reports a refusal itself. This estimate of its workspace keeps the headroom free too.
    let bytes = (4 * upper.val().len() + 16 * upper.ncols()) * size_of::<usize>();
    memory::require(TEST, bytes)?;
    // The supernodal factorisation counts its pivots from zero, and the simplicial one does not.
    let params = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
        ..Default::default()
    };
    let symbolic =
        factorize_symbolic_cholesky(upper.symbolic(), Side::Upper, SymmetricOrdering::Amd, params)
            .map_err(|_| Shortage { what: TEST, bytes })?;
    memory::prepare_dense_kernels()?;
    let mut factor = memory::zeros(TEST, symbolic.len_val())?;
    let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    memory::require(TEST, scratch.size_bytes())?;
    let outcome = symbolic.factorize_numeric_llt(
        &mut factor,
        upper.as_ref(),
        Side::Upper,
        Default::default(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    let row =
        |position: usize| symbolic.perm().map_or(position, |order| order.arrays().0[position]);
    Ok(outcome.err().map(|LltError::NonPositivePivot { index }| row(index)))
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use fastrand::Rng;

    use super::*;
    use crate::problem::Problem;

    fn set(problem: &mut Problem, matrix: &Mat<f64>) -> Result<()> {
        let size = matrix.nrows();
        let (rows, columns): (Vec<_>, Vec<_>) =
            (0..size * size).map(|k| (k / size, k % size)).unzip();
        let values: Vec<f64> = rows.iter().zip(&columns).map(|(&i, &j)| matrix[(i, j)]).collect();
        problem.set_tracking_weight(&rows, &columns, &values)
    }

    #[test]
    fn semidefinite_weights_of_any_rank_and_scale_are_accepted() {
        let rng = &mut Rng::with_seed(0);
        for (size, rank) in [(1, 0), (1, 1), (5, 0), (5, 1), (9, 3), (40, 40), (400, 1), (300, 7)] {
            let scales: Vec<f64> =
                (0..size).map(|_| [0.0, 1e-12, 1.0, 1e9][rng.usize(0..4)]).collect();
            let root = Mat::from_fn(size, rank, |row, _| scales[row] * (rng.f64() - 0.3));
            let mut problem = Problem::new(size, 1.0).unwrap();
            assert_eq!(set(&mut problem, &(&root * root.transpose())), Ok(()), "{size}, {rank}");
            assert_eq!(problem.set_tracking_weight::<usize>(&[], &[], &[]), Ok(()));
            assert_eq!(problem.weight.as_ref().unwrap().nnz(), 0);
            problem.clear_tracking_weight();
            assert!(problem.weight.is_none());
        }
    }

    #[test]
    fn an_indefinite_weight_is_refused_with_an_unknown_to_blame_and_changes_nothing() {
        let rng = &mut Rng::with_seed(1);
        for size in [3, 4, 10, 50, 300, 300, 300] {
            let mut order = Vec::from_iter(0..size);
            rng.shuffle(&mut order);
            let (culprits, unused) = (&order[..3], order.get(3).copied());
            // Each pair of the culprits is definite, and all three have the eigenvalue −2e-6.
            let matrix = Mat::from_fn(size, size, |i, j| match (i, j) {
                _ if unused == Some(i) || unused == Some(j) => 0.0,
                _ if i == j => 1.0,
                _ if culprits.contains(&i) && culprits.contains(&j) => -0.5 - 1e-6,
                _ => 1e-7,
            });
            let mut problem = Problem::new(size, 1.0).unwrap();
            problem.set_tracking_weight(&[0], &[0], &[2.0]).unwrap();
            let before = problem.weight.clone();
            let message = set(&mut problem, &matrix).unwrap_err().to_string();
            assert!(
                message.starts_with("tracking weight: the matrix is not positive semidefinite")
            );
            assert!(
                culprits.iter().any(|row| message.ends_with(&format!("unknown {row}"))),
                "{message}"
            );
            assert_eq!(problem.weight, before);
        }
    }

    #[test]
    fn single_entries_that_rule_a_weight_out_are_named() {
        let mut problem = Problem::new(2, 1.0).unwrap();
        let mut refusal = |values: [f64; 4]| {
            problem
                .set_tracking_weight(&[0, 0, 1, 1], &[0, 1, 0, 1], &values)
                .unwrap_err()
                .to_string()
        };
        assert!(refusal([1.0, 0.0, 0.0, -1.0]).contains("diagonal entry 1 is negative"));
        assert!(refusal([1.0, 0.1, 0.1, 0.0]).contains("entry (0, 1) is 0.1, too large"));
        assert!(refusal([1.0, 0.1, 0.0, 1.0]).contains("upper triangle alone"));
        assert!(problem.weight.is_none());
    }
}
