//! The linear test was given a chain, and used only some of its draws.

use super::{Doubt, Effect};

pub(crate) fn doubt(step: usize) -> Doubt {
    let sentence = format!(
        "the linear test needs independent draws, so it kept one in {step}; the Nyström test uses them all"
    );
    Doubt::new("thinned", Effect::Remark, sentence)
}
