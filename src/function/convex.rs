//! What the methods ask of a function.

use crate::error::{Error, Result};
use crate::operator::Term;
use crate::watch::{Watch, Work};

/// Points that a projection leaves within this relative distance count as inside its set.
pub(super) const ROUNDING: f64 = 1e-9;

/// What a function can compute.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Oracles {
    pub prox: bool,
    pub value: bool,
    /// A gradient that is Lipschitz continuous everywhere.
    pub gradient: bool,
    pub thread_safe: bool,
}

impl Oracles {
    pub(super) const NONSMOOTH: Self =
        Self { prox: true, value: true, gradient: false, thread_safe: true };
    pub(super) const SMOOTH: Self = Self { gradient: true, ..Self::NONSMOOTH };
}

/// The constant Hessian of a quadratic: its diagonal part and its other terms.
pub(crate) type Hessian = (Vec<f64>, Vec<Term>);

/// A function of vectors of one length. After its first prox, no call allocates.
pub(crate) trait Convex: Send {
    /// v ← argminₓ f(x) + Σ (xᵢ − vᵢ)²/(2·stepsᵢ), for steps that [`Convex::tie`] leaves alone.
    fn prox(&mut self, steps: &[f64], v: &mut [f64], watch: Watch) -> Work<()>;

    fn value(&mut self, x: &[f64], watch: Watch) -> Work<f64>;

    fn oracles(&self) -> Oracles {
        Oracles::NONSMOOTH
    }

    fn gradient(&mut self, _x: &[f64], _out: &mut [f64]) -> Work<()> {
        Err(lacks("gradient").into())
    }

    /// Does the checks and set-up that take long, once, before any other call. Returns the
    /// Lipschitz constant of the gradient, or Inf.
    fn prepare(&mut self, _watch: Watch) -> Work<f64> {
        Ok(f64::INFINITY)
    }

    /// Replaces values by their mean over each set of entries whose prox needs a common step.
    fn tie(&self, values: &mut [f64]) {
        average(values);
    }

    fn hessian(&self, _len: usize) -> Result<Option<Hessian>> {
        Ok(None)
    }

    /// Takes a new, checked value of a parameter if that saves set-up; otherwise returns false, and
    /// the caller builds the function again.
    fn retarget(&mut self, _parameter: &str, _values: &[f64]) -> bool {
        false
    }

    /// The modulus of strong convexity of Σ xᵢ·log xᵢ on the domain, if [`Convex::entropic_prox`]
    /// is available.
    fn entropy_modulus(&self) -> Option<f64> {
        None
    }

    /// u ← argminₓ f(x)/weight + Σ xᵢ·(log xᵢ − 1 − uᵢ).
    fn entropic_prox(&mut self, _weight: f64, _u: &mut [f64]) {
        unreachable!("only a function with an entropy modulus is asked for this prox")
    }
}

pub(super) fn lacks(oracle: &str) -> Error {
    Error::Input(format!("the function has no {oracle}"))
}

pub(super) fn average(values: &mut [f64]) {
    values.fill(values.iter().sum::<f64>() / values.len() as f64);
}

/// The value of an indicator at a point that exceeds its set by `excess`, among numbers of `size`.
pub(super) fn indicator(excess: f64, size: f64) -> f64 {
    if excess <= ROUNDING * size { 0.0 } else { f64::INFINITY }
}
