//! Separated modes whose shares could not be tested.

use super::{Doubt, Effect};
use crate::check::Modes;

pub(crate) fn find(modes: &Modes) -> Option<Doubt> {
    let (count, reason) = (modes.members.len(), modes.unweighed?);
    Some(doubt(count, reason))
}

fn doubt(count: usize, reason: &str) -> Doubt {
    let sentence = format!(
        "the draws lie in {count} separated modes, and their shares may be wrong: {reason}"
    );
    Doubt::new("modes_not_weighed", Effect::NoPass, sentence)
        .in_brief(format!("the shares of {count} separated modes were not tested"))
}
