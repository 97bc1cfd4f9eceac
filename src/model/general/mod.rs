//! The general problem.
