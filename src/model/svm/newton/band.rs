//! The samples that a Newton subproblem moves: those near the margin.

use crate::error::Result;
use crate::linalg::memory;
use crate::method::newton::{Clipped, LineSearch};
use crate::solver::Group;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub row: usize,
    pub cap: f64,
    /// αᵢ + r·slackᵢ. It is advanced, not recomputed, so that a large r does not magnify rounding.
    pub trial: f64,
    /// How fast `trial` moves along the Newton direction.
    pub rate: f64,
}

impl Member {
    pub fn multiplier(&self) -> f64 {
        self.trial.max(0.0).min(self.cap)
    }

    pub fn is_free(&self) -> bool {
        0.0 < self.trial && self.trial < self.cap
    }
}

pub(super) struct Band {
    pub members: Vec<Member>,
    search: LineSearch,
}

impl Band {
    pub fn new(rows: usize) -> Result<Self> {
        Ok(Self { members: memory::with_capacity(rows)?, search: LineSearch::new(2 * rows)? })
    }

    /// The root of φ′(t) = slope + curvature·t + Σ rateᵢ·(multiplierᵢ(t) − multiplierᵢ(0))/r.
    pub fn step(&mut self, slope: f64, curvature: f64, penalty: f64, group: &Group) -> Result<f64> {
        if group.is_shared() {
            return self.step_together(slope, curvature, penalty, group);
        }
        let terms = self.members.iter().map(|member| Clipped {
            value: member.trial / penalty,
            rate: member.rate / penalty,
            lower: 0.0,
            upper: member.cap / penalty,
            weight: penalty,
        });
        Ok(self.search.minimise(slope, curvature, terms))
    }

    /// A group cannot sort its knots, so it runs Newton's method on φ′ inside a bracket, at two
    /// numbers an evaluation. φ′ is piecewise linear, so that ends on the root's piece.
    fn step_together(
        &self,
        slope: f64,
        curvature: f64,
        penalty: f64,
        group: &Group,
    ) -> Result<f64> {
        const MOST_EVALUATIONS: usize = 100;
        const FLATNESS: f64 = 1e-6;
        if slope >= 0.0 {
            return Ok(0.0);
        }
        let (mut low, mut high, mut step) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..MOST_EVALUATIONS {
            let mut sums = [0.0; 2];
            for member in &self.members {
                let moved = Member { trial: member.trial + step * member.rate, ..*member };
                let rate = member.rate / penalty;
                sums[0] += rate * (moved.multiplier() - member.multiplier());
                sums[1] += if moved.is_free() { rate * member.rate } else { 0.0 };
            }
            group.sum(&mut sums)?;
            let derivative = slope + curvature * step + sums[0];
            *(if derivative < 0.0 { &mut low } else { &mut high }) = step;
            if derivative.abs() <= -FLATNESS * slope || low >= high * (1.0 - 1e-14) {
                return Ok(step);
            }
            step = match step - derivative / (curvature + sums[1]) {
                guess if low < guess && guess < high => guess,
                _ if high.is_infinite() => 8.0 * low,
                _ if low == 0.0 => high / 8.0,
                _ => 0.5 * (low + high),
            };
        }
        Ok(low)
    }
}
