//! Draws whose names are not the target's, in the target's order. `input` matches them.

use super::{Effect, Terms};

pub(super) fn by_name() -> Terms {
    let sentence =
        "the draws have the target's parameters in another order, so they were matched by name";
    Terms::new("matched_by_name", Effect::Remark, sentence).about_the_target()
}

pub(super) fn by_position(parameter: &str, taken_for: &str) -> Terms {
    let sentence = format!(
        "the draws' names are not all the target's, so they were matched by position: \
         `{parameter}` was taken for `{taken_for}`"
    );
    Terms::new("matched_by_position", Effect::Remark, sentence).of([parameter]).about_the_target()
}
