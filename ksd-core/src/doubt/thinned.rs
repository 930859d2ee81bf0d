//! The linear test was given a chain, and used only some of its draws.

use super::{Effect, Terms};

pub(super) fn terms(step: usize) -> Terms {
    let sentence = format!(
        "the linear test needs independent draws, so it kept one in {step}; the Nyström test uses them all"
    );
    Terms::new("thinned", Effect::Remark, sentence)
}
