//! When barrier steps have done their work or are stuck, and how to start them again.

use super::barrier::{Barrier, Start};
use super::certificate::Measure;

/// A step this short makes no headway.
const SHORT: f64 = 0.05;
/// Short steps in a row that count as a jam at the first start; each deeper start gets twice as many.
const JAM: usize = 5;
/// Steps that may pass without halving the merit.
const STALL: usize = 30;
/// The same for long steps close to a point that passes, where only rounding can be the cause.
const IDLE: usize = 4;
/// Each new start lies this much deeper inside than the last.
const DEEPER: f64 = 100.0;
const DEEPER_STARTS: i32 = 3;
/// A point of this merit is worth returning to.
const NEAR: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Watch {
    /// Whether any point so far has met the rows.
    feasible: bool,
    /// Whether the steps have had their first new start, which looks for such a point if need be.
    searched: bool,
    deeper_starts: i32,
    /// Whether the start near the best point has been tried.
    returned: bool,
    /// The merit to halve.
    mark: Option<f64>,
    jammed: usize,
    stalled: usize,
    idle: usize,
}

impl Watch {
    /// Takes in a step, and says whether to take another from this start.
    pub fn goes_on(&mut self, barrier: &Barrier, step: &Measure, best: &Measure, tol: f64) -> bool {
        self.feasible |= step.primal <= tol && step.scaled_primal <= tol;
        self.jammed = if barrier.length < SHORT { self.jammed + 1 } else { 0 };
        if self.mark.is_none_or(|mark| step.merit < 0.5 * mark) {
            (self.mark, self.stalled, self.idle) = (Some(step.merit), 0, 0);
        } else {
            self.stalled += 1;
            self.idle +=
                usize::from(barrier.length > 0.5 && best.gap <= tol && step.merit <= 100.0 * tol);
        }
        let answered = barrier.start == Start::LeastViolation && self.feasible;
        !answered
            && self.jammed < JAM << self.deeper_starts
            && self.stalled < STALL
            && self.idle < IDLE
    }

    /// Steps jam when the rows cannot be met, or when the solution lies far beyond the start. So
    /// the first is ruled out, and then the start is deepened. If that fails too, the steps return
    /// once to their best point.
    pub fn next_start(&mut self, best: &Measure) -> Option<Start> {
        if self.idle >= IDLE || self.deeper_starts == DEEPER_STARTS {
            return None;
        }
        (self.mark, self.jammed) = (None, 0);
        if !std::mem::replace(&mut self.searched, true) && !self.feasible {
            return Some(Start::LeastViolation);
        }
        if self.deeper_starts > 0
            && best.merit < NEAR
            && !std::mem::replace(&mut self.returned, true)
        {
            return Some(Start::Near);
        }
        self.deeper_starts += 1;
        Some(Start::Inside(DEEPER.powi(self.deeper_starts)))
    }
}
