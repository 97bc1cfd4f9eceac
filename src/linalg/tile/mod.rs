//! SIMD kernels on tiles of rows.
