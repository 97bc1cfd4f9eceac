//! The Newton direction: (diag(I, 0) + r·Σ (xᵢ, 1)(xᵢ, 1)ᵀ)·d = −gradient, summed over the free samples,
//! those whose multiplier lies strictly between 0 and its cap.
//! There is at least one.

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

/// Beyond this r·‖x‖², Woodbury's identity loses the direction to cancellation.
const WOODBURY_LIMIT: f64 = 1e11;

/// The ways to solve the system, each set up when it is first needed.
#[derive(Default)]
pub(super) struct System {
    by_features: Option<ByFeatures>,
    by_samples: Option<BySamples>,
    iterative: Option<Iterative>,
    /// Whether the last solve was by a factorisation.
    pub exact: bool,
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
    /// Drops what depends on earlier steps, so that equal solves give equal bits.
    pub fn restart(&mut self) {
        self.by_features.iter_mut().for_each(ByFeatures::clear);
    }

    /// Writes d, by factoring the smaller of the two Gram matrices, or neither if both are large.
    /// Returns false if the matrix overflows or the run is stopped.
    pub fn solve(&mut self, request: &Request, run: &Run, direction: &mut [f64]) -> Result<bool> {
        let (samples, group) = (request.samples, &run.group);
        let (rows, order) = (samples.rows, samples.features + 1);
        let by_samples = !group.is_shared()
            && order > SMALL_ORDER.max(rows)
            && rows <= LARGEST_ORDER
            && request.penalty * samples.mean_square < WOODBURY_LIMIT;
        self.exact = by_samples || order <= LARGEST_ORDER;
        if by_samples {
            let system = set_up(&mut self.by_samples, group, || BySamples::new(samples))?;
            Ok(system.solve(request, run, direction))
        } else if self.exact {
            set_up(&mut self.by_features, group, || ByFeatures::new(samples))?
                .solve(request, run, direction)
        } else {
            set_up(&mut self.iterative, group, || Iterative::new(order))?
                .solve(request, run, direction)
        }
    }
}

fn set_up<'a, T>(
    slot: &'a mut Option<T>,
    group: &Group,
    new: impl FnOnce() -> Result<T>,
) -> Result<&'a mut T> {
    Ok(match slot {
        Some(system) => system,
        None => slot.insert(group.agree(new())?),
    })
}

/// Factors the lower triangle that `fill` writes, raising its diagonal as far as rounding demands.
fn factor(matrix: &mut [f64], order: usize, fill: impl Fn(&mut [f64])) -> bool {
    [1e-15, 1e-13, 1e-11, 1e-8, 1e-4].iter().any(|ridge| {
        fill(matrix);
        (0..order).for_each(|j| matrix[j * order + j] *= 1.0 + ridge);
        cholesky(matrix, order)
    })
}
