//! The only callers of BLAS, LAPACK, SIMD and the sparse factorisation.
//!
//! Dense arrays here are plain column-major slices with no gaps between columns.

pub(crate) mod blas;
pub(crate) mod lanes;
pub(crate) mod lapack;
pub(crate) mod matrix;
pub(crate) mod memory;
mod openblas;
pub(crate) mod sparse;
pub(crate) mod team;
pub(crate) mod tile;

pub use matrix::Matrix;
