//! From a p-value to a verdict: when can each answer be believed?

use crate::bootstrap::{LEAST_FLIPS, Plan};
use crate::check::Finding;
use crate::prepare::Sample;
use crate::quantile::chi_squared_quantile;
use crate::warning::Warning;
use std::fmt;

/// The test's answer. It prints as `reject`, `not_rejected` or `inconclusive`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The draws do not come from the target.
    Reject,
    /// No misfit was found. That is no proof of fit: see [`Outcome::sensitivity`](crate::Outcome::sensitivity)
    /// for what would have been.
    NotRejected,
    /// The p-value settles nothing. There are too few effective draws, or a finding or a warning says what stands
    /// in the way of a pass.
    Inconclusive,
}

impl Verdict {
    /// No pass stands beside a finding, or a warning that undermines it.
    pub(crate) fn given(self, warnings: &[Warning], findings: &[Finding]) -> Self {
        let is_undermined =
            !findings.is_empty() || warnings.iter().any(|warning| obstacle(warning).is_some());
        if self == Self::NotRejected && is_undermined { Self::Inconclusive } else { self }
    }
}

/// Why this warning stands in the way of a pass, if it does.
pub(super) fn obstacle(warning: &Warning) -> Option<String> {
    match warning {
        Warning::BlindKernel => Some("the kernel can see nothing at this bandwidth".into()),
        Warning::StrayDraws { draw, .. } => {
            Some(format!("draw {} lies where the target has next to no mass", draw + 1))
        }
        _ => None,
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Reject => "reject",
            Self::NotRejected => "not_rejected",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// With fewer effective draws, the bootstrap does not hold its level.
const TO_REJECT: f64 = 20.0;

/// With fewer, finding nothing says nothing.
const TO_PASS: f64 = 30.0;

/// What an inconclusive run is told to aim for. Short chains overstate their effective draws, so
/// it is well above the other two.
const TO_AIM_FOR: f64 = 100.0;

/// The verdict and, if it is inconclusive, about how many times longer the sample should be.
pub(crate) fn decide(
    p_value: f64,
    alpha: f64,
    plan: &Plan,
    sample: &Sample,
    effective_draws: f64,
) -> (Verdict, Option<f64>) {
    let n = sample.len() as f64;
    if p_value <= alpha {
        if plan.is_trusted || effective_draws >= TO_REJECT || is_far_from_target(sample, alpha) {
            return (Verdict::Reject, None);
        }
    } else if effective_draws >= TO_PASS && n >= plan.least_draws && plan.tie_probability() <= alpha
    {
        return (Verdict::NotRejected, None);
    }
    let for_flips = LEAST_FLIPS / (plan.flip * n);
    let growth = (TO_AIM_FOR / effective_draws).max(plan.least_draws / n).max(for_flips);
    (Verdict::Inconclusive, Some(growth))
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
    let quantile = chi_squared_quantile(sample.dim, 1.0 - alpha / 5.0);
    (mean_score * mean_score / score_variance).min(log_density_variance) > quantile
}
