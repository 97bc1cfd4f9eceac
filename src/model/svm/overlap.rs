//! The proof that no plane separates the classes: a point in both of their convex hulls.

use super::certificate::balance;
use super::data::Data;
use super::samples::Samples;
use crate::error::Result;
use crate::linalg::memory;
use crate::solver::Group;

/// The hulls count as meeting if changing each entry by this fraction would make them meet.
const TOLERANCE: f64 = 1e-10;
/// Under a hard margin that cannot hold, the multipliers of the overlap grow without bound and the
/// rest do not. These fractions of a typical multiplier are tried as the line between the two.
const CUTS: [f64; 2] = [1e-3, 1e-12];

/// Looks in `alpha` for weights ≥ 0 that sum to 1 over each class and give both the same mean.
pub(super) fn find(
    alpha: &[f64],
    typical: f64,
    samples: &Samples,
    data: &Data,
    group: &Group,
) -> Result<Option<Vec<f64>>> {
    let arrays = || Ok((memory::zeros(samples.rows)?, memory::zeros(2 * samples.features)?));
    let (mut ray, mut sums): (Vec<f64>, Vec<f64>) = group.agree(arrays())?;
    for cut in CUTS {
        for (kept, &alpha) in ray.iter_mut().zip(alpha) {
            *kept = if alpha > cut * typical { alpha } else { 0.0 };
        }
        let mass = balance(&mut ray, data, group)?;
        if !mass.is_normal() {
            continue;
        }
        sums.fill(0.0);
        for (i, weight) in ray.iter_mut().enumerate().filter(|(_, weight)| **weight > 0.0) {
            *weight /= mass;
            samples.entries(i, |j, value| {
                sums[2 * j] += *weight * data.signs[i] * value;
                sums[2 * j + 1] += *weight * value.abs();
            });
        }
        group.sum(&mut sums)?;
        if sums.chunks(2).all(|sums| sums[1].is_finite() && sums[0].abs() <= TOLERANCE * sums[1]) {
            return Ok(Some(ray));
        }
    }
    Ok(None)
}
