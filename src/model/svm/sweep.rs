//! The method of multipliers on the dual, by coordinates, for data whose Newton systems are dear.
//!
//! The bias is the multiplier of Σαᵢyᵢ = 0. A sweep maximises the dual's augmented Lagrangian in one αᵢ
//! at a time, in random order, keeping w = Σαᵢyᵢxᵢ; then the bias moves by ρ·Σαᵢyᵢ. Text-like data needs
//! a few dozen sweeps. When the gap falls too slowly for that, Newton steps take over.

use super::Point;
use super::certificate::Certificate;

use super::samples::{Samples, dot};
use crate::error::Result;
use crate::linalg::memory;
use crate::random::Random;
use crate::solver::{Progress, Run, Status, Step};

/// The rate of progress is judged over work worth this many sweeps of all the samples.
const WINDOW: usize = 12;
/// The factor by which the gap must fall in each window.
const LEAST_GAIN: f64 = 0.7;
/// ρ, as a fraction of the mean ‖xᵢ‖². It couples all samples, so a large one slows every sweep.
const PENALTY: f64 = 0.02;

pub(super) struct Sweeps<'a, 'b> {
    samples: &'a Samples,
    certificate: &'a mut Certificate<'b>,
    point: &'a mut Point,
    /// The samples, with those still visited in front.
    order: Vec<usize>,
    visited: usize,
    /// A sample at a bound is dropped when its slack holds it there by more than this.
    reach: f64,
    random: Random,
    penalty: f64,
    imbalance: f64,
    total: f64,
    /// The gap when all samples were last visited.
    full_gap: f64,
    /// The visits in this window, and the least gap before it and since.
    window: (usize, f64, f64),
    too_slow: bool,
}

impl<'a, 'b> Sweeps<'a, 'b> {
    /// Whether one factorisation would cost more than several sweeps.
    pub fn are_worth_trying(samples: &Samples) -> bool {
        let order = samples.rows.min(samples.features) as f64;
        order > 300.0
            && order.powi(3) > 300.0 * samples.stored() as f64
            && samples.mean_square.is_normal()
    }

    pub fn new(
        samples: &'a Samples,
        certificate: &'a mut Certificate<'b>,
        point: &'a mut Point,
    ) -> Result<Self> {
        let mut order = memory::with_capacity(samples.rows)?;
        order.extend((0..samples.rows).filter(|&i| certificate.caps[i] > 0.0));
        let bias = point.bias();
        samples.combine(&point.alpha, &certificate.data.signs, &mut point.plane);
        let imbalance = std::mem::replace(&mut point.plane[samples.features], bias);
        Ok(Self {
            samples,
            certificate,
            total: point.alpha.iter().sum(),
            point,
            visited: order.len(),
            order,
            reach: f64::INFINITY,
            random: Random::new(0),
            penalty: PENALTY * samples.mean_square,
            imbalance,
            full_gap: f64::INFINITY,
            window: (0, f64::INFINITY, f64::INFINITY),
            too_slow: false,
        })
    }

    /// Sweeps until the run ends, or returns `None` to hand over to Newton steps.
    pub fn run(&mut self, run: &mut Run, limit: usize) -> Result<Option<Status>> {
        let status = run.iterate(self, limit)?;
        if status != Status::Solved {
            self.offer()?;
        }
        Ok((!self.too_slow).then_some(status))
    }

    fn offer(&mut self) -> Result<()> {
        self.certificate.offer(self.point, self.samples.bias_offset(&self.point.plane))
    }

    /// Returns the gap, as the sum of what each sample owed to it when it was visited.
    fn sweep(&mut self, run: &Run) -> f64 {
        let (samples, signs, caps) =
            (self.samples, &self.certificate.data.signs, self.certificate.caps);
        let Point { plane, alpha } = &mut *self.point;
        for k in (1..self.visited).rev() {
            self.order.swap(k, (self.random.uniform() * k as f64) as usize);
        }
        let (last, centre) = (samples.features, plane[samples.features]);
        let (mut owed, mut worst, mut kept) = (0.0, 0.0f64, 0);
        for k in 0..self.visited {
            if k % 1024 == 1023 && run.poll().is_some() {
                break;
            }
            let i = self.order[k];
            plane[last] = centre + self.penalty * self.imbalance;
            let slack = 1.0 - signs[i] * samples.score(i, plane);
            let room = if slack > 0.0 { caps[i] - alpha[i] } else { alpha[i] };
            if room == 0.0 && slack.abs() > self.reach {
                continue;
            }
            self.order.swap(kept, k);
            kept += 1;
            if room > 0.0 {
                let moved =
                    (alpha[i] + slack / (samples.squares[i] + self.penalty)).max(0.0).min(caps[i]);
                let change = moved - std::mem::replace(&mut alpha[i], moved);
                samples.add(i, change * signs[i], plane);
                self.imbalance += change * signs[i];
                self.total += change;
                // Stretching the plane clears a margin for about the price of its multiplier.
                owed += slack.abs() * room.min(4.0 * moved.max(moved - change));
                worst = worst.max(slack.abs());
            }
        }
        plane[last] = centre + self.penalty * self.imbalance;
        (self.visited, self.reach) = (kept, worst);
        owed
    }
}

impl Step for Sweeps<'_, '_> {
    fn step(&mut self, run: &Run, progress: &mut Progress) -> Result<Option<Status>> {
        let (visits, everyone) = (self.visited, self.order.len());
        let owed = self.sweep(run);
        if let Some(status) = run.poll() {
            return Ok(Some(status));
        }
        let dual = self.total - 0.5 * dot(self.point.w(), self.point.w());
        let gap = owed / (dual.abs() + owed).max(f64::MIN_POSITIVE);
        (progress.objective, progress.gap, progress.penalty) = (dual + owed, gap, self.penalty);
        if visits == everyone {
            self.full_gap = gap;
        }
        if gap <= run.tol {
            self.offer()?;
            if self.certificate.holds(run.tol) {
                return Ok(Some(Status::Solved));
            }
        }
        // Dropped samples return whenever the others have gained two digits.
        if gap <= run.tol.max(0.01 * self.full_gap) {
            self.visited = everyone;
        }
        let (work, before, since) = &mut self.window;
        // A sweep costs something however few it visits, and a certificate costs two full ones.
        *work += visits + everyone / 50 + if gap <= run.tol { 2 * everyone } else { 0 };
        *since = since.min(gap.max(run.tol));
        if *work >= WINDOW * everyone {
            self.too_slow = !gap.is_finite() || *since > LEAST_GAIN * *before;
            self.window = (0, *since, *since);
        }
        // The status only ends this part of the run.
        Ok(self.too_slow.then_some(Status::IterationLimit))
    }
}
