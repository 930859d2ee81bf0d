//! Draws whose names are not the target's, in the target's order. `input` matches them.

use super::{Doubt, Effect};
use crate::input::Naming;

pub(crate) fn find(naming: &Naming) -> Doubt {
    let doubt = match naming {
        Naming::ByName => Doubt::new(
            "matched_by_name",
            Effect::Remark,
            "the draws have the target's parameters in another order, so they were matched by name",
        ),
        Naming::ByPosition { parameter, taken_for } => {
            let sentence = format!(
                "the draws' names are not all the target's, so they were matched by position: \
                 `{parameter}` was taken for `{taken_for}`"
            );
            Doubt::new("matched_by_position", Effect::Remark, sentence).of([parameter])
        }
    };
    doubt.about_the_target()
}
