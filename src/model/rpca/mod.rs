//! Robust PCA.
