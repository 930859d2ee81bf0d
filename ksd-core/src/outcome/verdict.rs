//! The one place where evidence and doubts become a verdict, for the test and for the remedies.

use crate::checks::{Finding, FindingKind};
use crate::doubt::{Doubt, Effect};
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

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Reject => "reject",
            Self::NotRejected => "not_rejected",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// A verdict, and why it is what it is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Decision {
    pub(crate) verdict: Verdict,
    pub(crate) reasons: Vec<&'static str>,
    /// Whether a doubt leaves nothing of the evidence.
    pub(crate) is_void: bool,
}

pub(crate) const TOO_FEW_DRAWS: &str = "too_few_draws";

/// `has_enough_draws` is for a p-value on its side of the level.
pub(crate) fn decide(
    is_significant: bool,
    has_enough_draws: bool,
    findings: &[Finding],
    doubts: &[Doubt],
) -> Decision {
    let is_void = doubts.iter().any(|doubt| doubt.effect() == Effect::NoVerdict);
    if is_significant && has_enough_draws && !is_void {
        return Decision { verdict: Verdict::Reject, reasons: vec!["misfit"], is_void };
    }
    let missing = findings.iter().filter(|_| !is_void).filter_map(|finding| match finding.kind {
        FindingKind::TailNotReached => Some("tail_not_reached"),
        FindingKind::UnvisitedMode => Some("unvisited_mode"),
        // These are part of the p-value.
        FindingKind::Mean
        | FindingKind::Spread
        | FindingKind::Skew
        | FindingKind::Tails
        | FindingKind::Correlation
        | FindingKind::ModeWeights
        | FindingKind::Frequency
        | FindingKind::NeverMoves
        | FindingKind::OnBound
        | FindingKind::Other => None,
    });
    let obstacles = doubts.iter().filter_map(|doubt| match doubt.effect() {
        Effect::Remark => None,
        Effect::NoPass | Effect::NoVerdict => Some(doubt.code()),
    });
    let mut reasons: Vec<_> =
        missing.chain(obstacles).chain((!has_enough_draws).then_some(TOO_FEW_DRAWS)).collect();
    reasons.dedup();
    if reasons.is_empty() {
        return Decision { verdict: Verdict::NotRejected, reasons: vec!["no_misfit"], is_void };
    }
    Decision { verdict: Verdict::Inconclusive, reasons, is_void }
}
