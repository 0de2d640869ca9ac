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

/// `product = matrix · vector` for a symmetric matrix, four rows at a time.
pub(crate) fn multiply(matrix: &[f64], vector: &[f64], product: &mut Vec<f64>) {
    let order = vector.len();
    reset(product, order, 0.0);
    let (groups, rest) = vector.as_chunks::<4>();
    let row = |index: usize| &matrix[index * order..][..order];
    for (group, x) in groups.iter().enumerate() {
        let [a, b, c, d] = [0, 1, 2, 3].map(|offset| row(4 * group + offset));
        for (i, sum) in product[..order].iter_mut().enumerate() {
            *sum += (x[0] * a[i] + x[1] * b[i]) + (x[2] * c[i] + x[3] * d[i]);
        }
    }
    for (offset, &factor) in rest.iter().enumerate() {
        add_scaled(product, factor, row(4 * groups.len() + offset));
    }
}

/// The columns of a factor `L` with `L Lᵀ = matrix`, for a positive semidefinite matrix that is
/// given in full. Pivots that are lost in rounding end the factorisation, so `L` has about its
/// rank.
pub(crate) fn semidefinite_factor(matrix: &[f64], order: usize) -> Vec<Vec<f64>> {
    let (mut rest, mut columns) = (matrix.to_vec(), Vec::new());
    loop {
        let is_left = |&i: &usize| {
            rest[i * order + i] > 4.0 * f64::EPSILON * order as f64 * matrix[i * order + i]
        };
        let largest = (0..order)
            .filter(is_left)
            .max_by(|&a, &b| rest[a * order + a].total_cmp(&rest[b * order + b]));
        let Some(pivot) = largest.filter(|&i| rest[i * order + i] > 0.0 && columns.len() < order)
        else {
            return columns;
        };
        let root = rest[pivot * order + pivot].sqrt();
        let column: Vec<f64> =
            rest[pivot * order..][..order].iter().map(|entry| entry / root).collect();
        rest.chunks_mut(order)
            .zip(&column)
            .for_each(|(row, entry)| add_scaled(row, -entry, &column));
        columns.push(column);
    }
}

/// The identity matrix, in full.
pub(crate) fn identity(order: usize) -> Vec<f64> {
    (0..order * order).map(|entry| f64::from(entry.is_multiple_of(order + 1))).collect()
}
