//! The verb `qp` for C.
