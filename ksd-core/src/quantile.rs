//! Quantiles, of a sample and of the normal distribution.

/// The median of values that are not NaN, or `None` if there are none. Reorders them.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    let len = values.len();
    let (_, &mut lower, above) =
        values.select_nth_unstable_by(len.checked_sub(1)? / 2, f64::total_cmp);
    let upper =
        if len % 2 == 1 { lower } else { above.iter().copied().fold(f64::INFINITY, f64::min) };
    Some(lower.midpoint(upper))
}

/// The value that this share of the others lie below, or NaN if there are none. Reorders them.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// Tukey's lambda approximation to Φ⁻¹, within 2% of it for p from 0.001 to 0.999.
pub(crate) fn normal_quantile(p: f64) -> f64 {
    4.91 * (p.powf(0.14) - (1.0 - p).powf(0.14))
}
