//! What is computed once for a pair of matrices.

use super::Attempt;
use super::certificate::Measure;
use super::problem::{Point, Problem};
use super::scaling::{Scaling, Units};
use crate::linalg::memory;
use crate::solver::Run;

/// The equilibrated problem, and the judge of its points.
pub(super) struct Scaled {
    pub problem: Problem,
    pub scaling: Scaling,
    pub units: Units,
    magnitudes: Point,
}

impl Scaled {
    pub fn new(problem: &Problem, run: &Run) -> Attempt<Self> {
        let ((n, m), stored) = (problem.size(), problem.p.values.len() + problem.a.values.len());
        memory::check(48.0 * stored as f64 + 300.0 * n as f64 + 500.0 * m as f64, "the QP")?;
        let (scaling, problem) = Scaling::equilibrate(problem, run)?;
        Ok(Self { units: Units::of(&problem), magnitudes: Point::zero((n, m))?, problem, scaling })
    }

    /// Takes the user's q and bounds.
    pub fn refresh(&mut self, problem: &Problem) {
        self.scaling.scale_vectors(problem, &mut self.problem);
        self.units = Units::of(&self.problem);
    }

    /// Sets q to zero, which leaves a problem that has a solution whenever it is feasible.
    pub fn drop_linear_cost(&mut self) {
        self.problem.q.fill(0.0);
        self.units = Units::of(&self.problem);
    }

    /// Measures a point. One that passes at `tol` is measured again, with rounding counted against it.
    pub fn measure(&mut self, point: &Point, tol: f64) -> Measure {
        let Self { problem, scaling, units, magnitudes } = self;
        let measure = Measure::of(point, problem, scaling, *units, None);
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
    let (n, m) = problem.size();
    let identity =
        Scaling { columns: memory::filled(n, 1.0)?, rows: memory::filled(m, 1.0)?, cost: 1.0 };
    let mut point = Point::zero((n, m))?;
    identity.scale_point(x, dual, problem, &mut point);
    Ok(Measure::of(&point, problem, &identity, Units { primal: 1.0, dual: 1.0 }, None))
}
