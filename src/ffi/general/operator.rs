//! Linear operators from C.

use std::ffi::{c_int, c_void};

use super::each_handle;
use crate::error::ensure;
use crate::ffi::matrix::ralm_matrix;
use crate::ffi::panic::guard;
use crate::ffi::pointer::{Out, User, free, handle, slice, slice_mut};
use crate::{Error, Operator};

/// An immutable linear map. Whatever it is passed to shares it, so it may be freed at once; only a
/// callback's `user` must outlive its uses.
pub struct ralm_operator(pub(super) Operator);

/// Writes the `out_len` entries of the product with the `len` entries of `x` to `out`.
pub type ralm_product_fn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        x: *const f64,
        len: usize,
        out: *mut f64,
        out_len: usize,
    ) -> c_int,
>;

/// Makes the operator of a dense or sparse matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_matrix(
    matrix: *const ralm_matrix,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| {
        Out::new(out, "out")?.give(ralm_operator(Operator::matrix(&handle(matrix, "matrix")?.0)?))
    })
}

/// Makes `scale` times the identity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_identity(
    size: usize,
    scale: f64,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| Out::new(out, "out")?.give(ralm_operator(Operator::identity(size, scale)?)))
}

/// Makes a diagonal matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_diagonal(
    values: *const f64,
    len: usize,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| {
        Out::new(out, "out")?
            .give(ralm_operator(Operator::diagonal(slice(values, len, "values")?)?))
    })
}

/// Makes the `size - 1` forward differences `x[i + 1] - x[i]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_difference(
    size: usize,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| Out::new(out, "out")?.give(ralm_operator(Operator::difference(size)?)))
}

/// Makes the forward differences of a column-major image. Pixel k gives entry 2k (to the next row)
/// and entry 2k + 1 (to the next column); those that would leave the image are zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_difference_2d(
    rows: usize,
    cols: usize,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| Out::new(out, "out")?.give(ralm_operator(Operator::difference_2d(rows, cols)?)))
}

/// Puts `count` operators with the same number of columns one above the other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_vstack(
    parts: *const *const ralm_operator,
    count: usize,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| {
        let parts = each_handle(parts, count, |_, part| part.0.clone())?;
        Out::new(out, "out")?.give(ralm_operator(Operator::vstack(&parts)?))
    })
}

/// Puts `count` operators with the same number of rows side by side.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_hstack(
    parts: *const *const ralm_operator,
    count: usize,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| {
        let parts = each_handle(parts, count, |_, part| part.0.clone())?;
        Out::new(out, "out")?.give(ralm_operator(Operator::hstack(&parts)?))
    })
}

/// Makes a matrix-free operator. `ralm_solver_new` checks on random vectors that `adjoint` is the
/// transpose of `apply`. Non-zero `thread_safe` lets the callbacks run on other threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_new_callback(
    rows: usize,
    cols: usize,
    apply: ralm_product_fn,
    adjoint: ralm_product_fn,
    user: *mut c_void,
    thread_safe: c_int,
    out: *mut *mut ralm_operator,
) -> c_int {
    guard(|| {
        let user = User::new(user);
        let wrap = |product: ralm_product_fn, name| {
            let product = product.ok_or_else(|| Error::Input(format!("{name} is NULL")))?;
            Ok::<_, Error>(move |x: &[f64], out: &mut [f64]| {
                product(user.get(), x.as_ptr(), x.len(), out.as_mut_ptr(), out.len()) == 0
            })
        };
        let (apply, adjoint) = (wrap(apply, "apply")?, wrap(adjoint, "adjoint")?);
        Out::new(out, "out")?.give(ralm_operator(Operator::from_callbacks(
            (rows, cols),
            apply,
            adjoint,
            thread_safe != 0,
        )?))
    })
}

/// Writes the numbers of rows and columns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_shape(
    op: *const ralm_operator,
    rows: *mut usize,
    cols: *mut usize,
) -> c_int {
    guard(|| {
        let shape = handle(op, "op")?.0.shape();
        let (rows, cols) = (Out::new(rows, "rows")?, Out::new(cols, "cols")?);
        rows.put(shape.0).and(cols.put(shape.1))
    })
}

/// Writes A x to `out`, or A' x if `adjoint` is not zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_apply(
    op: *const ralm_operator,
    adjoint: c_int,
    x: *const f64,
    len: usize,
    out: *mut f64,
    out_len: usize,
) -> c_int {
    guard(|| {
        let operator = handle(op, "op")?.0.clone();
        let operator = if adjoint == 0 { operator } else { operator.transposed() };
        let rows = operator.shape().0;
        ensure!(out_len == rows, Input, "out has {out_len} entries but the product has {rows}");
        let product = operator.apply(slice(x, len, "x")?)?;
        slice_mut(out, out_len, "out")?.copy_from_slice(&product);
        Ok(())
    })
}

/// Frees an operator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_operator_free(op: *mut ralm_operator) {
    free(op);
}
