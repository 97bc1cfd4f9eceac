//! Quadratic and linear programs.
