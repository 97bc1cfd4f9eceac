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

use super::kkt::Kkt;
use super::problem::{Point, Problem, largest, max_norm, typical};
use super::scaling::Units;
use super::{Attempt, Halt, tune};
use crate::error::Result;
use crate::linalg::memory;
use crate::solver::Run;

/// One finite side of an inequality: sign·(aᵀx − bound) ≥ 0.
struct Side {
    row: usize,
    sign: f64,
    bound: f64,
    slack: f64,
    multiplier: f64,
    /// 1/(s/z + 1/r).
    weight: f64,
    /// The change of s·z that the direction aims at.
    aim: f64,
}

struct Direction {
    x: Vec<f64>,
    dual: Vec<f64>,
    /// The changes of each side's slack and multiplier.
    sides: Vec<(f64, f64)>,
    /// The longest primal and dual steps that keep them positive.
    reach: (f64, f64),
}

pub(super) struct Barrier {
    pub penalty: f64,
    pub steps: usize,
    /// In order of rows.
    sides: Vec<Side>,
    weights: Vec<f64>,
    direction: Direction,
    candidate: Direction,
    /// The least ρ and 1/r, relative to the sizes of x and λ. It rises when a factorisation fails.
    floor: f64,
    units: Units,
    first_mean: f64,
}

impl Direction {
    fn new((n, m): (usize, usize), sides: usize) -> Result<Self> {
        let sides = memory::filled(sides, (0.0, 0.0))?;
        Ok(Self { x: memory::zeros(n)?, dual: memory::zeros(m)?, sides, reach: (0.0, 0.0) })
    }

    /// s·z of each side after steps of these lengths.
    fn products<'a>(
        &'a self,
        sides: &'a [Side],
        (primal, dual): (f64, f64),
    ) -> impl Iterator<Item = f64> + 'a {
        let pairs = sides.iter().zip(&self.sides);
        pairs
            .map(move |(side, (ds, dz))| (side.slack + primal * ds) * (side.multiplier + dual * dz))
    }

    fn steps(&self) -> (f64, f64) {
        (self.reach.0.min(1.0), self.reach.1.min(1.0))
    }
}

impl Barrier {
    /// Starts from `point`, pushed inside by about as much as it is wrong.
    pub fn new(point: &mut Point, problem: &Problem, units: Units) -> Result<Self> {
        let (n, m) = problem.size();
        let mut sides = memory::with_capacity(2 * m)?;
        for row in (0..m).filter(|&i| problem.lower[i] < problem.upper[i]) {
            for (sign, bound) in [(1.0, problem.lower[row]), (-1.0, problem.upper[row])] {
                if bound.is_finite() {
                    let (slack, multiplier) =
                        (sign * (point.ax[row] - bound), sign * point.dual[row]);
                    sides.push(Side { row, sign, bound, slack, multiplier, weight: 0.0, aim: 0.0 });
                }
            }
        }
        let violation = max_norm((0..m).map(|i| point.ax[i] - problem.clip(i, point.ax[i])));
        let residual = max_norm((0..n).map(|j| point.gradient(problem, j)));
        let size = |values: &[f64]| typical(values.iter().copied()).unwrap_or(0.0);
        let units = Units {
            primal: largest(&[size(&point.x), violation, tune("U0", 0.1) * units.primal]),
            dual: largest(&[size(&point.dual), residual, tune("U1", 0.1) * units.dual]),
        };
        let (push, press) = (tune("PUSH", 1.0) * units.primal, tune("PRESS", 1.0) * units.dual);
        for side in &mut sides {
            side.slack = side.slack.max(0.0) + push;
            side.multiplier =
                side.multiplier.max(0.0) + press * (tune("FAR", 10.0) * push / side.slack).min(1.0);
        }
        let mut barrier = Self {
            penalty: f64::NAN,
            steps: 0,
            weights: memory::zeros(m)?,
            direction: Direction::new((n, m), sides.len())?,
            candidate: Direction::new((n, m), sides.len())?,
            floor: tune("FLOOR", 1e-11),
            units,
            first_mean: 0.0,
            sides,
        };
        barrier.first_mean =
            barrier.mean(barrier.sides.iter().map(|side| side.slack * side.multiplier));
        barrier.publish(problem, point);
        Ok(barrier)
    }

    /// The last direction, which turns into a ray when there is no solution.
    pub fn heading(&self) -> (&[f64], &[f64]) {
        (&self.direction.x, &self.direction.dual)
    }

    fn mean(&self, products: impl Iterator<Item = f64>) -> f64 {
        products.sum::<f64>() / self.sides.len().max(1) as f64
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
        let mean = self.mean(self.sides.iter().map(|side| side.slack * side.multiplier));
        loop {
            self.factor(problem, kkt, point, mean, run)?;
            self.sides.iter_mut().for_each(|side| side.aim = -side.slack * side.multiplier);
            let error = self.find_candidate(problem, kkt, point);
            if error <= tune("BAD", 1e-3) {
                break;
            }
            self.raise_floor()?;
        }
        self.accept_candidate();
        if !self.sides.is_empty() {
            let predicted = self.mean(self.direction.products(&self.sides, self.direction.steps()));
            let target = mean * (predicted / mean).clamp(0.0, 1.0).powi(3);
            let (primal, dual) = self.direction.steps();
            let trust = (primal.min(dual) * tune("TRUST", 10.0)).min(1.0);
            for (side, (ds, dz)) in self.sides.iter_mut().zip(&self.direction.sides) {
                side.aim += target - trust * ds * dz;
            }
            self.find_candidate(problem, kkt, point);
            self.accept_candidate();
            self.correct(problem, kkt, point, target, run)?;
        }
        let fraction = tune("FRAC", 0.995);
        let Direction { x, dual, sides, reach } = &self.direction;
        let (mut primal_step, mut dual_step) =
            ((fraction * reach.0).min(1.0), (fraction * reach.1).min(1.0));
        if !problem.p.values.is_empty() && primal_step != dual_step {
            // Unequal steps leave (primal − dual)·P·dx in the dual residual.
            let spill = &mut self.candidate.x;
            problem.sum_p(x, spill, |term| term);
            let (mut unequal, mut equal) = (0.0, 0.0);
            let common = primal_step.min(dual_step);
            for (j, spill) in spill.iter().enumerate() {
                let gradient = point.gradient(problem, j);
                unequal = max_norm([
                    unequal,
                    (1.0 - dual_step) * gradient + (primal_step - dual_step) * spill,
                ]);
                equal = max_norm([equal, (1.0 - tune("EQ", 0.5) * common) * gradient]);
            }
            if unequal > equal * tune("EQF", 1.0) {
                (primal_step, dual_step) = (common, common);
            }
        }
        if tune("V", 0.0) > 0.0 {
            eprintln!(
                "   mu {:.1e} steps {primal_step:.3} {dual_step:.3} floor {:.0e} x {:.1e} y {:.1e} units {:.1e} {:.1e}",
                mean,
                self.floor,
                largest(&point.x),
                largest(&point.dual),
                self.units.primal,
                self.units.dual
            );
        }
        if !(largest(x) + largest(dual)).is_finite() {
            return Err(Halt::Stalled);
        }
        point.x.iter_mut().zip(x).for_each(|(x, change)| *x += primal_step * change);
        for (i, change) in dual.iter().enumerate() {
            point.dual[i] = problem.admissible(i, point.dual[i] + dual_step * change);
        }
        for (side, (ds, dz)) in self.sides.iter_mut().zip(sides) {
            side.slack += primal_step * ds;
            side.multiplier += dual_step * dz;
        }
        self.publish(problem, point);
        self.steps += 1;
        Ok(())
    }

    fn raise_floor(&mut self) -> Attempt {
        self.floor *= tune("RAISE", 30.0);
        if self.floor < 1e-1 { Ok(()) } else { Err(Halt::Stalled) }
    }

    fn factor(
        &mut self,
        problem: &Problem,
        kkt: &mut Kkt,
        point: &Point,
        mean: f64,
        run: &Run,
    ) -> Attempt {
        let size = |values: &[f64], unit: f64| {
            typical(values.iter().copied()).unwrap_or(0.0).max(tune("SHRINK", 1e-3) * unit)
        };
        let balance = size(&point.dual, self.units.dual) / size(&point.x, self.units.primal);
        let wanted = tune("REG0", 1e-8) * (mean / self.first_mean).min(1.0);
        let wanted = if self.sides.is_empty() { 0.0 } else { wanted };
        self.floor = (self.floor / tune("DECAY", 2.0)).max(tune("FLOOR", 1e-11));
        loop {
            Halt::poll(run)?;
            let level = wanted.max(self.floor);
            self.penalty = balance / level * tune("SKEW", 1.0);
            for (i, weight) in self.weights.iter_mut().enumerate() {
                *weight = if problem.lower[i] == problem.upper[i] { self.penalty } else { 0.0 };
            }
            for side in &mut self.sides {
                side.weight = (side.slack / side.multiplier + self.penalty.recip()).recip();
                self.weights[side.row] += side.weight;
            }
            match kkt.factor(level * balance, &self.weights, run) {
                Err(Halt::Stalled) => {
                    self.floor = level;
                    self.raise_floor()?
                }
                outcome => return outcome.map(drop),
            }
        }
    }

    /// The Newton direction for the sides' aims. Returns the relative error of its linear system.
    fn find_candidate(&mut self, problem: &Problem, kkt: &mut Kkt, point: &Point) -> f64 {
        let Direction { x, dual, sides: changes, reach } = &mut self.candidate;
        x.iter_mut().enumerate().for_each(|(j, rhs)| *rhs = -point.gradient(problem, j));
        for (i, rhs) in dual.iter_mut().enumerate() {
            let equal = problem.lower[i] == problem.upper[i];
            *rhs = if equal { problem.lower[i] - point.ax[i] } else { 0.0 };
        }
        // Without ds a side reads sign·aᵀdx + dz/weight = need.
        for (side, (need, share)) in self.sides.iter().zip(changes.iter_mut()) {
            let miss = side.slack - side.sign * (point.ax[side.row] - side.bound);
            (*need, *share) =
                (miss + side.aim / side.multiplier, side.weight / self.weights[side.row]);
            dual[side.row] += side.sign * *share * *need;
        }
        let error = kkt.solve(x, dual, tune("ACC", 1e-9));
        let (mut first, mut fastest) = (0, (0.0_f64, 0.0_f64));
        for row in self.sides.chunk_by(|a, b| a.row == b.row) {
            let changes = &mut changes[first..first + row.len()];
            first += row.len();
            // Splitting dλ between two sides this way subtracts no large numbers.
            let common = match *changes {
                [(lower_need, _), (upper_need, share)] => {
                    row[0].weight * share * (lower_need + upper_need)
                }
                _ => 0.0,
            };
            for (side, change) in row.iter().zip(changes) {
                let dz = common + side.sign * change.1 * dual[side.row];
                let ds = (side.aim - side.slack * dz) / side.multiplier;
                fastest = (fastest.0.max(-ds / side.slack), fastest.1.max(-dz / side.multiplier));
                *change = (ds, dz);
            }
        }
        *reach = (fastest.0.abs().recip(), fastest.1.abs().recip());
        error
    }

    fn accept_candidate(&mut self) {
        std::mem::swap(&mut self.direction, &mut self.candidate);
    }

    /// Gondzio's correctors: pull the products that a longer step would leave far from the target
    /// back towards it, for as long as that lengthens the step by more than a solve costs.
    fn correct(
        &mut self,
        problem: &Problem,
        kkt: &mut Kkt,
        point: &Point,
        target: f64,
        run: &Run,
    ) -> Attempt {
        let allowed = (kkt.solves_per_factor().log2() as usize)
            .clamp(tune("GMIN", 1.0) as usize, tune("GMAX", 5.0) as usize);
        for _ in 0..allowed {
            let (primal, dual) = self.direction.steps();
            if primal.min(dual) > tune("GOOD", 0.9) {
                break;
            }
            Halt::poll(run)?;
            let longer = |step: f64| (tune("G1", 1.5) * step + tune("G2", 0.15)).min(1.0);
            for (side, (ds, dz)) in self.sides.iter_mut().zip(&self.direction.sides) {
                let product =
                    (side.slack + longer(primal) * ds) * (side.multiplier + longer(dual) * dz);
                side.aim +=
                    (product.max(0.1 * target).min(10.0 * target) - product).max(-10.0 * target);
            }
            self.find_candidate(problem, kkt, point);
            let steps = self.candidate.steps();
            if steps.0 * steps.1 <= 1.02 * primal * dual {
                break;
            }
            self.accept_candidate();
        }
        Ok(())
    }
}
