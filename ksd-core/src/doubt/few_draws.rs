//! Too few effective draws for the p-value to be believed.

use crate::bootstrap::{LEAST_FLIPS, Plan};
use crate::prepare::Sample;
use crate::quantile::chi_squared_quantile;

/// With fewer effective draws, the bootstrap does not hold its level.
const TO_REJECT: f64 = 20.0;

/// With fewer, finding nothing says nothing.
pub(crate) const TO_PASS: f64 = 30.0;

/// What an inconclusive run is told to aim for. Short chains overstate their effective draws, so
/// it is well above the other two.
pub(super) const TO_AIM_FOR: f64 = 100.0;

/// About how many times longer the sample should be, if it is too short for this p-value.
pub(crate) fn growth(
    p_value: f64,
    alpha: f64,
    plan: &Plan,
    sample: &Sample,
    effective_draws: f64,
) -> Option<f64> {
    let n = sample.len() as f64;
    let is_enough = if p_value <= alpha {
        plan.is_trusted
            || effective_draws >= TO_REJECT
            || (!sample.is_weighted() && !sample.is_discrete() && is_far_from_target(sample, alpha))
    } else {
        effective_draws >= TO_PASS && n >= plan.least_draws && plan.tie_probability() <= alpha
    };
    let for_flips = LEAST_FLIPS / (plan.flip * n);
    (!is_enough).then(|| (TO_AIM_FOR / effective_draws).max(plan.least_draws / n).max(for_flips))
}

/// Whether the chain as a whole sits where even a single draw would be a surprise.
///
/// Along the mean score s̄, two ratios estimate how many standard deviations the chain lies from the
/// mode: the mean score over its spread, and the spread of the linearised log density. For a normal
/// target, one is too large by the factor that the other is too small, however slow the chain. So
/// the lesser is at most the true distance, whose square is χ² with d degrees of freedom.
fn is_far_from_target(sample: &Sample, alpha: f64) -> bool {
    let direction = sample.mean_of(&sample.scores, |_, s| s);
    let moments_along = |values: &[f64]| {
        let projected = || sample.projected(values, &direction);
        let mean = projected().sum::<f64>() / sample.len() as f64;
        (mean, projected().map(|value| (value - mean).powi(2)).sum::<f64>() / sample.len() as f64)
    };
    let ((mean_score, score_variance), (_, log_density_variance)) =
        (moments_along(&sample.scores), moments_along(&sample.draws));
    // A fifth of the level leaves room for other targets.
    let quantile = chi_squared_quantile(sample.dim as f64, 1.0 - alpha / 5.0);
    (mean_score * mean_score / score_variance).min(log_density_variance) > quantile
}
