//! Transitions that diverged. The sampler then turns back from a part of the target, and the scores at
//! the draws that it did make may not show that part.

use super::{Doubt, Effect, Terms};
use crate::warning::Warning;

/// Beyond this share, the part that is missing may hold enough of the target to move its moments.
const MANY: f64 = 0.005;

pub(crate) fn are_many(count: usize, transitions: usize) -> bool {
    count as f64 > MANY * transitions as f64
}

pub(crate) fn find(count: usize, transitions: usize) -> Option<Doubt> {
    (count > 0)
        .then(|| Doubt::measured(Warning::Divergences { count, transitions }, count as f64, 0.0))
}

pub(super) fn terms(count: usize, transitions: usize) -> Terms {
    let brief = format!("{count} of {transitions} transitions were divergent");
    let sentence = format!(
        "{brief}, so the sampler may have missed part of the target; reparameterise, or take smaller steps"
    );
    let terms = Terms::new("divergences", Effect::Remark, sentence).in_brief(brief);
    if are_many(count, transitions) { terms.spoiling_estimates() } else { terms }
}
