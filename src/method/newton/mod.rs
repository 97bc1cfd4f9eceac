//! What the models share of Newton's method on the proximal augmented Lagrangian.
//!
//! With bounds on the rows or on the multipliers that function is convex and piecewise quadratic.
//! A model finds the direction from its own linear system; [`LineSearch`] finds the exact step, and
//! [`Penalty`] grows the penalty between subproblems.

mod line_search;
mod penalty;

pub(crate) use line_search::{Clipped, LineSearch};
pub(crate) use penalty::Penalty;
