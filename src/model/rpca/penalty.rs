//! How method `auto` steers its penalty and when it tries for a certificate.
//!
//! The gap has two halves. The primal half, ν‖S‖₁ − ⟨Y, S⟩, falls as the penalty grows. The dual half,
//! once Y is repaired, is a multiple of the squared residual and wants a small penalty. Each step
//! moves the penalty a little towards the larger half, so it sweeps up through all the scales.
//!
//! The constants come from a flat optimum over faces, video, and planted, noisy, incomplete and
//! purely random matrices: halving or doubling the weight changes the steps by about a tenth.

/// The first guess of the dual half divided by the squared residual.
const DUAL_WEIGHT: f64 = 0.2;
/// The penalty moves by this power of the ratio of the halves, within these factors.
const RESPONSE: f64 = 0.02;
const GROWTH: (f64, f64) = (1.0 / 1.5, 1.12);
/// The steps over which the adaptation fades.
const FADE: f64 = 1000.0;
const RELAXATION: f64 = 1.85;
const PLAIN_EVERY: usize = 6;
/// Below this an estimate of the gap is rounding.
pub(super) const NOISE: f64 = 1e-13;

pub(super) struct Controller {
    steps: usize,
    dual_weight: f64,
    /// The two measures of the last step, relative to the yardstick and to ‖Y‖².
    primal_half: f64,
    squared_residual: f64,
    /// The estimate when it last fell by a fifth, and the step at which it did.
    record: (f64, usize),
    /// The first step at which another certificate may be tried, and the wait after a failure.
    next_attempt: usize,
    wait: usize,
}

impl Controller {
    pub fn new() -> Self {
        Self {
            steps: 0,
            dual_weight: DUAL_WEIGHT,
            primal_half: 1.0,
            squared_residual: 1.0,
            record: (f64::MAX, 0),
            next_attempt: 0,
            wait: 4,
        }
    }

    pub fn observe(&mut self, primal_half: f64, squared_residual: f64) {
        self.steps += 1;
        (self.primal_half, self.squared_residual) = (primal_half, squared_residual);
        if self.estimate() < 0.8 * self.record.0 {
            self.record = (self.estimate(), self.steps);
        }
    }

    /// The gap that a certificate would be expected to show.
    pub fn estimate(&self) -> f64 {
        self.primal_half + self.dual_weight * self.squared_residual
    }

    pub fn steps_without_progress(&self) -> usize {
        self.steps - self.record.1
    }

    /// The factor on the penalty for the next step. Its logarithms have a finite sum, so the steps
    /// converge as they do for a fixed penalty.
    pub fn growth(&self) -> f64 {
        let ratio = (self.primal_half + 1e-30) / (self.dual_weight * self.squared_residual + 1e-30);
        let fade = 1.0 / (1.0 + (self.steps as f64 / FADE).powi(2));
        ratio.powf(RESPONSE).clamp(GROWTH.0, GROWTH.1).powf(fade)
    }

    /// Over-relaxation speeds up the slow modes but leaves the fastest ones ringing; an occasional
    /// plain step ends those at once.
    pub fn relaxation(&self) -> f64 {
        if (self.steps + 1).is_multiple_of(PLAIN_EVERY) { 1.0 } else { RELAXATION }
    }

    /// Whether a certificate is likely to pass, or the estimate has stopped being a guide.
    pub fn wants_certificate(&self, tol: f64) -> bool {
        let is_close = self.estimate() <= (0.6 * tol).max(NOISE);
        self.steps >= self.next_attempt && (is_close || self.steps_without_progress() >= 200)
    }

    /// Learns from a certificate that showed `gap` for the current point.
    pub fn certificate_failed(&mut self, gap: f64) {
        if self.steps_without_progress() < 200 {
            let weight = (gap - self.primal_half) / self.squared_residual;
            self.dual_weight =
                weight.max(1.5 * self.dual_weight).min(30.0 * self.dual_weight).min(1e3);
            self.record = (self.estimate(), self.steps);
        }
        self.next_attempt = self.steps + self.wait;
        self.wait = (self.wait * 3 / 2).min(200);
    }
}
