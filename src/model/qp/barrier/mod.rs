//! Newton steps on the proximal augmented Lagrangian, smoothed by a logarithmic barrier.
//!
//! Each finite side of an inequality has a slack s > 0 and a multiplier z > 0. A step linearises
//!
//! ```text
//! Px + q − Aᵀλ + ρ(x − xₖ) = 0,   ±(aᵀx − bound) − s + (z − zₖ)/r = 0,   s·z = μ
//! ```
//!
//! at the current point, which is also the proximal centre. Mehrotra's predictor sets μ, and
//! Gondzio's correctors lengthen the step. This is a primal-dual interior-point method; the
//! proximal terms keep its matrix quasi-definite however degenerate the problem is.

mod direction;
mod regulariser;

use direction::{Direction, Side};
use regulariser::Regulariser;

use super::kkt::Kkt;
use super::norms::{largest, max_norm, typical};
use super::problem::{Point, Problem};
use super::units::Units;
use super::{Attempt, Halt};
use crate::error::Result;
use crate::linalg::memory;
use crate::linalg::sparse::products::multiply_symmetric;
use crate::solver::Run;

/// The share of the way to the boundary that a step may go.
const FRACTION: f64 = 0.995;
/// A direction whose linear system has a larger relative error asks for more regularisation.
const USELESS: f64 = 1e-3;
const MOST_CORRECTORS: usize = 5;
/// How far inside [`Start::Near`] lies, relative to the size of x.
const SHALLOW: f64 = 1e-4;

/// How the steps begin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// Pushed inside by this many times as much as the point is wrong.
    Inside(f64),
    /// With zₖ held at zero and r so large that the cost does not count. The steps then minimise
    /// the violation of the rows, and if any is left, λ is a ray that proves it.
    LeastViolation,
    /// Barely inside a point that is nearly a solution, with its multipliers forgotten. Where they
    /// are not unique they drift, until they magnify the rows' rounding into a gap.
    Near,
}

pub(super) struct Barrier {
    pub start: Start,
    /// The shorter of the last primal and dual steps.
    pub length: f64,
    pub regulariser: Regulariser,
    /// In order of rows.
    sides: Vec<Side>,
    weights: Vec<f64>,
    direction: Direction,
    candidate: Direction,
}

impl Barrier {
    /// Begins at `point`, whose multipliers it replaces.
    pub fn new(point: &mut Point, problem: &Problem, units: Units, start: Start) -> Result<Self> {
        let (n, m) = problem.size();
        if start == Start::Near {
            point.dual.fill(0.0);
            point.multiply_dual(problem);
        }
        let violation = max_norm((0..m).map(|i| point.ax[i] - problem.clip(i, point.ax[i])));
        let residual = max_norm((0..n).map(|j| point.gradient(problem, j)));
        let size = |values: &[f64]| typical(values.iter().copied()).unwrap_or(0.0);
        let sizes = Units {
            primal: largest(&[size(&point.x), violation, 0.1 * units.primal]),
            dual: largest(&[size(&point.dual), residual, 0.1 * units.dual]),
        };
        let regulariser = Regulariser::new(sizes, units, start == Start::LeastViolation);
        let (push, press) = match start {
            Start::Inside(depth) => (depth * sizes.primal, 10.0 * depth * sizes.dual),
            Start::Near => (SHALLOW * sizes.primal, sizes.dual),
            Start::LeastViolation => {
                point.dual.fill(0.0);
                (sizes.primal, regulariser.penalty * sizes.primal)
            }
        };
        let mut sides = memory::with_capacity(2 * m)?;
        for row in (0..m).filter(|&i| problem.lower[i] < problem.upper[i]) {
            let both = [(1.0, problem.lower[row]), (-1.0, problem.upper[row])];
            for (sign, bound) in both.into_iter().filter(|(_, bound)| bound.is_finite()) {
                let slack = (sign * (point.ax[row] - bound)).max(0.0) + push;
                // A distant bound gets a small multiplier, so that it does not dominate μ.
                let multiplier =
                    (sign * point.dual[row]).max(0.0) + press * (10.0 * push / slack).min(1.0);
                sides.push(Side { row, sign, bound, slack, multiplier, weight: 0.0, aim: 0.0 });
            }
        }
        let barrier = Self {
            start,
            length: 1.0,
            regulariser,
            weights: memory::zeros(m)?,
            direction: Direction::new((n, m), sides.len())?,
            candidate: Direction::new((n, m), sides.len())?,
            sides,
        };
        barrier.publish(problem, point);
        Ok(barrier)
    }

    /// The changes of x and λ that turn into a ray when there is no solution.
    pub fn heading<'a>(&'a self, point: &'a Point) -> (&'a [f64], &'a [f64]) {
        let anchored = self.start == Start::LeastViolation;
        (&self.direction.x, if anchored { &point.dual } else { &self.direction.dual })
    }

    fn publish(&self, problem: &Problem, point: &mut Point) {
        for row in self.sides.chunk_by(|a, b| a.row == b.row) {
            point.dual[row[0].row] = row.iter().map(|side| side.sign * side.multiplier).sum();
        }
        point.multiply(problem);
    }

    pub fn advance(
        &mut self,
        problem: &Problem,
        kkt: &mut Kkt,
        point: &mut Point,
        run: &Run,
    ) -> Attempt {
        self.predict(problem, kkt, point, run)?;
        if !self.sides.is_empty() {
            self.correct(problem, kkt, point, run)?;
        }
        let (primal_step, dual_step) = self.step_lengths(problem, point);
        let Direction { x, dual, sides, .. } = &self.direction;
        if !(largest(x) + largest(dual)).is_finite() {
            return Err(Halt::Stalled);
        }
        self.regulariser.review((x, dual), problem, point);
        point.x.iter_mut().zip(x).for_each(|(x, change)| *x += primal_step * change);
        for (i, change) in dual.iter().enumerate() {
            point.dual[i] = problem.admissible(i, point.dual[i] + dual_step * change);
        }
        for (side, (ds, dz)) in self.sides.iter_mut().zip(sides) {
            side.slack += primal_step * ds;
            side.multiplier += dual_step * dz;
        }
        self.publish(problem, point);
        self.length = primal_step.min(dual_step);
        Ok(())
    }

    /// Factors, with as little regularisation as works, and finds the direction that aims at μ = 0.
    fn predict(&mut self, problem: &Problem, kkt: &mut Kkt, point: &Point, run: &Run) -> Attempt {
        loop {
            self.regulariser.fit(point);
            let Regulariser { proximal, penalty, .. } = self.regulariser;
            for (i, weight) in self.weights.iter_mut().enumerate() {
                *weight = if problem.lower[i] == problem.upper[i] { penalty } else { 0.0 };
            }
            for side in &mut self.sides {
                side.weight = (side.slack / side.multiplier + penalty.recip()).recip();
                side.aim = -side.slack * side.multiplier;
                self.weights[side.row] += side.weight;
            }
            let factored = kkt.factor(proximal, &self.weights, run);
            match factored.and_then(|_| self.find_candidate(problem, kkt, point, run)) {
                Ok(error) if error <= USELESS => break,
                Ok(_) | Err(Halt::Stalled) => self.regulariser.strengthen()?,
                Err(halt) => return Err(halt),
            }
        }
        std::mem::swap(&mut self.direction, &mut self.candidate);
        Ok(())
    }

    /// Mehrotra's corrector, and then Gondzio's for as long as they lengthen the step.
    fn correct(&mut self, problem: &Problem, kkt: &mut Kkt, point: &Point, run: &Run) -> Attempt {
        let (primal, dual) = self.direction.steps(1.0);
        let total = |steps| self.direction.products(&self.sides, steps).sum::<f64>();
        let (now, predicted) = (total((0.0, 0.0)), total((primal, dual)));
        let target = now / self.sides.len() as f64 * (predicted / now).clamp(0.0, 1.0).powi(3);
        // The second-order term misleads when the predictor could go only a little of its way.
        let trust = (10.0 * primal.min(dual)).min(1.0);
        for (side, (ds, dz)) in self.sides.iter_mut().zip(&self.direction.sides) {
            side.aim += target - trust * ds * dz;
        }
        self.find_candidate(problem, kkt, point, run)?;
        std::mem::swap(&mut self.direction, &mut self.candidate);

        for _ in 0..(kkt.solves_per_factor().log2() as usize).clamp(1, MOST_CORRECTORS) {
            let (primal, dual) = self.direction.steps(1.0);
            if primal.min(dual) > 0.9 {
                break;
            }
            // Pull the products that a longer step would leave far from the target back to it.
            let [far_primal, far_dual] = [primal, dual].map(|step| (1.5 * step + 0.15).min(1.0));
            for (side, &change) in self.sides.iter_mut().zip(&self.direction.sides) {
                let product = side.product(change, (far_primal, far_dual));
                let wanted = product.max(0.1 * target).min(10.0 * target);
                side.aim += (wanted - product).max(-10.0 * target);
            }
            self.find_candidate(problem, kkt, point, run)?;
            let steps = self.candidate.steps(1.0);
            if steps.0 * steps.1 <= 1.02 * primal * dual {
                break;
            }
            std::mem::swap(&mut self.direction, &mut self.candidate);
        }
        Ok(())
    }

    fn find_candidate(
        &mut self,
        problem: &Problem,
        kkt: &mut Kkt,
        point: &Point,
        run: &Run,
    ) -> Attempt<f64> {
        let Self { candidate, sides, weights, regulariser, .. } = self;
        candidate.pose(problem, point, sides, weights, regulariser.give());
        let error = kkt.solve(&mut candidate.x, &mut candidate.dual, 1e-9, run)?;
        candidate.recover(sides);
        Ok(error)
    }

    /// Unequal steps leave (primal − dual)·P·dx in the dual residual, so they are taken only where
    /// that residual still falls.
    fn step_lengths(&mut self, problem: &Problem, point: &Point) -> (f64, f64) {
        let (primal, dual) = self.direction.steps(FRACTION);
        if problem.p.values.is_empty() || primal == dual {
            return (primal, dual);
        }
        let (spill, common) = (&mut self.candidate.x, primal.min(dual));
        multiply_symmetric(&problem.p, &self.direction.x, spill);
        let gradients = || (0..spill.len()).map(|j| point.gradient(problem, j));
        let after =
            gradients().zip(&*spill).map(|(g, spill)| (1.0 - dual) * g + (primal - dual) * spill);
        match max_norm(after) <= (1.0 - 0.5 * common) * max_norm(gradients()) {
            true => (primal, dual),
            false => (common, common),
        }
    }
}
