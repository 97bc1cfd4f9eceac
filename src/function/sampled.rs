//! An approximate prox from values alone, after Osher, Heaton and Wu Fung.

use super::convex::Convex;
use crate::error::{Error, Result};
use crate::linalg::lanes::{add_scaled, dot, norm, scale, update};
use crate::linalg::memory;
use crate::random::Random;
use crate::watch::{Watch, Work, finite};

/// The prox of step t at v is near the mean of the density ∝ exp(−(f(y) + ‖y − v‖²/2t)/δ).
///
/// Samples from N(v, δt·I) would all miss that density once δ is small. So they are drawn round the
/// estimate so far and reweighted, and δ is raised while the estimate is still far away. The same
/// normal draws serve every call, which lets the outer iteration settle.
pub(crate) struct Sampled {
    smoothing: f64,
    normals: Vec<f64>,
    estimate: Option<Vec<f64>>,
    /// A sample, the pull (estimate − v)/t, and the weighted sum of the draws.
    work: [Vec<f64>; 3],
}

impl Sampled {
    pub const SAMPLES: usize = 1000;
    pub const SMOOTHING: f64 = 1e-6;
    const ROUNDS: usize = 100;

    pub fn new(len: usize, samples: usize, smoothing: f64) -> Result<Self> {
        let count = samples.div_ceil(2).saturating_mul(len);
        memory::check(8.0 * count as f64, "the samples of the prox")?;
        let (mut normals, mut random) = (memory::zeros(count)?, Random::new(3));
        normals.iter_mut().for_each(|draw| *draw = random.normal());
        let work = [memory::zeros(len)?, memory::zeros(len)?, memory::zeros(len)?];
        Ok(Self { smoothing, normals, estimate: None, work })
    }

    /// Forgets the last estimate.
    pub fn reset(&mut self) {
        self.estimate = None;
    }

    pub fn prox(&mut self, f: &mut dyn Convex, step: f64, v: &mut [f64], watch: Watch) -> Work<()> {
        finite(v)?;
        let estimate = match &mut self.estimate {
            Some(estimate) => estimate,
            none => none.insert(memory::copied(v)?),
        };
        let ([sample, pull, mean], mut delta) = (&mut self.work, self.smoothing);
        let mut found = false;
        for _ in 0..Self::ROUNDS {
            let spread = (delta * step).sqrt();
            update(pull, [estimate, v], move |_, [estimate, v]| (estimate - v) / step);
            // The estimate is itself a sample; weights are relative to the least energy so far.
            let mut least = f.value(estimate, watch)?;
            let mut total = f64::from(u8::from(least.is_finite()));
            mean.fill(0.0);
            for draw in self.normals.chunks_exact(v.len()) {
                watch.check()?;
                for reach in [spread, -spread] {
                    update(sample, [estimate, draw], move |_, [center, draw]| {
                        center + reach * draw
                    });
                    let energy = f.value(sample, watch)? + reach * dot(pull, draw);
                    if energy < least {
                        let fade = ((energy - least) / delta).exp();
                        scale(mean, fade);
                        (total, least) = (total * fade, energy);
                    }
                    if energy.is_finite() {
                        let weight = ((least - energy) / delta).exp();
                        add_scaled(mean, weight * reach, draw);
                        total += weight;
                    }
                }
            }
            found |= total > 0.0;
            let moved = if total > 0.0 { norm(mean) / (total * spread) } else { f64::INFINITY };
            add_scaled(estimate, 1.0 / total.max(1.0), mean);
            if moved > 2.0 {
                delta *= 4.0;
            } else if delta > self.smoothing {
                delta /= 4.0;
            } else {
                break;
            }
        }
        if !found {
            Err(Error::Callback("the value callback returned Inf at every sample".into()))?;
        }
        v.copy_from_slice(estimate);
        Ok(())
    }
}
