//! Safe wrappers of the BLAS routines in use, on column-major slices.

use cblas_sys::{CBLAS_LAYOUT::CblasColMajor, CBLAS_TRANSPOSE};

use super::openblas::int;

/// A column-major matrix, or its transpose, as an argument of a product.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    values: &'a [f64],
    rows: usize,
    cols: usize,
    transposed: bool,
}

impl<'a> Operand<'a> {
    /// The first `rows · cols` values, as a matrix.
    pub fn new(values: &'a [f64], rows: usize, cols: usize) -> Self {
        Self { values: &values[..rows * cols], rows, cols, transposed: false }
    }

    /// The transpose.
    pub fn t(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }

    fn shape(&self) -> (usize, usize) {
        if self.transposed { (self.cols, self.rows) } else { (self.rows, self.cols) }
    }

    fn flag(&self) -> CBLAS_TRANSPOSE {
        if self.transposed { CBLAS_TRANSPOSE::CblasTrans } else { CBLAS_TRANSPOSE::CblasNoTrans }
    }

    fn leading(&self) -> i32 {
        int(self.rows.max(1))
    }
}

/// C ← α·A·B + β·C.
pub(crate) fn gemm(alpha: f64, a: Operand, b: Operand, beta: f64, c: &mut [f64]) {
    let ((m, k), (inner, n)) = (a.shape(), b.shape());
    assert!(k == inner && c.len() >= m * n);
    // SAFETY: `Operand::new` and the assertion bound every access.
    unsafe {
        cblas_sys::cblas_dgemm(
            CblasColMajor,
            a.flag(),
            b.flag(),
            int(m),
            int(n),
            int(k),
            alpha,
            a.values.as_ptr(),
            a.leading(),
            b.values.as_ptr(),
            b.leading(),
            beta,
            c.as_mut_ptr(),
            int(m.max(1)),
        );
    }
}

/// y ← α·A·x + β·y.
pub(crate) fn gemv(alpha: f64, a: Operand, x: &[f64], beta: f64, y: &mut [f64]) {
    assert_eq!(a.shape(), (y.len(), x.len()));
    if x.is_empty() {
        // BLAS returns early here without scaling y.
        y.iter_mut().for_each(|y| *y = if beta == 0.0 { 0.0 } else { beta * *y });
        return;
    }
    // SAFETY: `Operand::new` and the assertion bound every access.
    unsafe {
        cblas_sys::cblas_dgemv(
            CblasColMajor,
            a.flag(),
            int(a.rows),
            int(a.cols),
            alpha,
            a.values.as_ptr(),
            a.leading(),
            x.as_ptr(),
            1,
            beta,
            y.as_mut_ptr(),
            1,
        );
    }
}

/// The lower triangle of C ← α·A·Aᵀ + β·C.
pub(crate) fn syrk(alpha: f64, a: Operand, beta: f64, c: &mut [f64]) {
    let (n, k) = a.shape();
    assert!(c.len() >= n * n);
    // SAFETY: `Operand::new` and the assertion bound every access.
    unsafe {
        cblas_sys::cblas_dsyrk(
            CblasColMajor,
            cblas_sys::CBLAS_UPLO::CblasLower,
            a.flag(),
            int(n),
            int(k),
            alpha,
            a.values.as_ptr(),
            a.leading(),
            beta,
            c.as_mut_ptr(),
            int(n.max(1)),
        );
    }
}
