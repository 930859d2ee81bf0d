//! Why there are no repaired draws.

use ksd_core::{Advice, Effect, Outcome, Verdict};

/// Why a repair gave no draws.
///
/// ```
/// use ksd_core::Draws;
/// use ksd_models::formula::{Data, Formula};
/// use ksd_repair::{Repair, RepairError};
///
/// let fit = Draws::from_points((0..100).map(|k| [f64::from(k).sin()]))?;
/// let target = Formula::new("-x^4", &["x"], &Data::new())?;
/// let error = Repair::new().budget(200).run(&target, &fit).unwrap_err();
/// assert!(matches!(error, RepairError::Refused { code: "budget", .. }), "{error}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RepairError {
    /// The input is bad, the target failed, or the repair was cancelled.
    #[error(transparent)]
    Test(#[from] ksd_core::Error),

    /// The draws could not be got right.
    #[error("no repaired draws: {reason}{}", String::from_iter(advice.iter().map(|own| format!("; {own}"))))]
    #[non_exhaustive]
    Refused {
        /// `unsuited`, `budget`, `diverged`, `stuck` or `not_passed`.
        code: &'static str,
        /// The cause in words.
        reason: String,
        /// How the model might be rewritten.
        advice: Vec<Advice>,
        /// The calls of the target that were made.
        evaluations: usize,
    },
}

impl RepairError {
    /// For a fit or a target that no repair can take.
    #[doc(hidden)]
    pub fn unsuited(reason: String) -> Self {
        Self::Refused { code: "unsuited", reason, advice: Vec::new(), evaluations: 0 }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("log p has no finite gradient at the draws or beside them")]
    NoStart,
    #[error("the chains could not move")]
    Stuck,
    #[error("the budget of {budget} ran out while warming up; raise it")]
    Spent { budget: usize },
    /// The value with the fewest effective draws, and the calls that would do.
    #[error(
        "`{name}` had only {effective:.0} effective draws, and enough would take at least {needed} calls; raise the budget from {budget}, or rewrite the model"
    )]
    Slow { budget: usize, name: String, effective: f64, needed: usize },
    #[error(
        "{count} of {transitions} transitions diverged, so a part of the target is too sharply curved to enter"
    )]
    Diverged { count: usize, transitions: usize },
    /// What the test said of the moved draws.
    #[error("the moved draws {0}")]
    NotPassed(String),
}

impl Refusal {
    pub(crate) fn of(outcome: &Outcome) -> Self {
        let found = outcome.findings().iter().map(|own| format!("{}: {own}", own.place()));
        let doubts = outcome.doubts().iter().filter(|doubt| doubt.effect() != Effect::Remark);
        let cause = found.chain(doubts.map(ToString::to_string)).next();
        let verdict =
            if outcome.verdict() == Verdict::Reject { "were rejected" } else { "did not pass" };
        Self::NotPassed(format!("{verdict} ({})", cause.unwrap_or(outcome.reasons().join(", "))))
    }

    pub(crate) fn error(&self, advice: Vec<Advice>, evaluations: usize) -> RepairError {
        let code = match self {
            Self::NoStart => "unsuited",
            Self::Stuck => "stuck",
            Self::Spent { .. } | Self::Slow { .. } => "budget",
            Self::Diverged { .. } => "diverged",
            Self::NotPassed(_) => "not_passed",
        };
        RepairError::Refused { code, reason: self.to_string(), advice, evaluations }
    }
}
