//! What to do after a verdict: compare runs, and thin or weight draws. Fitted models are tested here too.

pub(crate) mod compare;
pub(crate) mod discrepancy;
pub(crate) mod fitted;
mod least_squares;
pub(crate) mod thin;

pub(crate) mod weights;

pub use compare::{Comparison, RankedRun};
pub use fitted::FittedOutcome;
pub use thin::Thinning;
pub use weights::Weighting;
