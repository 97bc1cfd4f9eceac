//! The Newton direction: (diag(I, 0) + r·Σ (xᵢ, 1)(xᵢ, 1)ᵀ)·d = −gradient, summed over the free samples,
//! those whose multiplier lies strictly between 0 and its cap.
//!
//! With no free sample the bias has no curvature, and is given that of one.

mod by_features;
mod by_samples;
mod iterative;

use by_features::ByFeatures;
use by_samples::BySamples;
use iterative::Iterative;

use super::samples::Samples;
use crate::error::Result;
use crate::linalg::lapack::cholesky;
use crate::solver::{Group, Run};

/// The largest matrix that is factored: a factorisation cannot be interrupted.
const LARGEST_ORDER: usize = 3000;
/// Up to this order the features' matrix is used even for wide data, as it bears any column scales.
const SMALL_ORDER: usize = 300;

pub(super) enum System {
    ByFeatures(ByFeatures),
    BySamples(BySamples),
    Iterative(Iterative),
}

/// One system to solve.
pub(super) struct Request<'a> {
    pub samples: &'a Samples,
    /// The free rows of this share, ascending.
    pub free: &'a [usize],
    pub penalty: f64,
    pub gradient: &'a [f64],
}

impl System {
    /// Factors the smaller of the two Gram matrices, or neither if both are large.
    pub fn new(samples: &Samples, group: &Group) -> Result<Self> {
        let (rows, order) = (samples.rows, samples.features + 1);
        let by_samples = !group.is_shared() && order > SMALL_ORDER.max(rows);
        Ok(match by_samples {
            true if rows <= LARGEST_ORDER => Self::BySamples(BySamples::new(samples)?),
            false if order <= LARGEST_ORDER => Self::ByFeatures(ByFeatures::new(samples)?),
            _ => Self::Iterative(Iterative::new(order)?),
        })
    }

    pub fn is_exact(&self) -> bool {
        !matches!(self, Self::Iterative(_))
    }

    /// Writes d. Returns false if the matrix overflows or the run is stopped.
    pub fn solve(&mut self, request: &Request, run: &Run, direction: &mut [f64]) -> Result<bool> {
        match self {
            Self::ByFeatures(system) => system.solve(request, run, direction),
            Self::BySamples(system) => Ok(system.solve(request, run, direction)),
            Self::Iterative(system) => system.solve(request, run, direction),
        }
    }
}

/// Factors the lower triangle that `fill` writes, raising its diagonal as far as rounding demands.
fn factor(matrix: &mut [f64], order: usize, fill: impl Fn(&mut [f64])) -> bool {
    [1e-15, 1e-13, 1e-11, 1e-8, 1e-4].iter().any(|ridge| {
        fill(matrix);
        (0..order).for_each(|j| matrix[j * order + j] *= 1.0 + ridge);
        cholesky(matrix, order)
    })
}
