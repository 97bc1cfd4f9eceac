//! The sparse LDLᵀ factorisation of a quasi-definite matrix, in a fill-reducing order.
//!
//! faer orders and analyses every matrix, and factors those whose factor stays thin. Its supernodal
//! factorisation cannot be stopped, so thick factors are computed by [`panels`] on its analysis.

mod dense;
mod ldl;
mod panels;
#[cfg(test)]
mod tests;

pub(crate) use ldl::{Factored, Ldl};
