//! Ruiz equilibration: P̂ = c·DPD, q̂ = c·Dq and Â = EAD, so that x = Dx̂ and λ = Eλ̂/c.
//!
//! Every factor is a power of two. Scaling then rounds nothing, and a residual of the scaled
//! problem gives the user's exactly. The factors depend on the matrices alone, so new vectors keep
//! the factorisation valid.

use super::intake::{copy, entries};
use super::problem::{Point, Problem, typical};
use super::{Attempt, Halt, tune};
use crate::linalg::matrix::Csc;
use crate::linalg::memory;
use crate::solver::Run;

const PASSES: usize = 8;

pub(super) struct Scaling {
    /// D.
    pub columns: Vec<f64>,
    /// E.
    pub rows: Vec<f64>,
    /// c.
    pub cost: f64,
}

/// The nearest power of two, kept far enough from overflow that three can be multiplied.
fn power_of_two(value: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let value = (value * std::f64::consts::SQRT_2).clamp(1e-100, 1e100);
    f64::from_bits(value.to_bits() & !FRACTION)
}

/// How many entries each row has.
pub(super) fn row_counts(a: &Csc) -> crate::Result<Vec<usize>> {
    let mut counts = memory::zeros(a.rows)?;
    a.indices.iter().for_each(|&i| counts[i] += 1);
    Ok(counts)
}

impl Scaling {
    /// The factors and the scaled problem.
    pub fn equilibrate(problem: &Problem, run: &Run) -> Attempt<(Self, Problem)> {
        let ((n, m), Problem { p, a, .. }) = (problem.size(), problem);
        let (mut columns, mut rows) = (memory::filled(n, 1.0)?, memory::filled(m, 1.0)?);
        let (mut column_norms, mut row_norms) =
            (memory::zeros::<f64>(n)?, memory::zeros::<f64>(m)?);
        let (counts, mut cost) = (row_counts(a)?, 0.0);
        for pass in 0..PASSES {
            Halt::poll(run)?;
            // P joins once A has set the units of x, against which its own size is then measured.
            if pass == PASSES / 2 {
                let diagonal = entries(p).filter(|(i, j, _)| i == j);
                let sizes = diagonal.map(|(_, j, value)| value * columns[j] * columns[j]);
                cost = tune("COST", 1.0) / typical(sizes).unwrap_or(1.0);
            }
            column_norms.fill(0.0);
            row_norms.fill(0.0);
            // A row of one entry is a bound, and says nothing about the size of its column.
            entries(a).filter(|&(i, _, _)| counts[i] > 1).for_each(|(i, j, value)| {
                let size = value.abs() * rows[i] * columns[j];
                row_norms[i] = row_norms[i].max(size);
                column_norms[j] = column_norms[j].max(size);
            });
            // A semidefinite matrix has its largest entries on the diagonal.
            for (j, norm) in column_norms.iter_mut().enumerate() {
                if p.starts[j] < p.starts[j + 1] && p.indices[p.starts[j + 1] - 1] == j {
                    *norm =
                        norm.max(cost * p.values[p.starts[j + 1] - 1] * columns[j] * columns[j]);
                }
            }
            let pairs =
                columns.iter_mut().zip(&column_norms).chain(rows.iter_mut().zip(&row_norms));
            pairs
                .filter(|(_, norm)| norm.is_normal())
                .for_each(|(factor, norm)| *factor /= norm.sqrt());
        }
        columns.iter_mut().for_each(|factor| *factor = power_of_two(*factor));
        for (i, j, value) in entries(a).filter(|&(i, _, _)| counts[i] == 1) {
            rows[i] = 1.0 / (value.abs() * columns[j]);
        }
        rows.iter_mut().for_each(|factor| *factor = power_of_two(*factor));
        let scaling = Self { columns, rows, cost: power_of_two(cost) };

        let (q, lower, upper) = (memory::zeros(n)?, memory::zeros(m)?, memory::zeros(m)?);
        let mut scaled = Problem { p: copy(p)?, q, a: copy(a)?, lower, upper };
        let Self { columns, rows, cost } = &scaling;
        for (scaled, (i, j, _)) in scaled.p.values.iter_mut().zip(entries(p)) {
            *scaled *= cost * columns[i] * columns[j];
        }
        for (scaled, (i, j, _)) in scaled.a.values.iter_mut().zip(entries(a)) {
            *scaled *= rows[i] * columns[j];
        }
        scaling.scale_vectors(problem, &mut scaled);
        Ok((scaling, scaled))
    }

    pub fn scale_vectors(&self, problem: &Problem, scaled: &mut Problem) {
        for (j, factor) in self.columns.iter().enumerate() {
            scaled.q[j] = problem.q[j] * (self.cost * factor);
        }
        for (i, factor) in self.rows.iter().enumerate() {
            scaled.lower[i] = problem.lower[i] * factor;
            scaled.upper[i] = problem.upper[i] * factor;
        }
    }

    /// Sets a point of the scaled problem from the user's x and λ.
    pub fn scale_point(&self, x: &[f64], dual: &[f64], scaled: &Problem, point: &mut Point) {
        (0..x.len()).for_each(|j| point.x[j] = x[j] / self.columns[j]);
        for (i, dual) in dual.iter().enumerate() {
            point.dual[i] = scaled.admissible(i, dual * (self.cost / self.rows[i]));
        }
        point.multiply(scaled);
    }

    /// Writes the user's x and λ.
    pub fn unscale_point(&self, point: &Point, x: &mut [f64], dual: &mut [f64]) {
        (0..x.len()).for_each(|j| x[j] = point.x[j] * self.columns[j]);
        (0..dual.len()).for_each(|i| dual[i] = point.dual[i] * (self.rows[i] / self.cost));
    }
}

/// The sizes that x and λ of the scaled problem are expected to have, from its vectors.
#[derive(Debug, Clone, Copy)]
pub(super) struct Units {
    pub primal: f64,
    pub dual: f64,
}

impl Units {
    pub fn of(scaled: &Problem) -> Self {
        let bounds = || scaled.lower.iter().chain(&scaled.upper).copied();
        let pull = typical(scaled.q.iter().copied());
        let curved = !scaled.p.values.is_empty();
        // Bounds that exclude the origin force a size on x. The others may be far away, so the
        // harmonic mean, which follows the nearest, stands for them.
        let forced = typical((0..scaled.size().1).map(|i| scaled.clip(i, 0.0)));
        let near = typical(bounds().map(f64::recip)).map(f64::recip);
        let drawn = [near, pull.filter(|_| curved)].into_iter().flatten().reduce(f64::min);
        let primal = forced.into_iter().chain(drawn).reduce(f64::max).unwrap_or(1.0);
        Self { primal, dual: pull.unwrap_or(primal) }
    }
}
