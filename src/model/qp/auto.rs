//! The default method: which kind of step to take, and when to stop.
//!
//! A cold solve takes P-rALM steps while they pay, then barrier steps, then a few active-set steps
//! for the last digits. A warm one tries active-set steps first, and starts cold if they do not
//! finish soon. Every choice rests on counts and residuals, never on the clock.

use super::active_set::ActiveSet;
use super::barrier::Barrier;
use super::certificate::Measure;
use super::kkt::Kkt;
use super::problem::{Point, typical};
use super::ray::RaySearch;
use super::relaxed::Relaxed;
use super::setup::Scaled;
use super::{Attempt, Halt, tune};
use crate::error::Result;
use crate::solver::{Progress, Run, Status, Step};

/// Factorisations that a warm start may take: fewer than a cold solve needs.
const WARM_FACTORISATIONS: usize = 8;
const WARM_STEPS: usize = 25;
/// Active-set steps that may be spent on a point that already passes, and the share of `tol` at
/// which they end sooner.
const POLISH_STEPS: usize = 3;
const POLISHED: f64 = 1e-3;
/// Barrier steps without progress that end the solve, before and after a point has passed.
const STALL: usize = 40;
const STALL_AFTER_PASSING: usize = 4;

enum Phase {
    Warm(ActiveSet),
    Relaxed(Relaxed),
    Barrier(Barrier, RaySearch),
    Polish(ActiveSet),
}

/// A solve in progress. It outlives a limit, so that the next solve goes on from the same step.
pub(super) struct Search {
    phase: Phase,
    point: Point,
    pub best: Point,
    pub measure: Measure,
    /// The ray that proves `infeasible` or `unbounded`.
    pub ray: Option<Point>,
    /// The merit to halve, and the steps since it was last halved.
    mark: (f64, usize),
}

/// The size of λ over the size of x, as a power of 16 so that it seldom changes between solves.
fn balance(point: &Point, scaled: &Scaled) -> f64 {
    let size = |values: &[f64], unit: f64| typical(values.iter().copied()).unwrap_or(0.0).max(unit);
    let ratio = size(&point.dual, scaled.units.dual) / size(&point.x, scaled.units.primal);
    (4.0 * (ratio.log2() / 4.0).round()).exp2()
}

impl Search {
    /// Begins at the user's x and λ, warm unless both are zero.
    pub fn new(x: &[f64], dual: &[f64], scaled: &mut Scaled, tol: f64) -> Result<Self> {
        let size = scaled.problem.size();
        let (mut point, mut best) = (Point::zero(size)?, Point::zero(size)?);
        scaled.scaling.scale_point(x, dual, &scaled.problem, &mut point);
        best.assign(&point);
        let phase = match x.iter().chain(dual).all(|&entry| entry == 0.0) {
            true => Phase::Relaxed(Relaxed::new(&point, &scaled.problem, scaled.units)?),
            false => Phase::Warm(ActiveSet::new(&point, &scaled.problem, balance(&point, scaled))?),
        };
        let measure = scaled.measure(&best, tol);
        Ok(Self { phase, point, best, measure, ray: None, mark: (f64::INFINITY, 0) })
    }

    /// Takes the search up again, perhaps at another tolerance.
    pub fn resumed(mut self, scaled: &mut Scaled, tol: f64) -> Self {
        self.measure = scaled.measure(&self.best, tol);
        self
    }

    /// One step of the current phase; `Stalled` means that the phase has nothing more to give.
    fn advance(
        &mut self,
        scaled: &mut Scaled,
        kkt: &mut Kkt,
        run: &Run,
        progress: &mut Progress,
    ) -> Attempt<Option<Status>> {
        let (point, problem, tol) = (&mut self.point, &scaled.problem, run.tol);
        progress.penalty = match &mut self.phase {
            Phase::Warm(newton) | Phase::Polish(newton) => {
                newton.advance(problem, kkt, point, run).map(|()| newton.penalty)
            }
            Phase::Relaxed(relaxed) => {
                relaxed.advance(problem, kkt, point, run).map(|()| relaxed.penalty)
            }
            Phase::Barrier(barrier, _) => {
                barrier.advance(problem, kkt, point, run).map(|()| barrier.penalty)
            }
        }?;
        let measure = scaled.measure(point, tol);
        measure.report(progress);
        if tune("V", 0.0) > 0.0 {
            eprintln!(
                "{} {} {:.1e} | {:.1e} {:.1e} | {:.1e} {:.1e} merit {:.1e} r {:.1e} obj {:.8e}",
                progress.iteration,
                match self.phase {
                    Phase::Warm(_) => "W",
                    Phase::Relaxed(_) => "R",
                    Phase::Barrier(..) => "B",
                    _ => "P",
                },
                measure.gap,
                measure.primal,
                measure.dual,
                measure.scaled_primal,
                measure.scaled_dual,
                measure.merit,
                progress.penalty,
                measure.objective
            );
        }
        let improved = measure.beats(&self.measure, tol);
        if improved {
            self.best.assign(point);
            self.measure = measure;
        }
        let merit = self.measure.merit;
        let goes_on = match &mut self.phase {
            Phase::Warm(_) | Phase::Polish(_) if merit <= POLISHED * tol => {
                return Ok(Some(Status::Solved));
            }
            Phase::Warm(_) if merit <= tol && !improved => return Ok(Some(Status::Solved)),
            Phase::Warm(newton) => {
                newton.factorisations < tune("WF", WARM_FACTORISATIONS as f64) as usize
                    && newton.steps < WARM_STEPS
            }
            Phase::Polish(newton) => {
                newton.steps < POLISH_STEPS && measure.merit < tune("PGO", 1e-3)
            }
            Phase::Relaxed(relaxed) => merit > tol && relaxed.review(&measure, kkt, tol),
            Phase::Barrier(..) if merit <= tol => false,
            Phase::Barrier(barrier, rays) => {
                if let Some(status) = rays.follow(barrier.heading(), &scaled.problem, kkt, run)? {
                    self.ray = Some(std::mem::replace(&mut rays.ray, Point::zero((0, 0))?));
                    return Ok(Some(status));
                }
                let halved = measure.merit < 0.5 * self.mark.0;
                self.mark =
                    if halved { (measure.merit, 0) } else { (self.mark.0, self.mark.1 + 1) };
                self.mark.1
                    < if self.measure.gap <= tol {
                        STALL_AFTER_PASSING
                    } else {
                        tune("STALL", STALL as f64) as usize
                    }
            }
        };
        if goes_on { Ok(None) } else { Err(Halt::Stalled) }
    }

    /// Moves to the next phase, or returns how the solve ends.
    fn hand_over(&mut self, scaled: &Scaled, tol: f64) -> Result<Option<Status>> {
        let Scaled { problem, units, .. } = scaled;
        let done = self.measure.merit <= tol;
        self.phase = match self.phase {
            Phase::Warm(_) if done => return Ok(Some(Status::Solved)),
            Phase::Warm(_) => {
                self.point = Point::zero(problem.size())?;
                Phase::Relaxed(Relaxed::new(&self.point, problem, *units)?)
            }
            Phase::Relaxed(_) if !done => {
                if !self.point.x.iter().chain(&self.point.dual).all(|entry| entry.is_finite()) {
                    self.point = Point::zero(problem.size())?;
                }
                let rays = RaySearch::new(problem.size())?;
                Phase::Barrier(Barrier::new(&mut self.point, problem, *units)?, rays)
            }
            Phase::Relaxed(_) | Phase::Barrier(..) => {
                Phase::Polish(ActiveSet::new(&self.best, problem, balance(&self.best, scaled))?)
            }
            Phase::Polish(_) if self.measure.gap <= tol => return Ok(Some(Status::Solved)),
            Phase::Polish(_) => return Ok(Some(Status::NumericalError)),
        };
        Ok(None)
    }
}

/// A search with what it works on, as the loop drives it.
pub(super) struct Auto<'a> {
    pub search: &'a mut Search,
    pub scaled: &'a mut Scaled,
    pub kkt: &'a mut Kkt,
}

impl Step for Auto<'_> {
    fn step(&mut self, run: &Run, progress: &mut Progress) -> Result<Option<Status>> {
        match self.search.advance(self.scaled, self.kkt, run, progress) {
            Ok(verdict) => Ok(verdict),
            Err(Halt::Stalled) => self.search.hand_over(self.scaled, run.tol),
            Err(Halt::Stopped(status)) => Ok(Some(status)),
            Err(Halt::Failed(error)) => Err(error),
        }
    }
}
