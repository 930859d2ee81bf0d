//! Nested sampling's weights share one error. `prepare` finds them, since it has to reorder the draws.

use super::{Doubt, Effect};

pub(super) fn doubt() -> Doubt {
    let sentence = "the weights follow the order of the draws, as in nested sampling, so the bootstrap \
                    allows for their shared error and finds less in the overall spread";
    Doubt::new("nested_sampling", Effect::Remark, sentence)
}
