//! The default method: which kind of step to take, and when to stop.
//!
//! A cold solve takes P-rALM steps while they pay, then barrier steps, then a few active-set steps
//! for the last digits. A warm one tries active-set steps first, and starts cold if they do not
//! finish soon. Every choice rests on counts and residuals, never on the clock.

use super::active_set::ActiveSet;
use super::barrier::{Barrier, Start};
use super::certificate::Measure;
use super::kkt::Kkt;
use super::problem::Point;
use super::ray::{Ray, RaySearch};
use super::relaxed::Relaxed;
use super::setup::Scaled;
use super::watch::Watch;
use super::{Attempt, Halt};
use crate::error::Result;
use crate::solver::{Progress, Run, Status, Step};

/// The share of `tol` that P-rALM and barrier steps aim at. Where the multipliers are huge, a point
/// can pass at `tol` itself with an objective that is far off.
const AIM: f64 = 1e-2;
/// The share of `tol` below which active-set steps have nothing to add.
const POLISHED: f64 = 1e-3;
const POLISH_STEPS: usize = 3;
/// What a warm start may spend: less than a cold solve needs.
const WARM_FACTORISATIONS: usize = 8;
const WARM_STEPS: usize = 20;

enum Phase {
    Warm(ActiveSet),
    Relaxed(Relaxed),
    Barrier(Box<(Barrier, RaySearch)>),
    Polish(ActiveSet),
}

/// A solve in progress. It outlives a limit, so that the next solve goes on from the same step.
pub(super) struct Search {
    pub best: Point,
    pub measure: Measure,
    pub ray: Option<Ray>,
    phase: Phase,
    point: Point,
    watch: Watch,
}

impl Search {
    /// Begins at the user's x and λ, warm unless both are zero.
    pub fn new(x: &[f64], dual: &[f64], scaled: &mut Scaled, tol: f64) -> Result<Self> {
        let size = scaled.problem.size();
        let (mut point, mut best) = (Point::zero(size)?, Point::zero(size)?);
        scaled.scaling.scale_point(x, dual, &scaled.problem, &mut point);
        best.assign(&point);
        let phase = match x.iter().chain(dual).all(|&entry| entry == 0.0) {
            true => Phase::Relaxed(Relaxed::new(&scaled.problem, scaled.units)?),
            false => Phase::Warm(ActiveSet::new(&point, &scaled.problem, scaled.units)?),
        };
        let measure = scaled.measure(&best, tol);
        Ok(Self { best, measure, ray: None, phase, point, watch: Watch::default() })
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
                newton.advance(problem, kkt, point, run)?;
                newton.penalty
            }
            Phase::Relaxed(relaxed) => {
                relaxed.advance(problem, kkt, point, run)?;
                relaxed.penalty
            }
            Phase::Barrier(parts) => {
                parts.0.advance(problem, kkt, point, run)?;
                parts.0.regulariser.penalty
            }
        };
        let measure = scaled.measure(point, tol);
        measure.report(progress);
        if measure.beats(&self.measure, tol) {
            self.best.assign(point);
            self.measure = measure;
        }
        if self.measure.merit <= POLISHED * tol {
            return Ok(Some(Status::Solved));
        }
        let goes_on = match &mut self.phase {
            Phase::Warm(newton) if self.measure.merit <= AIM * tol => newton.steps < POLISH_STEPS,
            Phase::Warm(newton) => {
                newton.factorisations < WARM_FACTORISATIONS && newton.steps < WARM_STEPS
            }
            Phase::Polish(newton) => newton.steps < POLISH_STEPS && measure.merit < 0.1,
            _ if self.measure.merit <= AIM * tol => false,
            Phase::Relaxed(relaxed) => relaxed.review(&measure, kkt, AIM * tol),
            Phase::Barrier(parts) => {
                let (barrier, rays) = &mut **parts;
                self.ray = rays.follow(barrier.heading(point), scaled, kkt, run)?;
                if let Some(ray) = &self.ray {
                    return Ok(Some(ray.status));
                }
                self.watch.goes_on(barrier, &measure, &self.measure, tol)
            }
        };
        if goes_on { Ok(None) } else { Err(Halt::Stalled) }
    }

    /// Moves to the next phase, or returns how the solve ends.
    fn hand_over(&mut self, scaled: &Scaled, tol: f64) -> Result<Option<Status>> {
        let (problem, units, done) =
            (&scaled.problem, scaled.units, self.measure.merit <= AIM * tol);
        let start = match &self.phase {
            Phase::Warm(_) if done => return Ok(Some(Status::Solved)),
            Phase::Warm(_) => {
                self.phase = Phase::Relaxed(Relaxed::new(problem, units)?);
                return Ok(None);
            }
            Phase::Polish(_) if self.measure.gap <= tol => return Ok(Some(Status::Solved)),
            Phase::Polish(_) => return Ok(Some(Status::NumericalError)),
            _ if done => None,
            Phase::Relaxed(_) => Some(Start::Inside(1.0)),
            Phase::Barrier(parts) => {
                let start = self.watch.next_start(&self.measure);
                // Where the first steps jammed shows the size of the solution. Later points may
                // have run far away.
                if parts.0.start != Start::Inside(1.0) || start == Some(Start::LeastViolation) {
                    self.point.assign(&self.best);
                }
                start
            }
        };
        if !self.point.x.iter().chain(&self.point.dual).all(|entry| entry.is_finite()) {
            self.point = Point::zero(problem.size())?;
        }
        self.phase = match start {
            Some(start) => {
                let barrier = Barrier::new(&mut self.point, problem, units, start)?;
                Phase::Barrier(Box::new((barrier, RaySearch::new(problem.size())?)))
            }
            None => Phase::Polish(ActiveSet::new(&self.best, problem, units)?),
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
