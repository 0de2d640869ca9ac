//! Vector operations, and Cholesky factors of small dense matrices in reused buffers.
//!
//! A matrix of order `n` is its lower triangle in a row-major slice of `n²` entries.

/// The Euclidean inner product, in independent partial sums so that it vectorises.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, rest_a), (b, rest_b)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let rest: f64 = rest_a.iter().zip(rest_b).map(|(a, b)| a * b).sum();
    let [a, b, c, d, e, f, g, h] = sums;
    rest + (((a + e) + (c + g)) + ((b + f) + (d + h)))
}

/// `target += factor · source`.
#[inline]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// Turns one row into that of the factor, given the rows above it, up to its diagonal. Returns the
/// pivot, whose square root belongs on the diagonal.
pub(crate) fn eliminate_row(matrix: &mut [f64], order: usize, row: usize) -> f64 {
    let (above, rest) = matrix.split_at_mut(row * order);
    solve_lower(above, order, &mut rest[..row]);
    rest[row] - dot(&rest[..row], &rest[..row])
}

/// Solves `L x = b` in place, for as many rows as `b` has.
pub(crate) fn solve_lower(factor: &[f64], order: usize, b: &mut [f64]) {
    for i in 0..b.len() {
        let row = &factor[i * order..][..=i];
        b[i] = (b[i] - dot(&row[..i], &b[..i])) / row[i];
    }
}

/// Solves `Lᵀ x = b` in place, for as many rows as `b` has.
pub(crate) fn solve_upper(factor: &[f64], order: usize, b: &mut [f64]) {
    for i in (0..b.len()).rev() {
        let row = &factor[i * order..][..=i];
        b[i] /= row[i];
        let (before, solved) = b.split_at_mut(i);
        add_scaled(before, -solved[0], row);
    }
}

/// Makes a buffer hold `length` copies of a value.
pub(crate) fn reset<T: Clone>(buffer: &mut Vec<T>, length: usize, value: T) {
    buffer.clear();
    buffer.resize(length, value);
}
