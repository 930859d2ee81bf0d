//! Chains whose mean is slower than they are. `prepare` finds them, since it has to merge them.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::prepare::LEAST_SLOWING;

pub(super) fn doubt(slowing: f64, timescale: f64, is_allowed_for: bool) -> Doubt {
    let sentence = format!(
        "the chains' mean moves more slowly than any one chain, with an autocorrelation time of about {}, as \
         when an ensemble shuffles its walkers at each step or all chains drift; {} allows for it",
        Digits(timescale),
        if is_allowed_for { "the bootstrap" } else { "only the automatic flip probability" }
    );
    Doubt::new("slow_mean", Effect::Remark, sentence).measured(slowing, LEAST_SLOWING)
}
