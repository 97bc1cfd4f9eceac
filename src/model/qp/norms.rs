//! Sizes of vectors.

/// The largest magnitude, or NaN if there is one.
pub(super) fn max_norm(values: impl IntoIterator<Item = f64>) -> f64 {
    // Magnitudes are ordered as their bits are, with NaN above infinity.
    f64::from_bits(values.into_iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
}

pub(super) fn largest(values: &[f64]) -> f64 {
    max_norm(values.iter().copied())
}

fn mean(values: impl IntoIterator<Item = f64>, of: impl Fn(f64) -> f64) -> f64 {
    let counted = values.into_iter().filter(|value| value.is_normal());
    let add = |(sum, count), value: f64| (sum + of(value.abs()), count + 1.0);
    let (sum, count) = counted.fold((0.0, 0.0), add);
    sum / count
}

/// The mean of the magnitudes that are finite and not zero.
pub(super) fn typical(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    Some(mean(values, |size| size)).filter(|mean| mean.is_normal())
}

/// Their geometric mean.
pub(super) fn middling(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    Some(mean(values, f64::ln).exp()).filter(|mean| mean.is_normal())
}
