//! P-rALM with a factored x-step and a penalty that balances the two residuals.

use super::Attempt;
use super::certificate::Measure;
use super::kkt::Kkt;
use super::problem::{Point, Problem};
use super::units::Units;
use crate::error::Result;
use crate::linalg::memory;
use crate::solver::Run;

const RELAXATION: f64 = 1.7;
/// Q = PROXIMAL·r·I.
const PROXIMAL: f64 = 1e-6;
/// An equality is always active, so it takes a larger penalty.
const EQUALITY: f64 = 1e3;
/// The method goes on while it promises to finish within this many windows, each of which costs
/// about as much as a Newton step.
const PATIENCE: f64 = 6.0;
const WINDOWS: usize = 20;
const SHORTEST_WINDOW: f64 = 3.0;

pub(super) struct Relaxed {
    pub penalty: f64,
    state: Point,
    weights: Vec<f64>,
    steps: usize,
    /// The merit at the end of the last window.
    merit: f64,
}

impl Relaxed {
    /// Begins at the origin.
    pub fn new(problem: &Problem, units: Units) -> Result<Self> {
        let (state, weights) = (Point::zero(problem.size())?, memory::zeros(problem.size().1)?);
        Ok(Self {
            penalty: units.dual / units.primal,
            state,
            weights,
            steps: 0,
            merit: f64::INFINITY,
        })
    }

    /// One step, which converges for any fixed R ≻ 0, Q ≻ 0 and γ in (0, 2):
    ///
    /// ```text
    /// x̃ = argmin ½xᵀPx + qᵀx − ⟨λ, Ax⟩ + ½‖A(x − xₖ)‖²_R + ½‖x − xₖ‖²_Q
    /// λ̃ = R·(clip(v) − v),  v = A(2x̃ − xₖ) − R⁻¹λ
    /// (x, λ) ← (x, λ) + γ·((x̃, λ̃) − (x, λ))
    /// ```
    pub fn advance(
        &mut self,
        problem: &Problem,
        kkt: &mut Kkt,
        trial: &mut Point,
        run: &Run,
    ) -> Attempt {
        let Self { penalty, state, weights, .. } = self;
        for (i, weight) in weights.iter_mut().enumerate() {
            *weight = match problem.upper[i] - problem.lower[i] {
                0.0 => EQUALITY * *penalty,
                _ if problem.lower[i].is_finite() || problem.upper[i].is_finite() => *penalty,
                _ => 0.0,
            };
        }
        kkt.factor(PROXIMAL * *penalty, weights, run)?;
        trial.x.iter_mut().enumerate().for_each(|(j, x)| *x = -state.gradient(problem, j));
        trial.dual.fill(0.0);
        kkt.solve(&mut trial.x, &mut trial.dual, f64::INFINITY, run)?;
        trial.x.iter_mut().zip(&state.x).for_each(|(change, x)| *change += x);
        trial.multiply_primal(problem);
        for (i, &weight) in weights.iter().enumerate() {
            let shifted = 2.0 * trial.ax[i] - state.ax[i] - state.dual[i] / weight;
            trial.dual[i] =
                if weight > 0.0 { weight * (problem.clip(i, shifted) - shifted) } else { 0.0 };
        }
        trial.multiply_dual(problem);
        state.move_towards(trial, RELAXATION);
        self.steps += 1;
        Ok(())
    }

    /// Adapts the penalty at the end of a window, and says whether further steps pay.
    pub fn review(&mut self, measure: &Measure, kkt: &Kkt, tol: f64) -> bool {
        let window = kkt.solves_per_factor().max(SHORTEST_WINDOW) as usize;
        if !self.steps.is_multiple_of(window) {
            return measure.merit.is_finite();
        }
        let before = std::mem::replace(&mut self.merit, measure.merit);
        let balance = (measure.scaled_primal.max(tol) / measure.scaled_dual.max(tol)).sqrt();
        if !(0.2..5.0).contains(&balance) {
            self.penalty *= balance.clamp(0.01, 100.0);
        }
        let promised = (measure.merit / tol).ln() <= PATIENCE * (before / measure.merit).ln();
        promised && self.steps < WINDOWS * window
    }
}
