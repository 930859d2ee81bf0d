//! Nested sampling's weights share one error. `prepare` finds them, since it has to reorder the draws.

use super::{Effect, Terms};

pub(super) fn terms() -> Terms {
    let sentence = "the weights follow the order of the draws, as in nested sampling, so the bootstrap \
                    allows for their shared error and finds less in the overall spread";
    Terms::new("nested_sampling", Effect::Remark, sentence)
}
