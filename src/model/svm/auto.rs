//! The default method: coordinate sweeps where they pay, then Newton steps.

use super::certificate::Certificate;
use super::data::Data;
use super::newton::Newton;
use super::samples::Samples;
use super::sweep::Sweeps;
use super::system::System;
use super::{Outcome, Point};
use crate::error::{Result, ensure};
use crate::linalg::memory;
use crate::solver::{Run, Status};

const STEP_LIMIT: usize = 10_000;

/// The set-up, which depends on neither C nor the weights, and where the last solve stopped.
#[derive(Default)]
pub(super) struct Auto {
    samples: Option<Samples>,
    system: System,
    /// The penalty of Newton steps that a limit cut short.
    pub resume: Option<f64>,
}

impl Auto {
    pub fn solve(
        &mut self,
        data: &Data,
        caps: &[f64],
        point: &mut Point,
        run: &mut Run,
    ) -> Result<Outcome> {
        run.options.check_parameters(&["r"])?;
        let stop = run.options.choice("stop");
        ensure!(
            stop == "certificate",
            Option,
            "stop '{stop}' is for the paper's methods; name one with the option method"
        );
        let (rows, features) = data.x.shape();
        let need =
            (Newton::BYTES.0 + 56.0) * rows as f64 + (Newton::BYTES.1 + 48.0) * features as f64;
        let room = memory::check(need, "the SVM");
        let mut certificate =
            run.group.agree(room.and_then(|()| Certificate::new(data, caps, &run.group)))?;
        point.alpha.iter_mut().zip(caps).for_each(|(alpha, &cap)| *alpha = alpha.clamp(0.0, cap));
        let warm = point.plane.iter().any(|&entry| entry != 0.0);
        if warm {
            certificate.offer(point, 0.0)?;
        }
        let (mut status, mut overlap) = (Status::Solved, None);
        if !certificate.holds(run.tol) {
            if self.samples.is_none() {
                self.samples = Samples::new(data, run)?;
            }
            (status, overlap) = self.iterate(&mut certificate, point, run)?;
            // A start of absurd size drowns the problem in rounding.
            if warm && status == Status::NumericalError {
                point.clear();
                (status, overlap) = self.iterate(&mut certificate, point, run)?;
            }
        }
        if let Some(overlap) = overlap {
            let (plane, objective, gap) = (certificate.best.plane, f64::INFINITY, f64::INFINITY);
            point.clear();
            return Ok(Outcome { status, objective, gap, point: Point { plane, alpha: overlap } });
        }
        if certificate.holds(run.tol) {
            (status, self.resume) = (Status::Solved, None);
        }
        if matches!(status, Status::Solved | Status::NumericalError) {
            point.copy_from(&certificate.best);
        }
        Ok(Outcome::certified(status, certificate))
    }

    /// Returns the status, and the proof if that is `Infeasible`.
    fn iterate(
        &mut self,
        certificate: &mut Certificate,
        point: &mut Point,
        run: &mut Run,
    ) -> Result<(Status, Option<Vec<f64>>)> {
        let Some(samples) = &self.samples else {
            certificate.offer(point, 0.0)?;
            return Ok((run.poll().unwrap_or(Status::Interrupted), None));
        };
        let last = samples.features;
        point.plane[last] += samples.bias_offset(&point.plane);
        let mut steps = || {
            if self.resume.is_none()
                && !run.group.is_shared()
                && Sweeps::are_worth_trying(samples)
                && let Some(status) =
                    Sweeps::new(samples, certificate, point)?.run(run, STEP_LIMIT)?
            {
                return Ok((status, None));
            }
            let penalty = match self.resume.take().or(run.options.number("r")) {
                Some(penalty) => penalty,
                None => first_penalty(samples, certificate.caps, &point.alpha, run)?,
            };
            self.system.restart();
            let system = &mut self.system;
            let mut newton =
                run.group.agree(Newton::new(samples, system, certificate, point, penalty))?;
            let status = newton.run(run, STEP_LIMIT)?;
            if matches!(status, Status::IterationLimit | Status::TimeLimit | Status::Interrupted) {
                self.resume = Some(newton.penalty.value());
            }
            Ok((status, newton.overlap))
        };
        let outcome = steps();
        point.plane[last] -= samples.bias_offset(&point.plane);
        outcome
    }
}

/// A multiplier should cross its range as the slack moves by about 1. That range is the cap, unless
/// the scale of the samples says that far less will do; a warm start shows it directly.
fn first_penalty(samples: &Samples, caps: &[f64], alpha: &[f64], run: &Run) -> Result<f64> {
    let count = |values: &[f64]| values.iter().filter(|&&value| value > 0.0).count() as f64;
    let mut sums = [caps.iter().sum(), count(caps), alpha.iter().sum(), count(alpha)];
    run.group.sum(&mut sums)?;
    let cold = (sums[0] / sums[1]).min(10.0 / samples.mean_square);
    let penalty = if sums[3] > 0.0 { cold.max(4.0 * sums[2] / sums[3]) } else { cold };
    Ok(if penalty.is_normal() { penalty } else { 1.0 })
}
