//! What to do after a verdict: compare runs, and thin or weight draws. Fitted models are tested here too.

pub(crate) mod compare;
pub(crate) mod discrepancy;
pub(crate) mod fitted;
mod least_squares;
pub(crate) mod thin;
pub(crate) mod unseen;
pub(crate) mod weights;

pub use compare::{Comparison, RankedRun};
pub use fitted::FittedOutcome;
pub use thin::Thinning;
pub use weights::Weighting;

use crate::outcome::voids;
use crate::warning::Warning;

/// Whether a discrepancy means nothing beside this warning. A test rejects negated scores, but here
/// they would only change who wins, or be as wrong in every replicate.
fn voids_a_discrepancy(warning: &Warning) -> bool {
    use Warning::{MissedMode, NegatedScores, OutOfSight};
    voids(warning).is_some() || matches!(warning, NegatedScores | MissedMode { .. } | OutOfSight)
}

/// The warnings that the target or its support may be wrong. Those about a sampler are what a remedy is for.
fn about_the_target(warnings: &[Warning]) -> Vec<Warning> {
    use Warning::*;
    let is_about_it = |warning: &&Warning| {
        matches!(
            warning,
            UndeclaredEdge { .. }
                | UndeclaredOrder { .. }
                | UndeclaredSimplex { .. }
                | FlatColumn { .. }
                | ConstantColumn { .. }
                | DrawsOnBound { .. }
                | NegatedScores
                | MatchedByName
                | MatchedByPosition { .. }
        )
    };
    warnings.iter().filter(is_about_it).cloned().collect()
}
