//! The data of min ½xᵀPx + qᵀx subject to lower ≤ Ax ≤ upper, and a point with its products.

use crate::error::Result;
use crate::linalg::matrix::Csc;
use crate::linalg::memory;
use crate::linalg::sparse::products;

/// Checked data. The matrices store no zeros, and a missing bound is infinite.
pub(super) struct Problem {
    /// The upper triangle of P.
    pub p: Csc,
    pub q: Vec<f64>,
    pub a: Csc,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Problem {
    /// The numbers of variables and of rows.
    pub fn size(&self) -> (usize, usize) {
        (self.a.cols, self.a.rows)
    }

    /// The point of row i's interval that is nearest to `value`.
    pub fn clip(&self, i: usize, value: f64) -> f64 {
        value.max(self.lower[i]).min(self.upper[i])
    }

    /// Row i's share of s(λ) = Σ lowerᵢ·max(λᵢ, 0) + upperᵢ·min(λᵢ, 0).
    pub fn support(&self, i: usize, multiplier: f64) -> f64 {
        match multiplier {
            0.0 => 0.0,
            positive if positive > 0.0 => self.lower[i] * positive,
            negative => self.upper[i] * negative,
        }
    }

    /// The multiplier, or zero if it presses on a bound that row i lacks.
    pub fn admissible(&self, i: usize, multiplier: f64) -> f64 {
        let bound = if multiplier > 0.0 { self.lower[i] } else { self.upper[i] };
        if bound.is_finite() { multiplier } else { 0.0 }
    }
}

/// A pair (x, λ) with Px, Ax and Aᵀλ.
pub(super) struct Point {
    pub x: Vec<f64>,
    pub dual: Vec<f64>,
    pub px: Vec<f64>,
    pub ax: Vec<f64>,
    pub at_dual: Vec<f64>,
}

impl Point {
    pub fn zero((n, m): (usize, usize)) -> Result<Self> {
        Ok(Self {
            x: memory::zeros(n)?,
            dual: memory::zeros(m)?,
            px: memory::zeros(n)?,
            ax: memory::zeros(m)?,
            at_dual: memory::zeros(n)?,
        })
    }

    /// Recomputes Px and Ax.
    pub fn multiply_primal(&mut self, problem: &Problem) {
        products::multiply_symmetric(&problem.p, &self.x, &mut self.px);
        products::multiply(&problem.a, &self.x, &mut self.ax);
    }

    /// Recomputes Aᵀλ.
    pub fn multiply_dual(&mut self, problem: &Problem) {
        products::multiply_adjoint(&problem.a, &self.dual, &mut self.at_dual);
    }

    pub fn multiply(&mut self, problem: &Problem) {
        self.multiply_primal(problem);
        self.multiply_dual(problem);
    }

    /// The products with every term taken in absolute value, which bound the rounding in `point`'s.
    pub fn set_magnitudes(&mut self, problem: &Problem, point: &Self) {
        self.ax.fill(0.0);
        for (j, x) in point.x.iter().enumerate() {
            let mut sum = 0.0;
            for (i, value) in problem.p.column(j) {
                sum += (value * point.x[i]).abs();
                self.px[i] += (value * x).abs();
            }
            (self.px[j], self.at_dual[j]) = (sum, 0.0);
            for (i, value) in problem.a.column(j) {
                self.ax[i] += (value * x).abs();
                self.at_dual[j] += (value * point.dual[i]).abs();
            }
        }
    }

    /// Entry j of Px + q − Aᵀλ.
    pub fn gradient(&self, problem: &Problem, j: usize) -> f64 {
        self.px[j] + problem.q[j] - self.at_dual[j]
    }

    fn pairs<'a>(&'a mut self, other: &'a Self) -> [(&'a mut [f64], &'a [f64]); 5] {
        [
            (&mut self.x, &other.x),
            (&mut self.dual, &other.dual),
            (&mut self.px, &other.px),
            (&mut self.ax, &other.ax),
            (&mut self.at_dual, &other.at_dual),
        ]
    }

    pub fn assign(&mut self, other: &Self) {
        self.pairs(other).into_iter().for_each(|(own, other)| own.copy_from_slice(other));
    }

    /// self ← self + step·(target − self).
    pub fn move_towards(&mut self, target: &Self, step: f64) {
        for (own, target) in self.pairs(target) {
            own.iter_mut().zip(target).for_each(|(own, target)| *own += step * (target - *own));
        }
    }
}
