//! The Newton system by conjugate gradients, when samples and features are both many.

use super::super::samples::{add_scaled, dot};
use super::Request;
use crate::error::Result;
use crate::linalg::memory;
use crate::solver::Run;

/// Every iterate descends, so a solve may stop here and leave the rest to the next Newton step.
const MOST_PRODUCTS: usize = 500;
/// The factor by which the residual must fall.
const REDUCTION: f64 = 0.1;

pub(in super::super) struct Iterative {
    diagonal: Vec<f64>,
    residual: Vec<f64>,
    search: Vec<f64>,
    product: Vec<f64>,
}

impl Iterative {
    pub fn new(order: usize) -> Result<Self> {
        memory::check(32.0 * order as f64, "the SVM's Newton system")?;
        Ok(Self {
            diagonal: memory::zeros(order)?,
            residual: memory::zeros(order)?,
            search: memory::zeros(order)?,
            product: memory::zeros(order)?,
        })
    }

    /// Jacobi's preconditioner.
    fn precondition(&mut self, request: &Request, run: &Run) -> Result<()> {
        let (diagonal, last) = (&mut self.diagonal, request.samples.features);
        diagonal.fill(0.0);
        for &i in request.free {
            request.samples.entries(i, |j, value| diagonal[j] += value * value);
        }
        diagonal[last] = request.free.len() as f64;
        run.group.sum(diagonal)?;
        diagonal.iter_mut().for_each(|square| *square *= request.penalty);
        diagonal[..last].iter_mut().for_each(|square| *square += 1.0);
        Ok(())
    }

    pub fn solve(&mut self, request: &Request, run: &Run, direction: &mut [f64]) -> Result<bool> {
        let &Request { samples, free, penalty, gradient } = request;
        self.precondition(request, run)?;
        let Self { diagonal, residual, search, product } = self;
        let last = samples.features;
        direction.fill(0.0);
        search.fill(0.0);
        residual.iter_mut().zip(gradient).for_each(|(r, g)| *r = -g);
        let (mut goal, mut previous) = (0.0, f64::INFINITY);
        for count in 0..MOST_PRODUCTS {
            (0..=last).for_each(|j| product[j] = residual[j] / diagonal[j]);
            let size = dot(residual, product);
            if size <= goal {
                break;
            }
            if !size.is_finite() || run.poll().is_some() {
                return Ok(false);
            }
            if count == 0 {
                goal = REDUCTION * REDUCTION * size;
            }
            search.iter_mut().zip(&*product).for_each(|(s, p)| *s = p + size / previous * *s);
            previous = size;
            product.fill(0.0);
            free.iter().for_each(|&i| samples.add(i, penalty * samples.score(i, search), product));
            run.group.sum(product)?;
            add_scaled(1.0, &search[..last], product);

            let step = size / dot(search, product);
            add_scaled(step, search, direction);
            add_scaled(-step, product, residual);
        }
        Ok(true)
    }
}
