//! The proof of optimality: the best primal and dual points found so far, and the test on their gap.

use super::data::Data;
use super::dual::{Dual, Repair};
use super::primal::Primal;
use super::spectrum::{Route, Spectrum};
use super::sweep::{Sketch, Sweeper};
use crate::error::Result;
use crate::linalg::tile::{Column, Weights};
use crate::solver::{Run, Status};

/// Attempts in a row that may fail to narrow the gap before rounding is held to blame.
const STALLS: usize = 12;

/// Why a point is being certified.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    /// To see whether the solve can end.
    Trial,
    /// The solve has ended, and wants the best bound that the point can give.
    End,
    /// The solve was stopped, and wants any valid bound at once.
    Hurry,
}

/// What a method's state offers to be certified.
pub(super) trait Point: Sync {
    /// A strip of the X whose singular values are shrunk to give L.
    fn source(&self, index: usize, strip: &mut [Column<f64>]);
    /// By how much they are shrunk.
    fn threshold(&self) -> f64;
    /// A strip of the multiplier before it is clipped to ±ν.
    fn multiplier(&self, index: usize, strip: &mut [Column<f64>]);
}

/// What p − d is measured against. A few wild entries inflate p and would make a test against p
/// empty, so it is capped by a multiple of ‖L‖*, or by the size of the other entries if L is tiny.
pub(super) fn yardstick(data: &Data, objective: f64, nuclear: f64) -> f64 {
    objective.min((4.0 * nuclear).max(0.1 * data.tame_norm))
}

/// `part`/`whole`, where nothing of nothing is nothing.
pub(super) fn share(part: f64, whole: f64) -> f64 {
    if part > 0.0 { part / whole } else { 0.0 }
}

#[derive(Default)]
pub(super) struct Certificate {
    pub primal: Option<Primal>,
    pub dual: Option<Dual>,
    /// Attempts since the gap last narrowed.
    stalls: usize,
}

impl Certificate {
    /// Evaluates a point in double precision and keeps each half that beats the one held. `spectrum`
    /// is that of the point's X. Returns the point's own objective and bound.
    #[allow(clippy::too_many_arguments)]
    pub fn attempt(
        &mut self,
        run: &Run,
        data: &Data,
        nu: f64,
        point: &dyn Point,
        spectrum: &mut Spectrum,
        sweeper: &mut Sweeper<f64>,
        occasion: Occasion,
    ) -> Result<(f64, f64)> {
        let before = self.gap();
        if spectrum.route == Route::Partial {
            let mut basis = Weights::new(sweeper.kernel);
            run.group.agree(spectrum.pack(spectrum.sigma.len(), &mut basis))?;
            sweeper
                .read(run, Sketch::GramIn(&basis), |tile| point.source(tile.index, tile.source))?;
            spectrum.rotate(sweeper.sketch())?;
        }
        let primal = Primal::new(run, data, nu, point, spectrum, sweeper)?;
        let objective = primal.objective;
        self.primal.take_if(|held| held.objective >= objective);
        let primal = self.primal.get_or_insert(primal);
        let aim = [primal.objective, allowance(run.tol, data, primal)];
        let repair = run.group.agree(Repair::new(data, nu, point, spectrum))?;
        let bound = repair.solve(run, sweeper, aim, occasion, &mut self.dual)?;
        self.stalls = if self.gap() < 0.99 * before { 0 } else { self.stalls + 1 };
        Ok((objective, bound))
    }

    /// (p − d)/p, or infinity before the first attempt.
    pub fn gap(&self) -> f64 {
        let pair = self.primal.as_ref().zip(self.dual.as_ref());
        pair.map_or(f64::INFINITY, |(primal, dual)| {
            share(primal.objective - dual.bound, primal.objective)
        })
    }

    /// Solved if the proof holds; a numerical error if attempts have stopped helping near rounding.
    pub fn verdict(&self, data: &Data, tol: f64) -> Option<Status> {
        let (primal, dual) = self.primal.as_ref().zip(self.dual.as_ref())?;
        if primal.objective - dual.bound <= allowance(tol, data, primal) {
            return Some(Status::Solved);
        }
        (self.stalls >= STALLS && self.gap() < 1e-10).then_some(Status::NumericalError)
    }
}

/// The largest p − d that passes. It leaves room for the rounding of whoever checks the proof.
fn allowance(tol: f64, data: &Data, primal: &Primal) -> f64 {
    let rounding = 64.0 * f64::EPSILON * primal.objective;
    let strict = tol * yardstick(data, primal.objective, primal.nuclear) + rounding;
    strict.min(0.999 * tol * primal.objective - rounding)
}
