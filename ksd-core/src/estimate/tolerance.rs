//! How far off the draws can be at most, and whether that will do.

use super::row::{Estimate, Measured};
use crate::quantile::upper_normal_quantile;

/// The most by which any mean is off, in standard deviations, and any spread, as a share. `None` if one is unknown.
///
/// To be wrong this needs only the worst parameter's interval to miss, so it is not corrected for their number.
pub(crate) fn bound(estimates: &[Estimate]) -> Option<[f64; 2]> {
    estimates.iter().filter(|estimate| !estimate.is_fixed).try_fold(
        [0.0_f64; 2],
        |[shift, share], estimate| {
            let [mean, spread] = estimate.gaps();
            let (mean, spread) = (mean?, spread?);
            Some([
                shift.max(mean.value.abs() + mean.margin()),
                share.max(shares(spread, spread.margin())[1]),
            ])
        },
    )
}

/// Whether the draws are surely within the tolerance, or surely not.
pub(crate) fn is_within(estimates: &[Estimate], tolerance: f64) -> Option<bool> {
    let critical = critical(estimates.len());
    let is_beyond = |estimate: &Estimate| {
        let ([mean, spread], margin) =
            (estimate.gaps(), |gap: Measured| critical * gap.error + gap.bias);
        mean.is_some_and(|mean| mean.value.abs() - margin(mean) > tolerance)
            || spread.is_some_and(|spread| shares(spread, margin(spread))[0] > tolerance)
    };
    if estimates.iter().any(is_beyond) {
        return Some(false);
    }
    bound(estimates)?.iter().all(|&most| most <= tolerance).then_some(true)
}

/// The standard errors that chance gives some mean or spread of so many parameters one time in a hundred.
pub(super) fn critical(parameters: usize) -> f64 {
    upper_normal_quantile(0.01 / (4 * parameters) as f64)
}

/// The least and the most by which a spread may be off, given the log of its ratio.
fn shares(log_ratio: Measured, margin: f64) -> [f64; 2] {
    let [low, high] = [-margin, margin].map(|step| (log_ratio.value + step).exp_m1());
    [low.max(-high).max(0.0), high.max(-low)]
}
