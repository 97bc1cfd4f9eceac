//! How method `auto` steers its penalty and when it tries for a certificate.
//!
//! The gap has two halves. The primal half, ν‖S‖₁ − ⟨Y, S⟩, falls as the penalty grows. The dual half,
//! once Y is repaired, is a multiple of the squared residual and wants a small penalty. Each step
//! moves the penalty a little towards the larger half, so it sweeps up through all the scales.

#[derive(Clone)]
pub(super) struct Controller {
    steps: usize,
    /// The dual half divided by the squared residual; a failed certificate corrects it.
    dual_weight: f64,
    /// The two measures of the last step, relative to the yardstick and to ‖Y‖².
    primal_half: f64,
    squared_residual: f64,
    /// The first step at which another certificate may be tried, and the wait after a failure.
    next_attempt: usize,
    wait: usize,
}

impl Controller {
    pub fn new() -> Self {
        Self {
            steps: 0,
            dual_weight: 0.3,
            primal_half: 1.0,
            squared_residual: 1.0,
            next_attempt: 0,
            wait: 4,
        }
    }

    pub fn observe(&mut self, primal_half: f64, squared_residual: f64) {
        self.steps += 1;
        (self.primal_half, self.squared_residual) = (primal_half, squared_residual);
    }

    /// The gap that a certificate would be expected to show.
    pub fn estimate(&self) -> f64 {
        self.primal_half + self.dual_weight * self.squared_residual
    }

    /// The factor on the penalty for the next step. Its logarithms have a finite sum, so the steps
    /// converge as they do for a fixed penalty.
    pub fn growth(&self) -> f64 {
        let ratio = (self.primal_half + 1e-30) / (self.dual_weight * self.squared_residual + 1e-30);
        let fade = 1.0 / (1.0 + (self.steps as f64 / 1000.0).powi(2));
        ratio.powf(0.02).clamp(1.0 / 1.5, 1.12).powf(fade)
    }

    /// Over-relaxation speeds up the slow modes but leaves the fastest ones ringing; an occasional
    /// plain step ends those at once.
    pub fn relaxation(&self) -> f64 {
        if self.steps % 8 == 7 { 1.0 } else { 1.9 }
    }

    pub fn wants_certificate(&self, tol: f64) -> bool {
        self.steps >= self.next_attempt && self.estimate() <= (0.7 * tol).max(1e-13)
    }

    /// Learns from a certificate that showed `gap` for the current point.
    pub fn certificate_failed(&mut self, gap: f64) {
        let weight = (gap - self.primal_half) / self.squared_residual;
        self.dual_weight = weight.max(1.5 * self.dual_weight).min(30.0 * self.dual_weight).min(1e4);
        self.next_attempt = self.steps + self.wait;
        self.wait = (self.wait * 3 / 2).min(100);
    }
}
