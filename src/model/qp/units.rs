//! The sizes that x and λ of the scaled problem are expected to have. Penalties and starting
//! points are set in these units, which is what frees the defaults from the scale of the data.

use std::ops::Range;

use super::norms::{middling, typical};
use super::problem::{Point, Problem};
use super::scaling::Scaling;

/// A bound of the user's below this range is likely a computed zero, and one above it a stand-in
/// for infinity. They are consulted only if there are no others.
const MEANT: Range<f64> = 1e-11..1e9;

#[derive(Debug, Clone, Copy)]
pub(super) struct Units {
    pub primal: f64,
    pub dual: f64,
}

impl Units {
    pub fn of(scaled: &Problem, scaling: &Scaling) -> Self {
        let (pull, curved) = (typical(scaled.q.iter().copied()), !scaled.p.values.is_empty());
        let bounds = || scaled.lower.iter().chain(&scaled.upper).zip(scaling.rows.iter().cycle());
        let meant = bounds().filter(|&(bound, factor)| MEANT.contains(&(bound / factor).abs()));
        let near = middling(meant.map(|(&bound, _)| bound))
            .or_else(|| middling(bounds().map(|(&bound, _)| bound)));
        // Bounds that exclude the origin force a size on x. Otherwise q draws it out until the
        // curvature or the other bounds stop it.
        let forced = typical((0..scaled.size().1).map(|i| scaled.clip(i, 0.0)));
        let drawn = near.into_iter().chain(pull.filter(|_| curved)).reduce(f64::min);
        let primal = forced.into_iter().chain(drawn).reduce(f64::max).unwrap_or(1.0);
        Self { primal, dual: pull.unwrap_or(if curved { primal } else { primal.recip() }) }
    }

    /// The size of the point's λ over the size of its x, neither counted as less than these units.
    pub fn balance(&self, point: &Point) -> f64 {
        let size =
            |values: &[f64], least| typical(values.iter().copied()).unwrap_or(0.0).max(least);
        size(&point.dual, self.dual) / size(&point.x, self.primal)
    }
}
