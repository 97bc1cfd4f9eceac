//! Safe wrappers of the LAPACK routines in use. Each keeps its workspace, so calls allocate nothing.

use std::ffi::c_char;

use super::memory::{check_blas_size, filled, zeros};
use super::openblas::int;
use crate::error::{Error, Result, ensure};

const fn letter(byte: u8) -> c_char {
    byte as c_char
}

/// LAPACK prints when it is handed a NaN, and the library never prints.
fn require_finite(routine: &str, mut values: impl Iterator<Item = f64>) -> Result<()> {
    ensure!(values.all(f64::is_finite), Internal, "{routine} was given a non-finite matrix");
    Ok(())
}

fn converged(routine: &str, info: i32) -> Result<()> {
    match info {
        0 => Ok(()),
        _ => Err(Error::Internal(format!("LAPACK's {routine} failed with code {info}"))),
    }
}

/// Overwrites the lower triangle of `a` with its Cholesky factor; false if not positive definite.
#[must_use]
pub(crate) fn cholesky(a: &mut [f64], n: usize) -> bool {
    assert!(a.len() >= n * n);
    let mut info = 0;
    // SAFETY: `a` holds n × n values.
    unsafe {
        lapack_sys::dpotrf_(&letter(b'L'), &int(n), a.as_mut_ptr(), &int(n.max(1)), &mut info)
    };
    info == 0 && (0..n).all(|i| a[i * n + i].is_finite())
}

/// Solves A·x = b in place, given the factor of A from [`cholesky`].
pub(crate) fn cholesky_solve(factor: &[f64], b: &mut [f64]) {
    assert!(factor.len() >= b.len() * b.len());
    let (n, leading, mut info) = (int(b.len()), int(b.len().max(1)), 0);
    let (factor, b) = (factor.as_ptr(), b.as_mut_ptr());
    // SAFETY: the factor holds n × n values and `b` holds n.
    unsafe { lapack_sys::dpotrs_(&letter(b'L'), &n, &1, factor, &leading, b, &leading, &mut info) };
}

/// Symmetric eigendecompositions up to a fixed order.
pub(crate) struct Eigen {
    work: Vec<f64>,
    integers: Vec<i32>,
}

impl Eigen {
    pub fn new(largest_order: usize) -> Result<Self> {
        let n = largest_order;
        let work = n.saturating_mul(n).saturating_mul(2).saturating_add(n.saturating_mul(70) + 1);
        check_blas_size(work, "the workspace of the eigendecomposition")?;
        Ok(Self { work: zeros(work)?, integers: filled(5 * n + 3, 0)? })
    }

    /// Reads the lower triangle of `a` and leaves the eigenvectors in its columns. Eigenvalues ascend.
    pub fn vectors(&mut self, a: &mut [f64], values: &mut [f64]) -> Result<()> {
        self.run(b'V', a, values)
    }

    /// The ascending eigenvalues alone; `a` is destroyed.
    pub fn values(&mut self, a: &mut [f64], values: &mut [f64]) -> Result<()> {
        self.run(b'N', a, values)
    }

    fn run(&mut self, job: u8, a: &mut [f64], values: &mut [f64]) -> Result<()> {
        let (n, mut info) = (values.len(), 0);
        assert!(a.len() >= n * n && self.integers.len() >= 5 * n + 3);
        require_finite("dsyevd", (0..n).flat_map(|j| &a[j * n + j..(j + 1) * n]).copied())?;
        // SAFETY: the assertion bounds `a`, and `new` sized both workspaces for this order.
        unsafe {
            lapack_sys::dsyevd_(
                &letter(job),
                &letter(b'L'),
                &int(n),
                a.as_mut_ptr(),
                &int(n.max(1)),
                values.as_mut_ptr(),
                self.work.as_mut_ptr(),
                &int(self.work.len()),
                self.integers.as_mut_ptr(),
                &int(self.integers.len()),
                &mut info,
            );
        }
        converged("dsyevd", info)
    }
}

/// Thin singular value decompositions A = U·diag(σ)·Vᵀ of one shape, with k = min(rows, cols).
pub(crate) struct Svd {
    rows: usize,
    cols: usize,
    /// rows × k.
    pub u: Vec<f64>,
    /// Descending.
    pub sigma: Vec<f64>,
    /// k × cols.
    pub vt: Vec<f64>,
    copy: Vec<f64>,
    work: Vec<f64>,
    integers: Vec<i32>,
}

impl Svd {
    pub fn new(rows: usize, cols: usize) -> Result<Self> {
        let k = rows.min(cols);
        check_blas_size(rows.saturating_mul(cols), "the matrix of the SVD")?;
        let work = 4 * k * k + 7 * k + 64 * (rows + cols) + 1;
        check_blas_size(work, "the workspace of the SVD")?;
        Ok(Self {
            rows,
            cols,
            u: zeros(rows * k)?,
            sigma: zeros(k)?,
            vt: zeros(k * cols)?,
            copy: zeros(rows * cols)?,
            work: zeros(work)?,
            integers: filled(8 * k, 0)?,
        })
    }

    /// Decomposes `a` by `dgesdd`, or by the slower `dgesvd` when that fails to converge.
    pub fn compute(&mut self, a: &[f64]) -> Result<()> {
        require_finite("dgesdd", a.iter().copied())?;
        let (m, n, work_len) = (int(self.rows), int(self.cols), int(self.work.len()));
        let (lda, ldvt, thin) = (m.max(1), m.min(n).max(1), letter(b'S'));
        let (u, sigma, vt) = (self.u.as_mut_ptr(), self.sigma.as_mut_ptr(), self.vt.as_mut_ptr());
        let (work, integers, mut info) = (self.work.as_mut_ptr(), self.integers.as_mut_ptr(), 0);
        self.copy.copy_from_slice(a);
        let copy = self.copy.as_mut_ptr();
        // SAFETY: `new` sized every array for this shape.
        unsafe {
            lapack_sys::dgesdd_(
                &thin, &m, &n, copy, &lda, sigma, u, &lda, vt, &ldvt, work, &work_len, integers,
                &mut info,
            );
        }
        if info > 0 {
            self.copy.copy_from_slice(a);
            let copy = self.copy.as_mut_ptr();
            // SAFETY: as above; `dgesvd` needs less workspace than `dgesdd`.
            unsafe {
                lapack_sys::dgesvd_(
                    &thin, &thin, &m, &n, copy, &lda, sigma, u, &lda, vt, &ldvt, work, &work_len,
                    &mut info,
                );
            }
        }
        converged("dgesvd", info)
    }
}
