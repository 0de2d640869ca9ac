//! Matrix Market files that are refused.

use switchbound::{Problem, Result};

use crate::support::{assert_refused, with_file};

const MATRIX: &str = "%%MatrixMarket matrix coordinate real symmetric
% a comment\n3 3 5\n1 1 4\n2 1 1\n2 2 4\n3 2 1\n3 3 4\n";

fn read(text: &str) -> Result<()> {
    with_file(text, |path| Problem::new(3, 1.0)?.read_mass(path))
}

#[test]
fn damaged_matrices_are_refused_with_the_line_and_the_cause() {
    read(MATRIX).unwrap();
    for (from, to, cause) in [
        ("%%MatrixMarket", "", "line 1: expected the header"),
        ("coordinate", "array", "line 3: expected the numbers of rows and columns"),
        ("real", "pattern", "line 1: the file holds \"matrix coordinate pattern"),
        ("real", "complex", "complex"),
        ("symmetric", "skew-symmetric", "skew-symmetric"),
        ("symmetric", "general", "the lower triangle alone"),
        ("3 3 5", "3 4 5", "line 3: the matrix is 3 by 4, but there are 3 unknowns"),
        ("3 3 5", "3 3 99999999999", "line 3: the header claims 99999999999 entries"),
        ("3 3 5", "3 3 6", "line 8: the file is truncated: it ends after 5 of 6"),
        ("3 3 5", "3 3 4", "line 8: there are more entries"),
        ("2 1 1", "2 0 1", "line 5: entry (2, 0) is out of range"),
        ("2 1 1", "4 1 1", "line 5: entry (4, 1) is out of range"),
        ("2 1 1", "2 1", "line 5: expected row, column, value"),
        ("2 1 1", "2 1 1,5", "line 5: expected a number"),
        ("2 1 1", "2 1 nan", "line 5: expected a number"),
        ("3 2 1", "1 2 1", "line 7: symmetric storage holds one triangle"),
        ("2 2 4", "2 2 -4", "not positive definite"),
    ] {
        assert_refused(read(&MATRIX.replacen(from, to, 1)), cause);
    }
}

#[test]
fn matrix_that_is_cut_anywhere_is_refused() {
    (0..MATRIX.len() - 1).for_each(|length| assert!(read(&MATRIX[..length]).is_err()));
}
