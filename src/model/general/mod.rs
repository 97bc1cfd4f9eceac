//! The general problem: any blocks, bounds or g, solved by any method.

mod engine;
mod named;
mod ralm;
mod stop;
mod update;

pub(crate) use engine::Engine;

use super::{Model, Solver};
use crate::error::Result;
use crate::linalg::lanes::scale;
use crate::linalg::memory;
use crate::problem::Problem;
use crate::solver::options::Verb;
use crate::solver::{Field, Group, Run, Solution};

const DEFAULT_LIMIT: usize = 100_000;

impl Solver {
    /// Checks a general problem. Its results have the vectors `x` (all blocks, one after another),
    /// `block_sizes` and `dual`, and with the option `average_from` also `x_average` and
    /// `dual_average`.
    ///
    /// [`Solver::set_vector`] takes `x`, `dual`, `lower`, `upper`, `b` (both bounds), and the
    /// parameters of the functions, as in `f1.weight`, `s2.b`, `g.weight` or `theta2.radius`.
    pub fn new(problem: &Problem) -> Result<Self> {
        Ok(Self::from_model(Engine::new(problem)?, Group::default()))
    }
}

impl Model for Engine {
    fn verb(&self) -> Verb {
        Verb::Solve
    }

    fn solve(&mut self, run: &mut Run) -> Result<Solution> {
        let outcome = self.run(run, DEFAULT_LIMIT, None)?;
        let sizes = self.iteration.blocks.iter().map(|block| block.span.len() as f64);
        let solution = run
            .conclude(outcome.status, outcome.objective, outcome.gap)
            .with("x", Field::vector(memory::copied(self.x())?))
            .with("block_sizes", Field::vector(sizes.collect::<Vec<_>>()))
            .with("dual", Field::vector(memory::copied(self.dual())?));
        if !run.options.is_set("average_from") {
            return Ok(solution);
        }
        let (mut total, count) = std::mem::take(&mut self.total);
        scale(&mut total, 1.0 / count as f64);
        // A solve that ends before the averaging starts gives its last point.
        let (x, dual) =
            if count > 0 { total.split_at(self.x().len()) } else { (self.x(), self.dual()) };
        Ok(solution
            .with("x_average", Field::vector(memory::copied(x)?))
            .with("dual_average", Field::vector(memory::copied(dual)?)))
    }

    fn set_vector(&mut self, name: &str, values: &[f64]) -> Result<()> {
        Self::set_vector(self, name, values)
    }

    fn reset(&mut self) {
        Self::reset(self);
    }
}
