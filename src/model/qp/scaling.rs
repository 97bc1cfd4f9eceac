//! Equilibration: P̂ = c·DPD, q̂ = c·Dq and Â = EAD, so that x = Dx̂ and λ = Eλ̂/c.
//!
//! Every factor is a power of two. Scaling then rounds nothing, and a residual of the scaled
//! problem gives the user's exactly. The factors depend on the matrices alone, so new vectors keep
//! the factorisation valid.

use super::intake::{copy, diagonal, entries};
use super::norms::middling;
use super::problem::{Point, Problem};
use super::{Attempt, Halt};
use crate::linalg::memory;
use crate::solver::Run;

const GEOMETRIC_PASSES: usize = 4;
const RUIZ_PASSES: usize = 6;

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

/// The factors while they are being found.
struct Passes<'a> {
    problem: &'a Problem,
    scaling: Scaling,
    /// A semidefinite matrix has its largest entries here, so the rest of P is not consulted.
    diagonal: Vec<f64>,
    row_counts: Vec<usize>,
    row_sizes: Vec<f64>,
}

impl Passes<'_> {
    /// Column j without the rows of one entry, which are bounds and say nothing about its size.
    fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let coupled = self.problem.a.column(j).filter(|&(i, _)| self.row_counts[i] > 1);
        coupled.map(|(i, value)| (i, value.abs()))
    }

    fn fit_cost(&mut self) {
        let sizes = self.diagonal.iter().zip(&self.scaling.columns).map(|(p, d)| p * d * d);
        self.scaling.cost = middling(sizes).map_or(1.0, f64::recip);
    }

    /// Folds the scaled entries of each row into `row_sizes`, from zero.
    fn fold_rows(&mut self, add: impl Fn(f64, f64) -> f64) {
        let Scaling { columns, rows, .. } = &self.scaling;
        self.row_sizes.fill(0.0);
        entries(&self.problem.a).for_each(|(i, j, value)| {
            self.row_sizes[i] = add(self.row_sizes[i], value.abs() * rows[i] * columns[j]);
        });
    }

    /// Brings the geometric mean of each row and column to 1. Unlike Ruiz's passes, these lead to
    /// one matrix whatever units the user's rows and columns were in.
    fn geometric(&mut self) {
        self.fold_rows(|sum, size| sum + size.max(f64::MIN_POSITIVE).ln());
        for (i, factor) in self.scaling.rows.iter_mut().enumerate() {
            divide(factor, (self.row_sizes[i] / self.row_counts[i] as f64).exp());
        }
        self.fit_cost();
        for j in 0..self.diagonal.len() {
            let sizes = self.column(j).map(|(i, size)| size * self.scaling.rows[i]);
            if let Some(size) =
                middling(sizes.chain([(self.scaling.cost * self.diagonal[j]).sqrt()]))
            {
                self.scaling.columns[j] = size.recip();
            }
        }
    }

    /// Brings the largest entry of each row and column towards 1.
    fn ruiz(&mut self) {
        self.fit_cost();
        self.fold_rows(f64::max);
        for j in 0..self.diagonal.len() {
            let Scaling { columns, rows, cost } = &self.scaling;
            let sizes = self.column(j).map(|(i, size)| size * rows[i]);
            let size = sizes.fold(cost * self.diagonal[j] * columns[j], f64::max) * columns[j];
            divide(&mut self.scaling.columns[j], size.sqrt());
        }
        let rows = self.scaling.rows.iter_mut().zip(&self.row_sizes);
        rows.for_each(|(factor, size)| divide(factor, size.sqrt()));
    }

    fn finish(mut self) -> Scaling {
        self.scaling.columns.iter_mut().for_each(|factor| *factor = power_of_two(*factor));
        self.fold_rows(f64::max);
        for (factor, &size) in self.scaling.rows.iter_mut().zip(&self.row_sizes) {
            divide(factor, size);
            *factor = power_of_two(*factor);
        }
        Scaling { cost: power_of_two(self.scaling.cost), ..self.scaling }
    }
}

/// Empty rows and columns have no size, and keep their factor.
fn divide(factor: &mut f64, size: f64) {
    if (*factor / size).is_normal() {
        *factor /= size;
    }
}

impl Scaling {
    pub fn identity((n, m): (usize, usize)) -> crate::Result<Self> {
        Ok(Self { columns: memory::filled(n, 1.0)?, rows: memory::filled(m, 1.0)?, cost: 1.0 })
    }

    /// The factors and the scaled problem.
    pub fn equilibrate(problem: &Problem, run: &Run) -> Attempt<(Self, Problem)> {
        let ((n, m), Problem { p, a, .. }) = (problem.size(), problem);
        let mut passes = Passes {
            problem,
            scaling: Self::identity((n, m))?,
            diagonal: diagonal(p)?,
            row_counts: memory::zeros(m)?,
            row_sizes: memory::zeros(m)?,
        };
        a.indices.iter().for_each(|&i| passes.row_counts[i] += 1);
        for pass in 0..GEOMETRIC_PASSES + RUIZ_PASSES {
            Halt::poll(run)?;
            if pass < GEOMETRIC_PASSES { passes.geometric() } else { passes.ruiz() }
        }
        let scaling = passes.finish();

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
