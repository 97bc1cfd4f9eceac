//! The verb `rpca` for C.

use std::ffi::{c_int, c_void};

use super::group::{group, ralm_allreduce_fn};
use super::matrix::dense_view;
use super::panic::guard;
use super::pointer::Out;
use super::solver::ralm_solver;
use crate::Solver;

/// Poses robust PCA: minimise ||L||_* + nu ||S||_1 subject to L + S = D. NaN marks a missing entry.
/// `d` is laid out as for `ralm_matrix_new_dense`.
///
/// A result has the matrices "L", "S" and "dual", and "rank", "U", "sigma" and "V" of L.
/// `ralm_solver_set_vector` takes new data "D", and "L", "S" and "dual" to start from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_rpca_new(
    d: *const f64,
    len: usize,
    rows: usize,
    cols: usize,
    ld: usize,
    layout: c_int,
    out: *mut *mut ralm_solver,
) -> c_int {
    guard(|| {
        let out = Out::new(out, "out")?;
        out.give(ralm_solver::new(Solver::rpca(dense_view(
            "D",
            d,
            len,
            (rows, cols),
            ld,
            layout,
        )?)?))
    })
}

/// As `ralm_rpca_new`, for a matrix whose rows are shared among processes; `rows` may be 0. Every
/// process makes this call, each `ralm_solve` and each update of "D" together, and all get the same
/// error code or status. "L", "S", "dual" and "U" hold the rows of this process.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ralm_rpca_new_distributed(
    d: *const f64,
    len: usize,
    rows: usize,
    cols: usize,
    ld: usize,
    layout: c_int,
    allreduce: ralm_allreduce_fn,
    user: *mut c_void,
    out: *mut *mut ralm_solver,
) -> c_int {
    guard(|| {
        let group = group(allreduce, user)?;
        let arguments = dense_view("D", d, len, (rows, cols), ld, layout)
            .and_then(|d| Ok((d, Out::new(out, "out")?)));
        let (d, out) = group.agree(arguments)?;
        out.give(ralm_solver::new(Solver::rpca_distributed(d, group)?))
    })
}
