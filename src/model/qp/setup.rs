//! What is computed once for a pair of matrices.

use super::Attempt;
use super::certificate::Measure;
use super::norms::largest;
use super::problem::{Point, Problem};
use super::scaling::Scaling;
use super::units::Units;
use crate::linalg::memory;
use crate::solver::Run;

/// The equilibrated problem, and the judge of its points.
pub(super) struct Scaled {
    pub problem: Problem,
    pub scaling: Scaling,
    pub units: Units,
    /// Whether any feasible point will do.
    feasibility: bool,
    magnitudes: Point,
}

impl Scaled {
    pub fn new(problem: &Problem, run: &Run) -> Attempt<Self> {
        let ((n, m), stored) = (problem.size(), problem.p.values.len() + problem.a.values.len());
        memory::check(48.0 * stored as f64 + 300.0 * n as f64 + 500.0 * m as f64, "the QP")?;
        let (scaling, problem) = Scaling::equilibrate(problem, run)?;
        Ok(Self {
            feasibility: false,
            units: Units::of(&problem, &scaling),
            magnitudes: Point::zero((n, m))?,
            problem,
            scaling,
        })
    }

    /// Takes the user's q and bounds.
    pub fn refresh(&mut self, problem: &Problem) {
        self.scaling.scale_vectors(problem, &mut self.problem);
        self.feasibility = false;
        self.units = Units::of(&self.problem, &self.scaling);
    }

    /// Asks only for a feasible point. With q = 0 the problem has a solution if it has such a point.
    pub fn seek_feasibility(&mut self) {
        self.problem.q.fill(0.0);
        self.feasibility = true;
        self.units = Units::of(&self.problem, &self.scaling);
    }

    /// Measures a point. One that passes at `tol` is measured again, with rounding counted against it.
    pub fn measure(&mut self, point: &Point, tol: f64) -> Measure {
        let Self { problem, scaling, units, feasibility, magnitudes } = self;
        let measure = Measure::of(point, problem, scaling, *units, None);
        if *feasibility {
            let miss = largest(&[measure.primal, measure.scaled_primal]).min(f64::INFINITY);
            return Measure { gap: miss, merit: miss, ..measure };
        }
        if measure.gap > tol {
            return measure;
        }
        magnitudes.set_magnitudes(problem, point);
        Measure::of(point, problem, scaling, *units, Some(magnitudes))
    }
}

/// Measures the user's x and λ on the user's problem, which needs no set-up.
pub(super) fn measure_unscaled(
    problem: &Problem,
    x: &[f64],
    dual: &[f64],
) -> crate::Result<Measure> {
    let (identity, mut point) = (Scaling::identity(problem.size())?, Point::zero(problem.size())?);
    identity.scale_point(x, dual, problem, &mut point);
    Ok(Measure::of(&point, problem, &identity, Units { primal: 1.0, dual: 1.0 }, None))
}
