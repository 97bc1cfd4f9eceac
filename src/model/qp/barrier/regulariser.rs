//! The proximal weight ρ and the penalty r of the barrier steps.
//!
//! ρ = level·balance and r = balance/level. The level is as low as the factorisation bears. The
//! balance is the size of λ over the size of x, which makes both independent of units.

use crate::model::qp::norms::largest;
use crate::model::qp::problem::{Point, Problem};
use crate::model::qp::units::Units;
use crate::model::qp::{Attempt, Halt};

const LOWEST: f64 = 1e-12;
const HIGHEST: f64 = 1e6;
/// How far x and λ are believed to shrink below their sizes at the start.
const SHRINKAGE: f64 = 1e-3;

pub(in crate::model::qp) struct Regulariser {
    pub proximal: f64,
    pub penalty: f64,
    level: f64,
    /// A correction of the balance, for multipliers that drift because they are not unique.
    skew: f64,
    least: Units,
    /// The size of q.
    pull: f64,
    /// Whether r stays as it began, and the centre of the multipliers at zero.
    anchored: bool,
}

impl Regulariser {
    /// `sizes` are those of the starting point, and `units` those of the problem.
    pub(super) fn new(sizes: Units, units: Units, anchored: bool) -> Self {
        Self {
            proximal: f64::NAN,
            penalty: (units.dual / sizes.primal).max(1.0) / f64::EPSILON,
            level: LOWEST,
            skew: 1.0,
            least: Units { primal: SHRINKAGE * sizes.primal, dual: SHRINKAGE * sizes.dual },
            pull: units.dual,
            anchored,
        }
    }

    /// How much a row yields for each unit of its multiplier.
    pub(super) fn give(&self) -> f64 {
        if self.anchored { self.penalty.recip() } else { 0.0 }
    }

    /// Sets ρ and r for a step from `point`.
    pub(super) fn fit(&mut self, point: &Point) {
        if self.anchored {
            self.proximal = self.level * self.penalty;
        } else {
            let balance = self.skew * self.least.balance(point);
            (self.proximal, self.penalty) = (self.level * balance, balance / self.level);
        }
    }

    /// Answers a failed factorisation.
    pub(super) fn strengthen(&mut self) -> Attempt {
        self.level *= 30.0;
        if self.level < HIGHEST { Ok(()) } else { Err(Halt::Stalled) }
    }

    /// A full step leaves ρ·dx in the dual residual and dλ/r in the primal one. This leans the
    /// balance against whichever is far larger, and lets the level sink again.
    pub(super) fn review(
        &mut self,
        (dx, dual): (&[f64], &[f64]),
        problem: &Problem,
        point: &Point,
    ) {
        let force = largest(&[self.pull, largest(&point.px), largest(&problem.q)]);
        let primal = largest(dual) / self.penalty / largest(&point.x).max(self.least.primal);
        let lean = primal / (self.proximal * largest(dx) / force);
        if lean.is_normal() && !(0.01..100.0).contains(&lean) {
            self.skew = (self.skew * if lean > 1.0 { 4.0 } else { 0.25 }).clamp(1e-6, 1e6);
        }
        self.level = (0.5 * self.level).max(LOWEST);
    }
}
