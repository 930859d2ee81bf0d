//! The order in which nested sampling gives its draws.

use super::ranks::{normal_quantiles, normal_scores};
use crate::prepare::Sample;
use crate::random;

/// Whether the weights change smoothly from draw to draw although no parameter does.
pub(super) fn is_nested(sample: &Sample) -> bool {
    if !sample.is_weighted() || sample.len() < 50 {
        return false;
    }
    let quantiles = normal_quantiles(sample.len());
    let at_lag = |lag: usize, values: &[f64], step: usize| {
        let z =
            normal_scores(&values.iter().copied().step_by(step).collect::<Vec<_>>(), &quantiles);
        let products = z.iter().zip(&z[lag..]).map(|(a, b)| f64::from(a * b));
        products.sum::<f64>() / z.iter().map(|z| f64::from(z * z)).sum::<f64>()
    };
    // Equal weights, or a few values that each last for a stage, are smooth as well.
    let changes = sample.weights.windows(2).filter(|pair| pair[0] != pair[1]).count();
    2 * changes > sample.len()
        // Draws that are listed shell by shell have uneven weights, but alike over long stretches.
 && (at_lag(1, &sample.weights, 1) > 0.9 || at_lag((sample.len() / 200).max(20), &sample.weights, 1) > 0.5)
        && (0..sample.dim).all(|j| at_lag(1, &sample.draws[j..], sample.dim).abs() < 0.6)
}

/// Nested sampling's draws as one chain, and its autocorrelation time.
///
/// An error in the prior volume moves all later weights together, which multiplies the variance along
/// the radius by about 1 + d. Runs of half as many draws again, all at one radius, have at least that
/// variance. They are shuffled, so that no stretch of the chain differs from the next.
pub(super) fn unnested(sample: &Sample) -> (Sample, f64) {
    let (positions, length) = ((0..sample.len()).collect::<Vec<_>>(), 3 * (sample.dim + 1) / 2 + 1);
    let order = random::mixed(positions.chunks(length));
    (sample.gathered(&order, std::iter::once(0..sample.len()).collect()), length as f64 / 3.0)
}
