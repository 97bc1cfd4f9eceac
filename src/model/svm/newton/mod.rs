//! The method of multipliers, with semismooth Newton steps on its subproblems.
//!
//! A round minimises the augmented Lagrangian over the plane. With slackᵢ = 1 − yᵢ(wᵀxᵢ + bias) and
//! aᵢ = clip(αᵢ + r·slackᵢ, 0, cᵢ), its gradient is (w, 0) − Σ aᵢyᵢ(xᵢ, 1). Then α ← a and r grows. This is
//! P-rALM with Q = 0 and γ = 1 on the hinge loss, and converges for every r > 0.

mod band;
mod direction;

use band::{Band, Member};
use direction::Course;

use super::certificate::{Certificate, relative_gap, stretch};
use super::samples::{Samples, add_scaled, dot};
use super::system::System;
use super::{Point, overlap};
use crate::error::Result;
use crate::linalg::memory;
use crate::method::newton::Penalty;
use crate::solver::{Progress, Run, Status, Step};

/// The factor on r after a round; a round of one step earns it twice.
const GROWTH: f64 = 4.0;
/// A round ends when Newton's decrement is this fraction of ‖a − α‖²/r.
const ACCURACY: f64 = 0.3;
/// A round moves the samples within this many of the last round's drifts from the margin.
const REACH: f64 = 4.0;
/// Beyond this multiple of a typical multiplier, r times the rounding of a slack would swamp it.
const PENALTY_CEILING: f64 = 1e10;
/// Rounds without progress after which rounding is blamed.
const PATIENCE: usize = 12;
const LONGEST_ROUND: usize = 200;

pub(super) struct Newton<'a, 'b> {
    samples: &'a Samples,
    system: &'a mut System,
    certificate: &'a mut Certificate<'b>,
    /// The plane, and the multipliers with which the round began.
    point: &'a mut Point,
    pub penalty: Penalty,
    /// The proof of infeasibility, once found.
    pub overlap: Option<Vec<f64>>,
    band: Band,
    free: Vec<usize>,
    /// At the start of the round.
    slacks: Vec<f64>,
    /// Σ aᵢyᵢ(xᵢ, 1) over this share.
    pull: Vec<f64>,
    gradient: Vec<f64>,
    forecast: Vec<f64>,
    direction: Vec<f64>,
    round: Round,
    record: Record,
}

#[derive(Default)]
struct Round {
    steps: usize,
    may_forecast: bool,
    /// Steps in a row that left the set of free samples as it was.
    settled: usize,
    /// ‖a − α‖²/r, against which the error of the subproblem is measured.
    pressure: f64,
    /// Samples whose slack is further than this from making their multiplier move are left out.
    reach: f64,
}

/// The best end of a round, by the gap in the shifted samples.
struct Record {
    point: Point,
    objective: f64,
    gap: f64,
    /// The largest Σα so far, whose growth counts as progress.
    total: f64,
    idle_rounds: usize,
}

/// What a step did, summed over the group.
struct Movement {
    /// Samples whose multiplier reached or left a bound.
    switches: f64,
    /// ‖a − α‖²/r².
    multipliers: f64,
    /// The root mean square change of the slacks in this round.
    drift: f64,
}

impl<'a, 'b> Newton<'a, 'b> {
    /// Bytes that [`Newton::new`] allocates for each sample and for each feature.
    pub const BYTES: (f64, f64) = (88.0, 40.0);

    pub fn new(
        samples: &'a Samples,
        system: &'a mut System,
        certificate: &'a mut Certificate<'b>,
        point: &'a mut Point,
        penalty: f64,
    ) -> Result<Self> {
        let (rows, order) = (samples.rows, samples.features + 1);
        Ok(Self {
            samples,
            system,
            certificate,
            point,
            penalty: Penalty::new(penalty, GROWTH, f64::MAX),
            overlap: None,
            band: Band::new(rows)?,
            free: memory::with_capacity(rows)?,
            slacks: memory::zeros(rows)?,
            pull: memory::zeros(order)?,
            gradient: memory::zeros(order)?,
            forecast: memory::zeros(order)?,
            direction: memory::zeros(order)?,
            round: Round::default(),
            record: Record {
                point: Point::zero(rows, samples.features)?,
                objective: f64::NAN,
                gap: f64::INFINITY,
                total: 0.0,
                idle_rounds: 0,
            },
        })
    }

    /// Steps until the certificate holds or the run ends, and leaves the best point with it.
    pub fn run(&mut self, run: &mut Run, limit: usize) -> Result<Status> {
        self.refresh(true, run);
        self.open_round(f64::INFINITY);
        let status = run.iterate(self, limit)?;
        if !matches!(status, Status::Solved | Status::Infeasible) {
            self.certificate
                .offer(&self.record.point, self.samples.bias_offset(&self.record.point.plane))?;
            self.offer()?;
        }
        Ok(status)
    }

    fn offer(&mut self) -> Result<()> {
        self.certificate.offer(self.point, self.samples.bias_offset(&self.point.plane))
    }

    /// Recomputes the slacks from the samples and, if asked, the pull of α too.
    fn refresh(&mut self, with_pull: bool, run: &Run) {
        let signs = &self.certificate.data.signs;
        self.samples.slacks(run, &self.point.plane, signs, &mut self.slacks);
        if with_pull {
            self.samples.combine(&self.point.alpha, signs, &mut self.pull);
        }
    }

    fn open_round(&mut self, reach: f64) {
        let (signs, caps) = (&self.certificate.data.signs, self.certificate.caps);
        self.round = Round { reach, steps: 0, settled: 0, ..self.round };
        self.band.members.clear();
        for (row, (&alpha, &slack)) in self.point.alpha.iter().zip(&self.slacks).enumerate() {
            let cap = caps[row];
            if cap == 0.0 || (alpha == 0.0 && slack < -reach) || (alpha == cap && slack > reach) {
                continue;
            }
            let member =
                Member { row, cap, trial: alpha + self.penalty.value() * slack, rate: 0.0 };
            if member.multiplier() != alpha {
                self.samples.add(row, (member.multiplier() - alpha) * signs[row], &mut self.pull);
            }
            self.band.members.push(member);
        }
    }

    fn form_gradient(&mut self, run: &Run) -> Result<()> {
        self.gradient.iter_mut().zip(&self.pull).for_each(|(g, pull)| *g = -pull);
        run.group.sum(&mut self.gradient)?;
        add_scaled(1.0, self.point.w(), &mut self.gradient);
        Ok(())
    }

    fn advance(&mut self, step: f64, run: &Run) -> Result<Movement> {
        let (signs, penalty) = (&self.certificate.data.signs, self.penalty.value());
        add_scaled(step, &self.direction, &mut self.point.plane);
        let mut sums = [0.0, 0.0, 0.0, self.band.members.len() as f64];
        for member in &mut self.band.members {
            let (before, row) = (*member, member.row);
            member.trial += step * member.rate;
            let change = member.multiplier() - before.multiplier();
            if change != 0.0 {
                self.samples.add(row, change * signs[row], &mut self.pull);
                sums[0] += f64::from(!(before.is_free() && member.is_free()));
            }
            let alpha = self.point.alpha[row];
            sums[1] += ((member.multiplier() - alpha) / penalty).powi(2);
            sums[2] += ((member.trial - alpha) / penalty - self.slacks[row]).powi(2);
        }
        run.group.sum(&mut sums)?;
        let drift = (sums[2] / sums[3].max(1.0)).sqrt();
        Ok(Movement { switches: sums[0], multipliers: sums[1], drift })
    }

    /// Moves the multipliers, judges the point and raises the penalty.
    fn close_round(&mut self, drift: f64, run: &Run) -> Result<Option<Status>> {
        for member in &self.band.members {
            self.point.alpha[member.row] = member.multiplier();
        }
        // The running pull serves until its rounding might be what holds progress up.
        self.refresh(self.record.idle_rounds > 0, run);
        self.form_gradient(run)?;
        let (w, alpha, caps) = (self.point.w(), &self.point.alpha, self.certificate.caps);
        let square = dot(w, w);
        let (_, primal) = stretch(square, &self.slacks, alpha, caps, &run.group)?;
        let penalty = self.penalty.value();
        let mut sums = [alpha.iter().sum(), alpha.iter().map(|a| (a / penalty).powi(2)).sum()];
        run.group.sum(&mut sums)?;
        // Σα²/Σα, in a form that cannot overflow.
        let (total, typical) = (sums[0], sums[1] / (sums[0] / penalty) * penalty);
        let pull: f64 = w.iter().zip(&self.gradient).map(|(w, g)| (w - g).powi(2)).sum();
        let imbalance = self.gradient[w.len()];
        // Balancing the classes will cost the certificate about their imbalance.
        let dual = total - 0.5 * pull + self.point.bias() * imbalance - imbalance.abs();
        let gap = relative_gap(primal, dual).abs();

        // At a hard-margin optimum ‖w‖² = Σα, so a far larger sum suggests that there is none.
        if primal.is_infinite() && square < 0.01 * total {
            let data = self.certificate.data;
            self.overlap =
                overlap::find(&self.slacks, alpha, typical, self.samples, data, &run.group)?;
            if self.overlap.is_some() {
                return Ok(Some(Status::Infeasible));
            }
        }
        let record = &mut self.record;
        let progressed = gap < 0.9 * record.gap || total > 1.5 * record.total;
        record.idle_rounds = if progressed { 0 } else { record.idle_rounds + 1 };
        record.total = record.total.max(total);
        if gap <= record.gap {
            (record.gap, record.objective) =
                (gap, if primal.is_finite() { primal } else { 0.5 * square });
            record.point.copy_from(self.point);
        }
        if gap <= run.tol {
            self.offer()?;
            if self.certificate.holds(run.tol) {
                return Ok(Some(Status::Solved));
            }
        }
        if self.record.idle_rounds >= PATIENCE {
            return Ok(Some(Status::NumericalError));
        }
        for _ in 0..if self.round.steps == 1 { 2 } else { 1 } {
            if total == 0.0 || self.penalty.value() < PENALTY_CEILING * typical {
                self.penalty.grow();
            }
        }
        let reach = match self.record.idle_rounds {
            0 => REACH * drift,
            1 => 10.0 * REACH * drift,
            _ => f64::INFINITY,
        };
        self.open_round(reach);
        self.round.may_forecast = true;
        Ok(None)
    }
}

impl Step for Newton<'_, '_> {
    fn step(&mut self, run: &Run, progress: &mut Progress) -> Result<Option<Status>> {
        let (samples, penalty) = (self.samples, self.penalty.value());
        let course = self.find_direction(run)?;
        let (direction, signs) = (&self.direction, &self.certificate.data.signs);
        let slope = dot(&self.gradient, direction);
        if course == Course::Lost || !slope.is_finite() {
            return Ok(run.poll().or(Some(Status::NumericalError)));
        }
        samples.for_each(run, &mut self.band.members, |_, member| {
            member.rate = -penalty * signs[member.row] * samples.score(member.row, direction);
        });
        let along_w = &direction[..samples.features];
        let curvature = dot(along_w, along_w);
        let step = self.band.step(slope, curvature, penalty, &run.group)?;
        // Only the bias can fall for ever, and only for want of samples in the band.
        let (stranded, step) = (step.is_infinite(), if step.is_finite() { step } else { 0.0 });
        // A long step for a gain at the level of rounding would undo what is already exact.
        let negligible = -slope * step < 1e-12 * self.round.pressure;
        let step = if negligible && course == Course::Newton { step.min(1.0) } else { step };
        let movement = self.advance(step, run)?;

        let round = &mut self.round;
        round.steps += 1;
        round.pressure = penalty * movement.multipliers;
        round.settled = if movement.switches == 0.0 && course == Course::Newton {
            round.settled + 1
        } else {
            0
        };
        let struggling = self.record.idle_rounds > 0;
        let needed = if struggling || !self.system.exact { 3 } else { 1 };
        let accuracy = ACCURACY * 0.01f64.powi(self.record.idle_rounds as i32);
        let close = round.settled >= needed
            || (course == Course::Newton && -slope * step.max(1.0) <= accuracy * round.pressure)
            || round.steps >= LONGEST_ROUND;
        let mut verdict = None;
        if movement.drift > round.reach || (stranded && round.reach.is_finite()) {
            self.refresh(true, run);
            self.open_round(f64::INFINITY);
        } else if close || stranded {
            verdict = self.close_round(movement.drift, run)?;
        }
        progress.objective = self.record.objective;
        progress.gap = self.record.gap;
        progress.primal_residual = movement.multipliers.sqrt();
        progress.dual_residual = dot(&self.gradient, &self.gradient).sqrt();
        progress.change = step * dot(&self.direction, &self.direction).sqrt();
        progress.penalty = penalty;
        Ok(verdict)
    }
}
