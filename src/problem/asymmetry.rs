//! The usual reasons why a matrix that should be symmetric is not.

use sprs::CsMat;

use super::matrix::{ROUNDING, Role};
use crate::memory::{self, Fallible};

/// The share of `√(a_ii a_jj)` by which sums in single precision, or seven printed digits, may move
/// entry `(i, j)`.
const SINGLE_ROUNDING: f64 = 1e-5;

/// A message lists at most this many rows.
const LISTED: usize = 8;

/// The likely cause and its cure, to be appended to a message. It is empty if none is known.
pub(super) fn diagnosis(role: Role, matrix: &CsMat<f64>, diagonal: &[f64]) -> Fallible<String> {
    let is_bare = |row: usize| {
        let entries = matrix.outer_view(row);
        entries.is_some_and(|own| own.iter().all(|(column, &value)| column == row || value == 0.0))
    };
    let is_bare = memory::collect("the rows of a matrix", (0..matrix.rows()).map(is_bare))?;
    // The rows without neighbours whose columns have some, and the worst mismatch among the rest.
    let mut is_held = memory::filled("the rows of a matrix", matrix.rows(), false)?;
    let (mut worst, mut relative) = (0.0_f64, 0.0_f64);
    for (&value, (row, column)) in matrix.iter() {
        let mismatch = (value - matrix.get(column, row).copied().unwrap_or(0.0)).abs();
        let scale = diagonal[row].sqrt() * diagonal[column].sqrt();
        if mismatch > ROUNDING * scale && is_bare[column] {
            is_held[column] = true;
        } else if mismatch > ROUNDING * scale && !is_bare[row] && mismatch > worst * scale {
            (worst, relative) = (mismatch / scale, mismatch / value.abs().max(mismatch));
        }
    }
    let mut held = (0..matrix.rows()).filter(|&row| is_held[row]);
    let mut rows: Vec<String> = held.by_ref().take(LISTED).map(|row| row.to_string()).collect();
    rows.extend(Some(held.count()).filter(|&more| more > 0).map(|more| format!("{more} more")));
    let symbol = match role {
        Role::Mass => 'M',
        Role::Stiffness => 'K',
        Role::Weight => 'W',
    };
    Ok(match rows.split_last() {
        _ if worst > SINGLE_ROUNDING => String::new(),
        None => format!(
            "; it is symmetric only to single precision ({relative:.0e} relative), so pass \
             ({symbol} + {symbol}ᵀ) / 2, or assemble it in double precision"
        ),
        Some((last, earlier)) => {
            let subject = match earlier {
                [] => format!("row {last} (counted from 0) is an identity row"),
                _ => format!(
                    "rows {} and {last} (counted from 0) are identity rows",
                    earlier.join(", ")
                ),
            };
            format!(
                "; {subject}, as for Dirichlet nodes, whose columns were kept: eliminate those \
                 unknowns, by removing their rows and columns from all matrices and vectors"
            )
        }
    })
}
