//! Small dense linear algebra that shares nothing with the library's.

use ralm::ndarray::{Array1, Array2, Axis, concatenate};
use ralm::{Matrix, Operator};

use crate::random::Random;

pub type Vector = Array1<f64>;
pub type Dense = Array2<f64>;

pub fn normal(random: &mut Random, len: usize) -> Vector {
    Vector::from_shape_simple_fn(len, || random.normal())
}

pub fn gaussian(random: &mut Random, rows: usize, cols: usize) -> Dense {
    Dense::from_shape_simple_fn((rows, cols), || random.normal())
}

/// Uniform in the logarithm, within `decades` of 1.
pub fn magnitude(random: &mut Random, decades: f64) -> f64 {
    10f64.powf(decades * (2.0 * random.uniform() - 1.0))
}

pub fn positive_definite(random: &mut Random, order: usize) -> Dense {
    let root = gaussian(random, order, order);
    root.t().dot(&root) / order as f64 + eye(order, 0.2)
}

pub fn eye(order: usize, scale: f64) -> Dense {
    Dense::eye(order) * scale
}

pub fn norm(x: &Vector) -> f64 {
    x.dot(x).sqrt()
}

pub fn largest(x: &Vector) -> f64 {
    x.fold(f64::NEG_INFINITY, |top, &x| top.max(x))
}

pub fn flat(x: &Vector) -> &[f64] {
    x.as_slice().unwrap()
}

pub fn joined(first: &Vector, second: &Vector) -> Vector {
    concatenate![Axis(0), *first, *second]
}

/// [top, sideᵀ; side, bottom].
pub fn bordered(top: &Dense, side: &Dense, bottom: &Dense) -> Dense {
    let upper = concatenate![Axis(1), *top, side.t()];
    concatenate![Axis(0), upper, concatenate![Axis(1), *side, *bottom]]
}

/// a⁻¹b for a positive definite a, by Gauss and Jordan's elimination.
pub fn solve(a: &Dense, b: &Vector) -> Vector {
    let mut table = concatenate![Axis(1), *a, b.view().insert_axis(Axis(1))];
    for k in 0..b.len() {
        let pivot = &table.row(k) / table[[k, k]];
        for mut row in table.rows_mut() {
            row -= &(row[k] * &pivot);
        }
        table.row_mut(k).assign(&pivot);
    }
    table.column(b.len()).to_owned()
}

/// The eigenvalues of a symmetric matrix, by Jacobi's rotations.
pub fn eigenvalues(a: &Dense) -> Vector {
    let (mut a, n) = (a.clone(), a.nrows());
    for (p, q) in (0..12).flat_map(|_| (0..n).flat_map(|p| (0..p).map(move |q| (p, q)))) {
        if a[[p, q]] == 0.0 {
            continue;
        }
        let (sin, cos) = (0.5 * (2.0 * a[[p, q]] / (a[[q, q]] - a[[p, p]])).atan()).sin_cos();
        for _ in 0..2 {
            for mut row in a.rows_mut() {
                (row[p], row[q]) = (cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]);
            }
            a.swap_axes(0, 1);
        }
    }
    a.diag().to_owned()
}

/// ρ(AᵀA).
pub fn radius(a: &Dense) -> f64 {
    largest(&eigenvalues(&a.dot(&a.t())))
}

pub fn dense(a: &Dense) -> Matrix {
    Matrix::dense(a.view()).unwrap()
}

pub fn sparse(a: &Dense) -> Matrix {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for column in a.columns() {
        for (i, &value) in column.indexed_iter().filter(|(_, value)| **value != 0.0) {
            rows.push(i);
            values.push(value);
        }
        starts.push(rows.len());
    }
    Matrix::sparse(a.dim(), &starts, &rows, &values, 0).unwrap()
}

pub fn operator(a: &Dense) -> Operator {
    Operator::matrix(&dense(a)).unwrap()
}

/// The product with `a`, as a callback that allocates nothing.
pub fn product(a: Dense) -> impl Fn(&[f64], &mut [f64]) -> bool + Send + Sync {
    move |x, out| {
        for (out, row) in out.iter_mut().zip(a.rows()) {
            *out = row.iter().zip(x).map(|(a, x)| a * x).sum();
        }
        true
    }
}

pub fn matrix_free(a: &Dense) -> Operator {
    Operator::from_callbacks(a.dim(), product(a.clone()), product(a.t().to_owned()), true).unwrap()
}

#[track_caller]
pub fn assert_near(found: &Vector, expected: &Vector, tolerance: f64, case: &str) {
    let error = norm(&(found - expected)) / (1.0 + norm(expected));
    assert!(error <= tolerance, "{case}: off by {error:e}\n{found}\n{expected}");
}
