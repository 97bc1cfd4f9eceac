//! Functions of the singular values or eigenvalues of a column-major matrix.

use super::convex::{Convex, indicator};
use super::parameter::Arguments;
use crate::error::{Result, ensure};
use crate::linalg::blas::{Operand, gemm, syrk};
use crate::linalg::lanes::{norm, scale};
use crate::linalg::lapack::{Eigen, Svd};
use crate::linalg::memory;
use crate::watch::{Watch, Work, finite};

struct Nuclear {
    weight: f64,
    rows: usize,
    svd: Svd,
}

impl Convex for Nuclear {
    /// U·max(Σ − step·weight, 0)·Vᵀ.
    fn prox(&mut self, steps: &[f64], v: &mut [f64], _: Watch) -> Work<()> {
        finite(v)?;
        self.svd.compute(v)?;
        let Svd { u, sigma, vt, .. } = &mut self.svd;
        let (threshold, cols) = (steps[0] * self.weight, v.len() / self.rows);
        let rank = sigma.partition_point(|&sigma| sigma > threshold);
        for (column, sigma) in u.chunks_exact_mut(self.rows).zip(&sigma[..rank]) {
            scale(column, sigma - threshold);
        }
        (0..cols).for_each(|j| vt.copy_within(j * sigma.len()..j * sigma.len() + rank, j * rank));
        gemm(1.0, Operand::new(u, self.rows, rank), Operand::new(vt, rank, cols), 0.0, v);
        Ok(())
    }

    fn value(&mut self, x: &[f64], _: Watch) -> Work<f64> {
        finite(x)?;
        self.svd.compute(x)?;
        Ok(self.weight * self.svd.sigma.iter().sum::<f64>())
    }
}

pub(super) fn nuclear(arguments: &Arguments, len: usize) -> Result<Box<dyn Convex>> {
    let (rows, weight) = (arguments.number("rows")? as usize, arguments.number("weight")?);
    ensure!(
        len.is_multiple_of(rows),
        Input,
        "rows is {rows}, which does not divide the variable's {len} entries"
    );
    memory::check(56.0 * len as f64, "the singular value decomposition")?;
    Ok(Box::new(Nuclear { weight, rows, svd: Svd::new(rows, len / rows)? }))
}

struct PsdCone {
    eigen: Eigen,
    vectors: Vec<f64>,
    values: Vec<f64>,
}

impl PsdCone {
    /// Loads the symmetric part of `x`, and returns the norm of the rest.
    fn load(&mut self, x: &[f64]) -> Work<f64> {
        finite(&[norm(x)])?;
        let (n, mut skew) = (self.values.len(), 0.0);
        for (k, symmetric) in self.vectors.iter_mut().enumerate() {
            *symmetric = 0.5 * (x[k] + x[k % n * n + k / n]);
            skew += (x[k] - *symmetric).powi(2);
        }
        Ok(skew.sqrt())
    }
}

impl Convex for PsdCone {
    /// V·max(Λ, 0)·Vᵀ, for the symmetric part V·Λ·Vᵀ.
    fn prox(&mut self, _: &[f64], v: &mut [f64], _: Watch) -> Work<()> {
        self.load(v)?;
        self.eigen.vectors(&mut self.vectors, &mut self.values)?;
        let (n, first) = (self.values.len(), self.values.partition_point(|&value| value <= 0.0));
        let kept = &mut self.vectors[first * n..];
        for (column, value) in kept.chunks_exact_mut(n).zip(&self.values[first..]) {
            scale(column, value.sqrt());
        }
        syrk(1.0, Operand::new(kept, n, n - first), 0.0, v);
        (0..n).for_each(|j| (0..j).for_each(|i| v[j * n + i] = v[i * n + j]));
        Ok(())
    }

    fn value(&mut self, x: &[f64], _: Watch) -> Work<f64> {
        let skew = self.load(x)?;
        self.eigen.values(&mut self.vectors, &mut self.values)?;
        Ok(indicator(skew.max(-self.values[0]), norm(x)))
    }
}

pub(super) fn psd_cone(_: &Arguments, len: usize) -> Result<Box<dyn Convex>> {
    let n = len.isqrt();
    ensure!(n * n == len, Input, "the variable has {len} entries, which is not a square matrix");
    memory::check(24.0 * len as f64, "the eigendecomposition")?;
    let (vectors, values) = (memory::zeros(len)?, memory::zeros(n)?);
    Ok(Box::new(PsdCone { eigen: Eigen::new(n)?, vectors, values }))
}
