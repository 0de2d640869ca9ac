//! Dense linear algebra for a few dozen unknowns.

/// A list of rows.
pub type Matrix = Vec<Vec<f64>>;

pub fn matrix(order: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    (0..order).map(|i| (0..order).map(|j| entry(i, j)).collect()).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, vector)).collect()
}

/// The rows, the columns and the values of all entries.
pub fn triplets(matrix: &Matrix) -> (Vec<usize>, Vec<usize>, Vec<f64>) {
    let order = matrix.len();
    let (rows, columns) = (0..order * order).map(|entry| (entry / order, entry % order)).unzip();
    (rows, columns, matrix.concat())
}

/// `vector · matrix vector`.
pub fn square(matrix: &Matrix, vector: &[f64]) -> f64 {
    matrix.iter().zip(vector).map(|(row, entry)| entry * dot(row, vector)).sum()
}

pub fn add(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
}

/// Gaussian elimination with row exchanges.
pub fn solve(mut rows: Matrix, right: &[f64]) -> Vec<f64> {
    let order = right.len();
    rows.iter_mut().zip(right).for_each(|(row, &entry)| row.push(entry));
    for k in 0..order {
        let pivot = (k..order).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()));
        rows.swap(k, pivot.unwrap());
        let (done, rest) = rows.split_at_mut(k + 1);
        for row in rest.iter_mut().filter(|row| row[k] != 0.0) {
            let factor = -row[k] / done[k][k];
            add(&mut row[k..], factor, &done[k][k..]);
        }
    }
    let mut solution = vec![0.0; order];
    for (k, row) in rows.iter().enumerate().rev() {
        solution[k] = (row[order] - dot(&row[k + 1..order], &solution[k + 1..])) / row[k];
    }
    solution
}

/// The eigenvalues of `K v = λ M v` with their M-orthonormal vectors, by Jacobi's rotations.
pub fn eigenpairs(mass: &Matrix, stiffness: &Matrix) -> Vec<(f64, Vec<f64>)> {
    let order = mass.len();
    let mut basis = matrix(order, |i, j| f64::from(i == j));
    for i in 0..order {
        let (done, rest) = basis.split_at_mut(i);
        for other in done.iter().chain(done.iter()) {
            let share = dot(other, &times(mass, &rest[0]));
            add(&mut rest[0], -share, other);
        }
        let norm = dot(&rest[0], &times(mass, &rest[0])).sqrt();
        rest[0].iter_mut().for_each(|entry| *entry /= norm);
    }
    let images: Matrix = basis.iter().map(|vector| times(stiffness, vector)).collect();
    let mut form = matrix(order, |i, j| dot(&basis[i.min(j)], &images[i.max(j)]));
    let pairs = || (0..order).flat_map(|q| (0..q).map(move |p| (p, q)));
    for (p, q) in (0..12).flat_map(|_| pairs()) {
        if form[p][q].abs() <= 1e-18 * (form[p][p] * form[q][q]).abs().sqrt() {
            continue;
        }
        let (sine, cosine) =
            (0.5 * (2.0 * form[p][q] / (form[q][q] - form[p][p])).atan()).sin_cos();
        let turn = |a: f64, b: f64| (cosine * a - sine * b, sine * a + cosine * b);
        form.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
        for rows in [&mut form, &mut basis] {
            (rows[p], rows[q]) = rows[p].iter().zip(&rows[q]).map(|(&a, &b)| turn(a, b)).unzip();
        }
    }
    basis.into_iter().enumerate().map(|(i, vector)| (form[i][i], vector)).collect()
}
