//! One step of every method on the general problem: a proposal (x̃, λ̃), then the move towards it.

use std::ops::Range;

use super::dual::DualStep;
use super::point::{Parts, Point, Trial};
use super::subproblem::Subproblem;
use crate::error::Result;
use crate::linalg::lanes::{add_scaled, distance, norm, update};
use crate::linalg::memory;
use crate::linalg::team::Team;
use crate::problem::{Problem, block_name};
use crate::watch::{Halt, Watch, Work, placed};

/// Below this many entries, handing blocks to other threads costs more than it saves.
const PARALLEL_ENTRIES: usize = 2048;

/// The order of a step. X(p) is the x-step under the force p, and Y(a) the multiplier step at a.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    /// x̃ = X(Aᵀλ), λ̃ = Y(A(x̃ + θ(x̃ − x))), then relax. P-rALM, PD-rALM, N-PDHG1, N-PDHG2, B-ALM
    /// and `auto` have θ = 1.
    PrimalFirst { extrapolation: f64 },
    /// λ̃ = Y(Ax), x̃ = X(Aᵀ(2λ̃ − λ)), then relax: DP-rALM, C-PPA and DP-BALM.
    DualFirst,
    /// λ̃ = Y(Ax), x̃ = X(Aᵀλ̃), λ⁺ = λ̃ − σA(x̃ − x): I-IDL-ALM, and ADMM between one block and g.
    Predicted,
    /// Primal first with θ = α, then λ⁺ = λ̃ − (1 − α)σA(x̃ − x): G-PDA.
    DualCorrected { extrapolation: f64 },
    /// Primal first with θ = 0, then x⁺ = x̃ + τAᵀ(λ̃ − λ): G-PDHG.
    PrimalCorrected,
    /// Each block in turn takes xᵢ = X(AᵢᵀY(Ax)), then λ⁺ = Y(Ax). One sweep is ADMM; sweeping until
    /// nothing moves minimises the augmented Lagrangian, which is the classic ALM.
    Sweeps { most: usize },
}

/// A block's subproblem and its place in x.
pub(crate) struct Placed {
    pub subproblem: Subproblem,
    pub span: Range<usize>,
    failure: Option<Halt>,
}

pub(crate) struct Iteration {
    pub blocks: Vec<Placed>,
    pub dual: DualStep,
    pub current: Point,
    /// The last proposal that was completed. It lies in the domains of f and θ₂; `current` may not.
    pub trial: Trial,
    spare: Trial,
    /// Workspace with the lengths of x and of λ.
    force: Vec<f64>,
    image: Vec<f64>,
}

fn within(index: usize) -> impl FnOnce(Halt) -> Halt {
    move |halt| halt.within(block_name(index))
}

/// image ← Σ Aᵢxᵢ. Returns the largest ‖Aᵢxᵢ‖ if there are several.
fn apply(blocks: &mut [Placed], x: &[f64], image: &mut [f64], term: &mut [f64]) -> Work<f64> {
    if let [block] = blocks {
        return block.subproblem.map.apply(x, image).map(|()| 0.0).map_err(within(0));
    }
    image.fill(0.0);
    blocks.iter_mut().enumerate().try_fold(0.0, |largest, (k, block)| {
        block.subproblem.map.apply(&x[block.span.clone()], term).map_err(within(k))?;
        add_scaled(image, 1.0, term);
        Ok(norm(term).max(largest))
    })
}

/// force ← Aᵀλ.
fn apply_adjoint(blocks: &mut [Placed], multiplier: &[f64], force: &mut [f64]) -> Work<()> {
    blocks.iter_mut().enumerate().try_for_each(|(k, Placed { subproblem, span, .. })| {
        subproblem.map.apply_adjoint(multiplier, &mut force[span.clone()]).map_err(within(k))
    })
}

/// The x-steps of all blocks, side by side if there is a team.
fn solve_blocks(
    blocks: &mut [Placed],
    (center, force): (&[f64], &[f64]),
    outputs: (&mut [f64], &mut [f64]),
    team: Option<&Team>,
    watch: Watch,
) -> Work<()> {
    let jobs = blocks.iter_mut().scan(outputs, |(x, slope), block| {
        let len = block.span.len();
        Some((block, x.split_off_mut(..len)?, slope.split_off_mut(..len)?))
    });
    let solve = |(block, x, slope): (&mut Placed, &mut [f64], &mut [f64]), watch: Watch| {
        let inputs = (&center[block.span.clone()], &force[block.span.clone()]);
        block.failure = block.subproblem.solve(inputs, (x, slope), watch).err();
        block.failure.is_none()
    };
    match team {
        Some(team) => {
            team.for_each_with(&mut [(); 64], jobs, |(), job| _ = solve(job, Watch::NEVER))
        }
        None => _ = { jobs }.all(|job| solve(job, watch)),
    }
    // Workers leave their failures in the blocks, so that the first one is reported whatever the timing.
    let failures =
        blocks.iter_mut().enumerate().filter_map(|(k, block)| block.failure.take().map(within(k)));
    failures.reduce(|first, _| first).map_or(Ok(()), Err)
}

impl Iteration {
    /// The problem's shapes have been checked, and give A this `shape`.
    pub fn new(problem: &Problem, shape: (usize, usize)) -> Result<Self> {
        let mut blocks: Vec<Placed> = memory::with_capacity(problem.blocks.len())?;
        for (k, block) in problem.blocks.iter().enumerate() {
            let subproblem =
                Subproblem::new(block).map_err(|error| placed(error, block_name(k)))?;
            let start = blocks.last().map_or(0, |last| last.span.end);
            blocks.push(Placed {
                span: start..start + subproblem.steps.len(),
                subproblem,
                failure: None,
            });
        }
        Ok(Self {
            blocks,
            dual: DualStep::new(&problem.coupling, shape.0)?,
            current: Point::zero(shape)?,
            trial: Trial::zero(shape)?,
            spare: Trial::zero(shape)?,
            force: memory::zeros(shape.1)?,
            image: memory::zeros(shape.0)?,
        })
    }

    pub fn subproblems(&self) -> impl Iterator<Item = &Subproblem> {
        self.blocks.iter().map(|block| &block.subproblem)
    }

    /// Runs `act` on each block, and names the block if it fails.
    pub fn each_block(&mut self, mut act: impl FnMut(usize, &mut Placed) -> Work<()>) -> Work<()> {
        self.blocks
            .iter_mut()
            .enumerate()
            .try_for_each(|(k, block)| act(k, block).map_err(within(k)))
    }

    /// Whether the x-steps may and should run side by side.
    pub fn suits_team(&self) -> bool {
        self.blocks.len() > 1
            && self.force.len() >= PARALLEL_ENTRIES
            && self.subproblems().all(|block| block.is_thread_safe() && !block.iterates())
    }

    /// Computes the products of the current point afresh.
    pub fn refresh(&mut self) -> Work<()> {
        let Parts { x, multiplier, force, image } = self.current.parts_mut();
        apply(&mut self.blocks, x, image, &mut self.image)?;
        apply_adjoint(&mut self.blocks, multiplier, force)
    }

    /// Makes the trial from the current point. If that fails, the old trial stays.
    pub fn propose(&mut self, scheme: Scheme, team: Option<&Team>, watch: Watch) -> Work<()> {
        let Self { blocks, dual, spare, .. } = self;
        let (old, new) = (self.current.parts(), spare.point.parts_mut());
        let extrapolation = match scheme {
            Scheme::PrimalFirst { extrapolation } | Scheme::DualCorrected { extrapolation } => {
                Some(extrapolation)
            }
            Scheme::PrimalCorrected => Some(0.0),
            Scheme::DualFirst | Scheme::Predicted | Scheme::Sweeps { .. } => None,
        };
        if let Scheme::Sweeps { most } = scheme {
            self.sweep(most, watch)?;
        } else if let Some(extrapolation) = extrapolation {
            solve_blocks(blocks, (old.x, old.force), (new.x, &mut spare.slope), team, watch)?;
            spare.image_size = apply(blocks, new.x, new.image, &mut self.image)?;
            let ahead = (&*new.image, extrapolation, old.image);
            dual.solve(old.multiplier, ahead, (new.multiplier, &mut spare.target), watch)?;
            apply_adjoint(blocks, new.multiplier, new.force)?;
        } else {
            let (here, reflect) =
                ((old.image, 0.0, old.image), f64::from(scheme == Scheme::DualFirst));
            dual.solve(old.multiplier, here, (new.multiplier, &mut spare.target), watch)?;
            apply_adjoint(blocks, new.multiplier, new.force)?;
            update(&mut self.force, [new.force, old.force], move |_, [new, old]| {
                new + reflect * (new - old)
            });
            solve_blocks(blocks, (old.x, &self.force), (new.x, &mut spare.slope), team, watch)?;
            spare.image_size = apply(blocks, new.x, new.image, &mut self.image)?;
        }
        self.spare.gradient_size =
            self.subproblems().map(|block| block.gradient_size).fold(0.0, f64::max);
        self.swap_trials();
        Ok(())
    }

    /// Brings back the trial before the last proposal.
    pub fn swap_trials(&mut self) {
        std::mem::swap(&mut self.trial, &mut self.spare);
    }

    fn sweep(&mut self, most: usize, watch: Watch) -> Work<()> {
        /// Sweeps end when the multiplier moves by this share of its whole step.
        const SETTLED: f64 = 1e-4;
        let Self { blocks, dual, spare, force: center, image: term, .. } = self;
        spare.point.values.copy_from_slice(&self.current.values);
        let (start, new) = (self.current.parts().multiplier, spare.point.parts_mut());
        dual.solve(start, (new.image, 0.0, new.image), (new.multiplier, &mut spare.target), watch)?;
        for _ in 0..most {
            watch.check()?;
            let mut moved = 0.0;
            for (k, Placed { subproblem, span, .. }) in blocks.iter_mut().enumerate() {
                let (x, center) = (&mut new.x[span.clone()], &mut center[span.clone()]);
                let (force, slope) = (&mut new.force[span.clone()], &mut spare.slope[span.clone()]);
                center.copy_from_slice(x);
                subproblem.map.apply_adjoint(new.multiplier, force).map_err(within(k))?;
                subproblem.solve((center, force), (x, slope), watch).map_err(within(k))?;
                update(center, [x], |center, [x]| x - center);
                subproblem.map.apply(center, term).map_err(within(k))?;
                add_scaled(new.image, 1.0, term);
                moved += dual.steps().first().map_or(0.0, |step| step * norm(term));
                dual.solve(
                    start,
                    (new.image, 0.0, new.image),
                    (new.multiplier, &mut spare.target),
                    watch,
                )?;
            }
            if moved.is_nan() || moved <= SETTLED * distance(new.multiplier, start) {
                break;
            }
        }
        spare.image_size = apply(blocks, new.x, new.image, term)?;
        apply_adjoint(blocks, new.multiplier, new.force)
    }

    /// Moves the current point as the scheme says, after a proposal.
    pub fn advance(&mut self, scheme: Scheme, relaxation: f64) -> Work<()> {
        let (old, new) = (self.current.parts_mut(), self.trial.point.parts());
        let share = match scheme {
            Scheme::Predicted => 1.0,
            Scheme::DualCorrected { extrapolation } => 1.0 - extrapolation,
            Scheme::PrimalCorrected => {
                // Ax goes stale here, but this scheme never reads it.
                let step = self.blocks[0].subproblem.steps[0];
                update(old.x, [new.x, new.force, old.force], move |_, [x, new, old]| {
                    x + step * (new - old)
                });
                old.multiplier.copy_from_slice(new.multiplier);
                old.force.copy_from_slice(new.force);
                return Ok(());
            }
            _ => {
                self.current.relax(&self.trial.point, relaxation);
                return Ok(());
            }
        };
        update(
            old.multiplier,
            [new.multiplier, self.dual.steps(), new.image, old.image],
            move |_, [multiplier, step, new, old]| multiplier - share * step * (new - old),
        );
        old.x.copy_from_slice(new.x);
        old.image.copy_from_slice(new.image);
        // Likewise Aᵀλ is left stale where the next step starts with the multiplier.
        if scheme == Scheme::Predicted {
            Ok(())
        } else {
            apply_adjoint(&mut self.blocks, old.multiplier, old.force)
        }
    }

    /// The objective at the trial. See [`DualStep::value`] for `at_image`.
    pub fn objective(&mut self, at_image: bool, watch: Watch) -> Work<f64> {
        let (x, mut total) =
            (self.trial.point.parts().x, self.dual.value(&self.trial, at_image, watch)?);
        for (k, Placed { subproblem, span, .. }) in self.blocks.iter_mut().enumerate() {
            total += subproblem.objective.value(&x[span.clone()], watch).map_err(within(k))?;
        }
        Ok(total)
    }
}
