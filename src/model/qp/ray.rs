//! Proofs that there is no solution.
//!
//! Infeasible: a y with Aᵀy = 0 and s(y) > 0. Unbounded: a d with Pd = 0 and qᵀd < 0 that moves no
//! row towards a finite bound. Each zero must hold entry by entry, against the sum of the
//! magnitudes of its own terms. The proof is then exact for matrices whose entries differ from the
//! user's by that ratio, and no scaling of rows or columns can forge one. An iterate only hints at
//! such a ray, so a promising hint is first projected on the subspace that it nearly lies in.

use super::kkt::Kkt;
use super::problem::{Point, Problem, dot, largest, max_norm};
use super::{Attempt, Halt, tune};
use crate::error::Result;
use crate::linalg::memory;
use crate::solver::{Run, Status};

/// What may be left of a sum that should vanish, relative to its terms.
const ZERO: f64 = 1e-12;
/// What must be left of a sum that should not.
const MARGIN: f64 = 1e-9;
/// A hint is followed once its defect is this small, and again whenever that has fallen tenfold.
const PROMISING: f64 = 1e-4;
/// The most subspaces that one hint is projected on, and the solves for each.
const ROUNDS: usize = 4;
const SOLVES: usize = 4;

pub(super) struct RaySearch {
    /// Holds d as its x, or y as its λ.
    pub ray: Point,
    magnitudes: Point,
    weights: Vec<f64>,
    /// The defects at which to try again for y and for d.
    thresholds: [f64; 2],
}

impl RaySearch {
    pub fn new(size: (usize, usize)) -> Result<Self> {
        let (ray, magnitudes) = (Point::zero(size)?, Point::zero(size)?);
        Ok(Self { ray, magnitudes, weights: memory::zeros(size.1)?, thresholds: [PROMISING; 2] })
    }

    /// Follows the hint (d, y), and returns the status that it proves, if any.
    pub fn follow(
        &mut self,
        (d, y): (&[f64], &[f64]),
        problem: &Problem,
        kkt: &mut Kkt,
        run: &Run,
    ) -> Attempt<Option<Status>> {
        self.ray.x.copy_from_slice(d);
        self.ray.dual.copy_from_slice(y);
        self.tidy(problem, 0.0);
        let (ray, m) = (&self.ray, y.len());
        let defects = [
            defect(largest(&ray.at_dual), (0..m).map(|i| problem.support(i, ray.dual[i]))),
            defect(
                max_norm((0..m).map(|i| overrun(problem, i, ray.ax[i])).chain([largest(&ray.px)])),
                ray.x.iter().zip(&problem.q).map(|(d, q)| -d * q),
            ),
        ];
        for (k, status) in [Status::Infeasible, Status::Unbounded].into_iter().enumerate() {
            if defects[k] < self.thresholds[k] {
                self.thresholds[k] = 0.1 * defects[k].max(1e-20);
                if tune("V", 0.0) > 0.0 {
                    eprintln!("   ray {status} defect {:.1e}", defects[k]);
                }
                match self.purify(status, defects[k], problem, kkt, run) {
                    Ok(true) => return Ok(Some(status)),
                    Ok(false) | Err(Halt::Stalled) => {}
                    Err(halt) => return Err(halt),
                }
            }
        }
        Ok(None)
    }

    /// Scales d and y to unit length, drops entries up to `noise` or of a forbidden sign, and multiplies.
    fn tidy(&mut self, problem: &Problem, noise: f64) {
        self.ray.dual.iter_mut().enumerate().for_each(|(i, y)| *y = problem.admissible(i, *y));
        for values in [&mut self.ray.x, &mut self.ray.dual] {
            let size = largest(values);
            values
                .iter_mut()
                .for_each(|v| *v = if v.abs() > noise * size { *v / size } else { 0.0 });
        }
        self.ray.multiply(problem);
    }

    fn purify(
        &mut self,
        status: Status,
        defect: f64,
        problem: &Problem,
        kkt: &mut Kkt,
        run: &Run,
    ) -> Attempt<bool> {
        let noise = (defect * tune("NOISE", 10.0)).max(ZERO);
        self.weights.fill(0.0);
        for round in 0..ROUNDS {
            let mut changed = round == 0;
            for (i, weight) in self.weights.iter_mut().enumerate() {
                let ray = &self.ray;
                let held = match status {
                    Status::Infeasible => {
                        ray.dual[i] != 0.0 || problem.lower[i] == problem.upper[i]
                    }
                    _ => {
                        *weight > 0.0
                            || [-noise, noise].iter().any(|by| {
                                overrun(problem, i, ray.ax[i] + by * f64::from(round == 0)) > 0.0
                            })
                    }
                };
                changed |= held != (*weight > 0.0);
                *weight = if held { tune("RW", 1e10) } else { 0.0 };
            }
            if !changed {
                break;
            }
            let proximal = if status == Status::Infeasible { 1.0 } else { tune("RP", 1e-10) };
            if status != Status::Infeasible {
                self.weights.iter_mut().for_each(|w| *w = w.min(1.0));
            }
            kkt.factor(proximal, &self.weights, run)?;
            for _ in 0..SOLVES {
                Halt::poll(run)?;
                self.project(status, problem, kkt);
            }
            self.tidy(problem, tune("DROP", 1e-13));
            if self.proves(status, problem) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// One regularised least-squares correction: of Aᵀy on the rows held, or of Pd and their Ad.
    fn project(&mut self, status: Status, problem: &Problem, kkt: &mut Kkt) {
        let (ray, change) = (&mut self.ray, &mut self.magnitudes);
        if status == Status::Infeasible {
            change.x.copy_from_slice(&ray.at_dual);
            change.dual.fill(0.0);
            kkt.solve(&mut change.x, &mut change.dual, 1e-10);
            (0..ray.dual.len())
                .filter(|&i| self.weights[i] > 0.0)
                .for_each(|i| ray.dual[i] += change.dual[i]);
            ray.multiply_dual(problem);
        } else {
            change.x.copy_from_slice(&ray.px);
            change.dual.copy_from_slice(&ray.ax);
            kkt.solve(&mut change.x, &mut change.dual, f64::INFINITY);
            ray.x.iter_mut().zip(&change.x).for_each(|(d, change)| *d -= change);
            ray.multiply_primal(problem);
        }
    }

    fn proves(&mut self, status: Status, problem: &Problem) -> bool {
        let (ray, sizes) = (&self.ray, &mut self.magnitudes);
        sizes.set_magnitudes(problem, ray);
        let vanish = |sums: &[f64], sizes: &[f64]| {
            sums.iter().zip(sizes).all(|(sum, size)| sum.abs() <= ZERO * size)
        };
        let mut rows = 0..ray.ax.len();
        let _ = dot;
        match status {
            Status::Infeasible => {
                vanish(&ray.at_dual, &sizes.at_dual)
                    && gain(rows.map(|i| problem.support(i, ray.dual[i]))) > MARGIN
            }
            _ => {
                vanish(&ray.px, &sizes.px)
                    && rows.all(|i| overrun(problem, i, ray.ax[i]) <= ZERO * sizes.ax[i])
                    && gain(ray.x.iter().zip(&problem.q).map(|(d, q)| -d * q)) > MARGIN
            }
        }
    }
}

/// How fast a row that changes at this rate moves towards a finite bound.
fn overrun(problem: &Problem, i: usize, rate: f64) -> f64 {
    problem.admissible(i, -rate).abs()
}

/// A sum relative to the magnitudes of its terms.
fn gain(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    sum / size
}

/// What is left of the sums that should vanish, provided that the one of `terms` is positive.
fn defect(left: f64, terms: impl Iterator<Item = f64>) -> f64 {
    if gain(terms) > MARGIN { left } else { f64::INFINITY }
}
