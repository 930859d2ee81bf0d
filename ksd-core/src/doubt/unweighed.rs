//! Separated modes whose shares could not be tested.

use super::{Doubt, Effect};
use crate::checks::Modes;

pub(crate) fn find(modes: &Modes) -> Option<Doubt> {
    let (count, reason) = (modes.members.len(), modes.unweighed?);
    let sentence = format!(
        "the draws lie in {count} separated modes, and their shares may be wrong: {reason}"
    );
    let brief = format!("the shares of {count} separated modes were not tested");
    Some(Doubt::new("modes_not_weighed", Effect::NoPass, sentence).in_brief(brief))
}
