//! Products with a sparse matrix that take a long column without gaps as one dense slice.

use std::ops::Range;

use crate::linalg::lanes::{add_scaled, dot};
use crate::linalg::matrix::Csc;

/// Shorter columns gain nothing from vector instructions.
const LONG: usize = 16;

/// Stored entries of one column, in ascending rows.
#[derive(Clone, Copy)]
struct Column<'a> {
    rows: &'a [usize],
    values: &'a [f64],
}

impl<'a> Column<'a> {
    fn of(matrix: &'a Csc, span: Range<usize>) -> Self {
        Self { rows: &matrix.indices[span.clone()], values: &matrix.values[span] }
    }

    /// The leading rows that have no gap, if they are many. A dense block with bounds below it has
    /// one stray entry in each column.
    #[inline(always)]
    fn run(self) -> Option<Range<usize>> {
        let len = self.rows.len();
        let whole = |&count: &usize| self.rows[count - 1] - self.rows[0] == count - 1;
        let count = if len > LONG { [len, len - 1].into_iter().find(whole) } else { None };
        count.map(|count| self.rows[0]..self.rows[0] + count)
    }

    #[inline(always)]
    fn entries_from(self, first: usize) -> impl Iterator<Item = (&'a usize, &'a f64)> {
        self.rows[first..].iter().zip(&self.values[first..])
    }

    #[inline(always)]
    fn dot(self, x: &[f64]) -> f64 {
        let (done, sum) =
            self.run().map_or((0, 0.0), |run| (run.len(), dot(&self.values[..run.len()], &x[run])));
        self.entries_from(done).fold(sum, |sum, (&i, value)| sum + value * x[i])
    }

    #[inline(always)]
    fn add_to(self, y: &mut [f64], factor: f64) {
        let done = self.run().map_or(0, |run| {
            add_scaled(&mut y[run.clone()], factor, &self.values[..run.len()]);
            run.len()
        });
        self.entries_from(done).for_each(|(&i, value)| y[i] += factor * value);
    }
}

fn columns(matrix: &Csc) -> impl Iterator<Item = Column<'_>> {
    matrix.starts.windows(2).map(|span| Column::of(matrix, span[0]..span[1]))
}

/// y ← A·x.
pub(crate) fn multiply(a: &Csc, x: &[f64], y: &mut [f64]) {
    y.fill(0.0);
    columns(a).zip(x).for_each(|(column, &x)| column.add_to(y, x));
}

/// x ← Aᵀ·y.
pub(crate) fn multiply_adjoint(a: &Csc, y: &[f64], x: &mut [f64]) {
    columns(a).zip(x).for_each(|(column, x)| *x = column.dot(y));
}

/// y ← S·x, for the symmetric S with this upper triangle.
pub(crate) fn multiply_symmetric(upper: &Csc, x: &[f64], y: &mut [f64]) {
    for (j, column) in columns(upper).enumerate() {
        if column.run().is_some() {
            column.add_to(y, x[j]);
            y[j] = column.dot(x);
        } else {
            y[j] = column.entries_from(0).fold(0.0, |sum, (&i, value)| {
                y[i] += value * x[j];
                sum + value * x[i]
            });
        }
    }
}
