//! Transitions that diverged. The sampler then turns back from a part of the target, and the scores at
//! the draws that it did make may not show that part.

use super::{Doubt, Effect};

pub(crate) const CODE: &str = "divergences";

/// Beyond this share, the part that is missing may hold enough of the target to move its moments.
const MANY: f64 = 0.005;

pub(crate) fn are_many(count: usize, transitions: usize) -> bool {
    count as f64 > MANY * transitions as f64
}

pub(crate) fn find(count: usize, transitions: usize) -> Option<Doubt> {
    let brief = format!("{count} of {transitions} transitions were divergent");
    let sentence = format!(
        "{brief}, so the sampler may have missed part of the target; reparameterise, or take smaller steps"
    );
    let effect = if are_many(count, transitions) { Effect::NoPass } else { Effect::Remark };
    (count > 0)
        .then(|| Doubt::new(CODE, effect, sentence).in_brief(brief).measured(count as f64, 0.0))
}
