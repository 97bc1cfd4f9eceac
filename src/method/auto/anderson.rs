//! Anderson acceleration (type II) of the relaxed step, in the norm of H.

use super::Residual;
use crate::error::Result;
use crate::linalg::blas::{Operand, gemv};
use crate::linalg::lanes::{dot, update};
use crate::linalg::lapack::{cholesky, cholesky_solve};
use crate::linalg::memory;
use crate::method::point::Point;

/// The most differences that are remembered.
const MEMORY: usize = 10;

/// The next point is G(w) − ΔG·α, where G is the plain step and α minimises ‖F(w) − ΔF·α‖_H over
/// the last differences ΔF of the residual F(w) = w̃ − w.
pub(super) struct Anderson {
    /// ΔF and ΔG, a difference a column, overwritten in a ring.
    residuals: Vec<f64>,
    images: Vec<f64>,
    /// F, H·F and G at the last point that was kept.
    last: [Vec<f64>; 3],
    /// ΔFᵀ·H·ΔF and ΔFᵀ·H·F.
    gram: [[f64; MEMORY]; MEMORY],
    overlaps: [f64; MEMORY],
    /// Points seen since the memory was cleared.
    seen: usize,
    /// Whether the current point came from an extrapolation.
    pub extrapolated: bool,
}

impl Anderson {
    /// For x and λ of `len` entries together.
    pub fn new(len: usize) -> Result<Self> {
        memory::check(
            8.0 * ((3 * MEMORY + 4) * len) as f64,
            "Anderson acceleration (option acceleration 'none' needs less)",
        )?;
        Ok(Self {
            residuals: memory::zeros(MEMORY * len)?,
            images: memory::zeros(2 * MEMORY * len)?,
            last: [memory::zeros(len)?, memory::zeros(len)?, memory::zeros(2 * len)?],
            gram: [[0.0; MEMORY]; MEMORY],
            overlaps: [0.0; MEMORY],
            seen: 0,
            extrapolated: false,
        })
    }

    pub fn clear(&mut self) {
        (self.seen, self.extrapolated) = (0, false);
    }

    /// Gives up the current point for the plain step that it replaced.
    pub fn retreat(&mut self, point: &mut Point) {
        point.values.copy_from_slice(&self.last[2]);
        self.clear();
    }

    /// `point` holds G(w), and is replaced by the extrapolation if that is `allowed`.
    pub fn advance(&mut self, point: &mut Point, residual: &Residual, allowed: bool) {
        let (len, used) = (residual.values.len(), self.seen.min(MEMORY));
        let [last_residual, last_weighted, last_image] = &mut self.last;
        if used > 0 {
            let slot = (self.seen - 1) % MEMORY;
            let difference = &mut self.residuals[slot * len..][..len];
            update(difference, [&residual.values, last_residual], |_, [now, last]| now - last);
            let image = &mut self.images[2 * slot * len..][..2 * len];
            update(image, [&point.values, last_image], |_, [now, last]| now - last);
            self.overlaps[slot] = dot(difference, last_weighted);
            let mut overlaps = [0.0; MEMORY];
            let differences = Operand::new(&self.residuals, len, used).t();
            gemv(1.0, differences, &residual.weighted, 0.0, &mut overlaps[..used]);
            for (k, (now, last)) in overlaps.iter().zip(self.overlaps).enumerate().take(used) {
                (self.gram[k][slot], self.gram[slot][k]) = (now - last, now - last);
            }
            self.overlaps = overlaps;
        }
        last_residual.copy_from_slice(&residual.values);
        last_weighted.copy_from_slice(&residual.weighted);
        last_image.copy_from_slice(&point.values);
        self.seen += 1;
        let weights = self.weights(used, residual.norm).filter(|_| allowed && used > 0);
        self.extrapolated = weights.is_some();
        if let Some(weights) = weights {
            let images = Operand::new(&self.images, 2 * len, used);
            gemv(-1.0, images, &weights[..used], 1.0, &mut point.values);
        }
    }

    /// α. The term in ‖F‖² bounds it where the residual hardly changes, as on an infeasible problem.
    fn weights(&self, used: usize, residual_norm: f64) -> Option<[f64; MEMORY]> {
        let mut factor = [0.0; MEMORY * MEMORY];
        for (k, column) in self.gram.iter().enumerate().take(used) {
            factor[k * used..][..used].copy_from_slice(&column[..used]);
            factor[k * used + k] += 1e-8 * column[k] + 1e-6 * residual_norm * residual_norm;
        }
        let mut weights = self.overlaps;
        let usable = factor.iter().all(|entry| entry.is_finite()) && cholesky(&mut factor, used);
        usable.then(|| cholesky_solve(&factor, &mut weights[..used])).map(|()| weights)
    }
}
