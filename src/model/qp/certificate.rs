//! The test behind `solved`, taken in the user's units from a point of the scaled problem.

use super::norms::{largest, max_norm};
use super::problem::{Point, Problem};
use super::scaling::Scaling;
use super::units::Units;
use crate::solver::Progress;

/// How good a point is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measure {
    pub objective: f64,
    /// ‖Ax − clip(Ax)‖ / (1 + ‖Ax‖).
    pub primal: f64,
    /// ‖Px + q − Aᵀλ‖ / (1 + max(‖Px‖, ‖q‖, ‖Aᵀλ‖)).
    pub dual: f64,
    /// The largest of these two and |xᵀPx + qᵀx − s| / (1 + max(|xᵀPx|, |qᵀx|, |s|)).
    pub gap: f64,
    /// The first residual on the scaled problem, row by row and in its own units.
    pub scaled_primal: f64,
    /// The second, likewise.
    pub scaled_dual: f64,
    /// The largest of `gap` and all three scaled residuals. The 1 in the denominators makes `gap`
    /// blind to tiny data, and one large row hides the others; this is blind to neither.
    pub merit: f64,
}

impl Measure {
    /// `magnitudes`, from [`Point::set_magnitudes`], adds what another order of summation could
    /// change, so that a check outside the solver cannot find more.
    pub fn of(
        point: &Point,
        problem: &Problem,
        scaling: &Scaling,
        units: Units,
        magnitudes: Option<&Point>,
    ) -> Self {
        let ((n, m), Point { x, dual, px, ax, at_dual }) = (problem.size(), point);
        let Scaling { columns, rows, cost } = scaling;
        let slip =
            |size: &dyn Fn(&Point) -> f64| magnitudes.map_or(0.0, |of| f64::EPSILON * size(of));

        let (mut violation, mut reach, mut scaled_primal) = (0.0, 0.0, 0.0);
        let (mut support, mut support_size) = (0.0, 0.0);
        for i in 0..m {
            let (miss, unit) = (ax[i] - problem.clip(i, ax[i]), rows[i].recip());
            violation = max_norm([violation, miss * unit]);
            reach = max_norm([reach, ax[i] * unit]);
            scaled_primal = max_norm([scaled_primal, miss / (units.primal + ax[i].abs())]);
            let term = problem.support(i, dual[i]);
            support += term;
            support_size += term.abs();
        }
        let doubt = |of: &Point| {
            let spread = |i: usize| f64::EPSILON * of.ax[i];
            let room = |i: usize| (ax[i] - problem.lower[i]).min(problem.upper[i] - ax[i]);
            max_norm((0..m).filter(|&i| room(i) < spread(i)).map(|i| of.ax[i] / rows[i]))
        };
        let primal = (violation + slip(&doubt)) / (1.0 + reach);

        let (mut residual, mut force, mut scaled_residual, mut scaled_force) = (0.0, 0.0, 0.0, 0.0);
        for j in 0..n {
            let (gradient, unit) = (point.gradient(problem, j), columns[j].recip());
            let size = max_norm([px[j], problem.q[j], at_dual[j]]);
            residual = max_norm([residual, gradient * unit]);
            force = max_norm([force, size * unit]);
            scaled_residual = max_norm([scaled_residual, gradient]);
            scaled_force = max_norm([scaled_force, size]);
        }
        let doubt = |of: &Point| max_norm((0..n).map(|j| (of.px[j] + of.at_dual[j]) / columns[j]));
        let dual = (residual + slip(&doubt)) / (cost + force);
        let scaled_dual = scaled_residual / (units.dual + scaled_force);

        let [curved, linear] = [px, &problem.q]
            .map(|other| x.iter().zip(other).map(|(x, other)| x * other).sum::<f64>());
        let doubt = |of: &Point| {
            support_size + (0..n).map(|j| x[j].abs() * (of.px[j] + problem.q[j].abs())).sum::<f64>()
        };
        let (duality, size) =
            ((curved + linear - support).abs(), largest(&[curved, linear, support]));
        // NaN becomes infinity, which compares as a failure in either direction.
        let worst = |values: &[f64]| largest(values).min(f64::INFINITY);
        let gap = worst(&[primal, dual, (duality + slip(&doubt)) / (cost + size)]);
        let scaled_duality = duality / (units.primal * units.dual + size);
        let merit = worst(&[gap, scaled_primal, scaled_dual, scaled_duality]);
        let objective = (0.5 * curved + linear) / cost;
        Self { objective, primal, dual, gap, scaled_primal, scaled_dual, merit }
    }

    /// A point that passes the test beats one that does not; then the merit decides.
    pub fn beats(&self, other: &Self, tol: f64) -> bool {
        match (self.gap <= tol, other.gap <= tol) {
            (true, true) => self.merit < other.merit,
            _ => self.gap < other.gap,
        }
    }

    pub fn report(&self, progress: &mut Progress) {
        progress.objective = self.objective;
        progress.gap = self.gap;
        progress.primal_residual = self.primal;
        progress.dual_residual = self.dual;
    }
}
