//! The user's arrays, checked and brought to the one form that [`Problem`](super::Problem) holds.

use super::norms::largest;
use crate::error::{Error, Result, ensure};
use crate::linalg::matrix::{Csc, Storage, require_finite};
use crate::linalg::{Matrix, memory};

/// Bounds of this magnitude and beyond are no bounds.
const NO_BOUND: f64 = 1e20;
/// How far Pᵢⱼ and Pⱼᵢ may differ, relative to √(Pᵢᵢ·Pⱼⱼ), and still be rounding.
const ASYMMETRY: f64 = 1e-7;

/// A vector with one finite entry for each variable or row.
pub(super) fn vector(name: &str, values: &[f64], len: usize, unit: &str) -> Result<Vec<f64>> {
    let given = values.len();
    ensure!(given == len, Input, "{name} has {given} entries but the problem has {len} {unit}");
    require_finite(name, values)?;
    memory::copied(values)
}

/// One side's bounds; `missing` is the infinity that stands for no bound on that side.
pub(super) fn bounds(name: &str, values: &[f64], rows: usize, missing: f64) -> Result<Vec<f64>> {
    let given = values.len();
    ensure!(given == rows || given == 0, Input, "{name} has {given} entries but A has {rows} rows");
    let mut bounds = memory::filled(rows, missing)?;
    for (i, &value) in values.iter().enumerate() {
        ensure!(
            value * missing.signum() > -NO_BOUND,
            Input,
            "{name} is {value:?} at entry {} (counting from 1); give a bound below 1e20 in magnitude, or {missing} for none",
            i + 1
        );
        if value.abs() < NO_BOUND {
            bounds[i] = value;
        }
    }
    Ok(bounds)
}

pub(super) fn require_ordered(lower: &[f64], upper: &[f64]) -> Result<()> {
    match lower.iter().zip(upper).position(|(lower, upper)| lower > upper) {
        None => Ok(()),
        Some(i) => Err(Error::Input(format!(
            "lower is {:?} but upper is {:?} at entry {} (counting from 1); lower may not exceed upper",
            lower[i],
            upper[i],
            i + 1
        ))),
    }
}

/// A, which has no rows when it is absent.
pub(super) fn constraints(a: Option<&Matrix>, n: usize) -> Result<Csc> {
    let Some(a) = a.filter(|a| a.shape() != (0, 0)) else { return empty(0, n, 0) };
    let cols = a.shape().1;
    ensure!(cols == n, Input, "A has {cols} columns but q has {n} entries");
    nonzeros(a, "A")
}

/// The upper triangle of P, from the whole symmetric matrix or from either triangle.
pub(super) fn hessian(p: Option<&Matrix>, n: usize) -> Result<Csc> {
    let Some(p) = p.filter(|p| p.shape() != (0, 0)) else { return empty(n, n, 0) };
    let (rows, cols) = p.shape();
    ensure!((rows, cols) == (n, n), Input, "P is {rows} x {cols} but q has {n} entries");
    let given = nonzeros(p, "P")?;
    if entries(&given).all(|(i, j, _)| i <= j) {
        return Ok(given);
    }
    let mirrored = transpose(&given)?;
    if entries(&given).all(|(i, j, _)| i >= j) {
        return Ok(mirrored);
    }
    let roots: Vec<f64> = diagonal(&given)?.into_iter().map(|entry| entry.abs().sqrt()).collect();
    let noise = 1e-14 * largest(&given.values);
    let mut upper = empty(n, n, given.values.len())?;
    for j in 0..n {
        let [mut own, mut other] = [&given, &mirrored].map(|p| p.column(j).peekable());
        while let Some(i) = own.peek().into_iter().chain(other.peek()).map(|e| e.0).min() {
            if i > j {
                break;
            }
            let [above, below] =
                [&mut own, &mut other].map(|side| side.next_if(|e| e.0 == i).map_or(0.0, |e| e.1));
            ensure!(
                (above - below).abs() <= ASYMMETRY * roots[i] * roots[j] + noise,
                Input,
                "P is not symmetric: it is {above:?} at row {0}, column {1} but {below:?} at row {1}, column {0} (counting from 1); give the whole symmetric matrix or one triangle",
                i + 1,
                j + 1
            );
            push(&mut upper, i, above.midpoint(below));
        }
        upper.starts[j + 1] = upper.indices.len();
    }
    Ok(upper)
}

/// Every stored (row, column, value), column by column.
pub(super) fn entries(matrix: &Csc) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
    (0..matrix.cols).flat_map(move |j| matrix.column(j).map(move |(i, value)| (i, j, value)))
}

pub(super) fn diagonal(matrix: &Csc) -> Result<Vec<f64>> {
    let mut diagonal = memory::zeros(matrix.cols)?;
    entries(matrix).filter(|(i, j, _)| i == j).for_each(|(i, _, value)| diagonal[i] = value);
    Ok(diagonal)
}

/// A matrix of zeros with room for `capacity` entries.
pub(super) fn empty(rows: usize, cols: usize, capacity: usize) -> Result<Csc> {
    let (indices, values) = (memory::with_capacity(capacity)?, memory::with_capacity(capacity)?);
    Ok(Csc { rows, cols, starts: memory::zeros(cols + 1)?, indices, values })
}

/// Adds an entry to the column that is being built, unless it is zero.
fn push(matrix: &mut Csc, row: usize, value: f64) {
    if value != 0.0 {
        matrix.indices.push(row);
        matrix.values.push(value);
    }
}

/// Dropping zeros makes dense and sparse forms of one matrix give the same bits.
fn nonzeros(matrix: &Matrix, name: &str) -> Result<Csc> {
    matrix.require_finite(name)?;
    let (rows, cols) = matrix.shape();
    let stored = match matrix.storage() {
        Storage::Dense(dense) => &dense.values,
        Storage::Sparse(sparse) => &sparse.values,
    };
    let count = stored.iter().filter(|&&value| value != 0.0).count();
    memory::check(48.0 * count as f64 + 24.0 * (rows + cols) as f64, &format!("a copy of {name}"))?;
    let mut kept = empty(rows, cols, count)?;
    for j in 0..cols {
        let keep = |(i, value)| push(&mut kept, i, value);
        match matrix.storage() {
            Storage::Dense(_) => {
                stored[j * rows..][..rows].iter().copied().enumerate().for_each(keep)
            }
            Storage::Sparse(sparse) => sparse.column(j).for_each(keep),
        }
        kept.starts[j + 1] = kept.indices.len();
    }
    Ok(kept)
}

pub(super) fn transpose(matrix: &Csc) -> Result<Csc> {
    let (rows, cols, stored) = (matrix.cols, matrix.rows, matrix.values.len());
    let mut starts = memory::zeros::<usize>(cols + 1)?;
    matrix.indices.iter().for_each(|&i| starts[i + 1] += 1);
    (0..cols).for_each(|i| starts[i + 1] += starts[i]);
    let mut next = memory::copied(&starts)?;
    let (mut indices, mut values) = (memory::zeros(stored)?, memory::zeros(stored)?);
    entries(matrix).for_each(|(i, j, value)| {
        (indices[next[i]], values[next[i]]) = (j, value);
        next[i] += 1;
    });
    Ok(Csc { rows, cols, starts, indices, values })
}

pub(super) fn copy(matrix: &Csc) -> Result<Csc> {
    let (starts, indices) = (memory::copied(&matrix.starts)?, memory::copied(&matrix.indices)?);
    Ok(Csc { starts, indices, values: memory::copied(&matrix.values)?, ..*matrix })
}
