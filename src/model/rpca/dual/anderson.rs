//! Anderson's extrapolation of the iteration E ← E + F(E).

use crate::error::Result;
use crate::linalg::lanes::add_scaled;
use crate::linalg::lapack::{cholesky, cholesky_solve};
use crate::linalg::memory::copied;

/// Earlier corrections that are combined.
const DEPTH: usize = 6;

#[derive(Default)]
pub(super) struct Anderson {
    /// Pairs of E + F and F.
    past: Vec<[Vec<f64>; 2]>,
}

impl Anderson {
    pub fn extrapolate(&mut self, point: &mut [f64], change: Vec<f64>) -> Result<()> {
        add_scaled(point, 1.0, &change);
        if self.past.len() == DEPTH {
            self.past.remove(0);
        }
        self.past.push([copied(point)?, change]);
        let count = self.past.len();
        let dot = |a: &[f64], b: &[f64]| ndarray::aview1(a).dot(&ndarray::aview1(b));
        let mut gram: Vec<f64> =
            self.past.iter().flat_map(|a| self.past.iter().map(|b| dot(&a[1], &b[1]))).collect();
        gram.iter_mut().step_by(count + 1).for_each(|entry| *entry *= 1.0 + 1e-6);
        if cholesky(&mut gram, count) {
            let mut weights = vec![1.0; count];
            cholesky_solve(&gram, &mut weights);
            let total: f64 = weights.iter().sum();
            point.fill(0.0);
            for (weight, [image, _]) in weights.iter().zip(&self.past) {
                add_scaled(point, weight / total, image);
            }
        }
        Ok(())
    }
}
