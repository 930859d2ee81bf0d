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
        Warning::StuckChain { chain, .. } => Some(format!("chain {} is stuck", chain + 1)),
        _ => voids(warning),
    }
}

/// Why the p-value means nothing beside this warning, whether it is large or small, if that is so.
pub(crate) fn voids(warning: &Warning) -> Option<String> {
    match warning {
        Warning::HeavyWeights { .. } => Some("the weights are too heavy to trust".into()),
        Warning::UndeclaredSimplex { .. } => {
            Some("some parameters form a simplex that was not declared".into())
        }
        Warning::FlatColumn { parameter } => {
            Some(format!("`{parameter}` is no parameter of the density"))
        }
        _ => None,
    }
}

/// Tells each warning about an edge which of the parameters that were found wrong have none.
pub(crate) fn limit_edges<'a>(warnings: &mut [Warning], blamed: impl Iterator<Item = &'a str>) {
    let mut others: Vec<String> = Vec::new();
    let has_edge = |name: &str| {
        warnings.iter().any(|warning| matches!(warning, Warning::UndeclaredEdge { parameter, .. } if parameter == name))
    };
    for name in blamed.filter(|name| !has_edge(name)).take(100) {
        if !others.iter().any(|other| other == name) {
            others.push(name.into());
        }
    }
    for warning in warnings {
        if let Warning::UndeclaredEdge { elsewhere, .. } = warning {
            elsewhere.clone_from(&others);
        }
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
pub(crate) const TO_PASS: f64 = 30.0;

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
        if plan.is_trusted
            || effective_draws >= TO_REJECT
            || (!sample.is_weighted() && is_far_from_target(sample, alpha))
        {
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
