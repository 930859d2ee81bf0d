//! Separated modes whose shares could not be tested.

use super::{Doubt, Effect, Terms};
use crate::check::Modes;
use crate::warning::Warning;

pub(crate) fn find(modes: &Modes) -> Option<Doubt> {
    let (count, reason) = (modes.members.len(), modes.unweighed?);
    Some(Doubt::new(Warning::ModesNotWeighed { count, reason }))
}

pub(super) fn terms(count: usize, reason: &str) -> Terms {
    let sentence = format!(
        "the draws lie in {count} separated modes, and their shares may be wrong: {reason}"
    );
    Terms::new("modes_not_weighed", Effect::Remark, sentence)
        .spoiling_estimates()
        .in_brief(format!("the shares of {count} separated modes were not tested"))
}
