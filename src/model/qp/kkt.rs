//! The one linear system that every step solves, for a weight θᵢ ≥ 0 on each row:
//!
//! ```text
//! (P + ρI)·dx − Aᵀ·dλ = f
//!         A·dx + dλ/θ = g
//! ```
//!
//! A row of one entry is folded into the diagonal. The rest form the quasi-definite matrix
//! [P + ρI, Aᵀ; A, −1/θ], whose pattern is analysed once.

use super::intake::{diagonal, empty, transpose};
use super::norms::largest;
use super::problem::Problem;
use super::{Attempt, Halt};
use crate::linalg::lanes::update;
use crate::linalg::matrix::Csc;
use crate::linalg::memory;
use crate::linalg::sparse::Ldl;
use crate::linalg::sparse::products::multiply_symmetric;
use crate::solver::Run;

/// What stands for 1/θ in a row of no weight.
const DETACHED: f64 = 1e100;
/// The share by which P's diagonal is raised, so that rounding leaves a singular P definite.
const ROUNDING: f64 = 1e-12;
const REFINEMENTS: usize = 4;

/// A row of A with at most one entry.
struct Bound {
    row: usize,
    column: usize,
    value: f64,
}

pub(super) struct Kkt {
    /// The upper triangle; each column ends with its diagonal entry.
    matrix: Csc,
    ldl: Ldl,
    p_diagonal: Vec<f64>,
    bounds: Vec<Bound>,
    /// The rows of A that the matrix holds.
    coupled: Vec<usize>,
    /// The ρ and θ of the factor, if there is one.
    proximal: Option<f64>,
    weights: Vec<f64>,
    rhs: Vec<f64>,
    solution: Vec<f64>,
    correction: Vec<f64>,
}

impl Kkt {
    /// Takes over the analysis of `earlier` if the pattern is the same.
    pub fn new(problem: &Problem, earlier: Option<Self>, run: &Run) -> Attempt<Self> {
        let ((n, m), p, by_row) = (problem.size(), &problem.p, transpose(&problem.a)?);
        let (mut bounds, mut coupled) = (memory::with_capacity(m)?, memory::with_capacity(m)?);
        for row in 0..m {
            let (column, value) = by_row.column(row).next().unwrap_or((0, 0.0));
            match by_row.starts[row + 1] - by_row.starts[row] {
                0 | 1 => bounds.push(Bound { row, column, value }),
                _ => coupled.push(row),
            }
        }
        let order = n + coupled.len();
        let mut matrix = empty(order, order, p.values.len() + by_row.values.len() + order)?;
        for j in 0..order {
            let column = if j < n { p.column(j) } else { by_row.column(coupled[j - n]) };
            for (i, value) in column.filter(|&(i, _)| i < j).chain([(j, 0.0)]) {
                matrix.indices.push(i);
                matrix.values.push(value);
            }
            matrix.starts[j + 1] = matrix.indices.len();
        }
        drop(by_row);
        let same =
            |old: &Self| old.matrix.starts == matrix.starts && old.matrix.indices == matrix.indices;
        let ldl = match earlier.filter(same) {
            Some(earlier) => earlier.ldl,
            None => Halt::analyse(&matrix, n, run)?,
        };
        Ok(Self {
            p_diagonal: diagonal(&problem.p)?,
            proximal: None,
            weights: memory::zeros(m)?,
            rhs: memory::zeros(matrix.cols)?,
            solution: memory::zeros(matrix.cols)?,
            correction: memory::zeros(matrix.cols)?,
            matrix,
            ldl,
            bounds,
            coupled,
        })
    }

    /// About how many solves cost as much as one factorisation.
    pub fn solves_per_factor(&self) -> f64 {
        self.ldl.solves_per_factor()
    }

    /// Factors for this ρ and θ, unless the factor is already theirs. Returns whether it had to.
    pub fn factor(&mut self, proximal: f64, weights: &[f64], run: &Run) -> Attempt<bool> {
        if self.proximal == Some(proximal) && self.weights == weights {
            return Ok(false);
        }
        Halt::poll(run)?;
        self.proximal = None;
        self.weights.copy_from_slice(weights);
        let Csc { starts, values, .. } = &mut self.matrix;
        let primal = self.p_diagonal.iter().map(|entry| entry * (1.0 + ROUNDING) + proximal);
        let dual = self.coupled.iter().map(|&i| -weights[i].recip().min(DETACHED));
        primal.chain(dual).zip(&starts[1..]).for_each(|(entry, end)| values[end - 1] = entry);
        for &Bound { row, column, value } in &self.bounds {
            values[starts[column + 1] - 1] += weights[row] * value * value;
        }
        Halt::factor(&mut self.ldl, values, run)?;
        self.proximal = Some(proximal);
        Ok(true)
    }

    /// Turns (f, g) into (dx, dλ). Refines until the relative residual is below `accuracy`, as long
    /// as that helps, and returns that residual; an infinite `accuracy` skips the check.
    pub fn solve(
        &mut self,
        primal: &mut [f64],
        dual: &mut [f64],
        accuracy: f64,
        run: &Run,
    ) -> Attempt<f64> {
        Halt::poll(run)?;
        let n = primal.len();
        self.rhs[..n].copy_from_slice(primal);
        self.rhs[n..].iter_mut().zip(&self.coupled).for_each(|(rhs, &i)| *rhs = dual[i]);
        for &Bound { row, column, value } in &self.bounds {
            self.rhs[column] += self.weights[row] * value * dual[row];
        }
        self.solution.copy_from_slice(&self.rhs);
        self.ldl.solve(&mut self.solution);
        let error = if accuracy.is_finite() { self.refine(accuracy, run)? } else { 0.0 };
        primal.copy_from_slice(&self.solution[..n]);
        self.solution[n..].iter().zip(&self.coupled).for_each(|(entry, &i)| dual[i] = -entry);
        for &Bound { row, column, value } in &self.bounds {
            dual[row] = self.weights[row] * (dual[row] - value * primal[column]);
        }
        Ok(error)
    }

    fn refine(&mut self, accuracy: f64, run: &Run) -> Attempt<f64> {
        let size = largest(&self.rhs).max(f64::MIN_POSITIVE);
        let mut error = self.residual() / size;
        for _ in 0..REFINEMENTS {
            if error <= accuracy {
                break;
            }
            Halt::poll(run)?;
            self.ldl.solve(&mut self.correction);
            self.solution.iter_mut().zip(&self.correction).for_each(|(x, change)| *x += change);
            let before = std::mem::replace(&mut error, self.residual() / size);
            if error > 0.2 * before {
                break;
            }
        }
        Ok(error)
    }

    /// Leaves rhs − K·solution in `correction`, and returns its norm.
    fn residual(&mut self) -> f64 {
        multiply_symmetric(&self.matrix, &self.solution, &mut self.correction);
        update(&mut self.correction, [&self.rhs], |product, [rhs]| rhs - product);
        largest(&self.correction)
    }
}
