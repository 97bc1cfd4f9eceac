//! Sparse factorisation.
