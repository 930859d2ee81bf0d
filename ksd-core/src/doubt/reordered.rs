//! Draws in an order that no autocorrelation describes: nested sampling's, whose weights share one error, that of
//! chains that step together, and that of chains whose mean is slower than they are. `prepare` finds them, since it has
//! to reorder or merge the draws.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::prepare::{LEAST_COUPLING, LEAST_SLOWING};

pub(super) fn nested() -> Doubt {
    let sentence = "the weights follow the order of the draws, as in nested sampling, so the bootstrap \
                    allows for their shared error and finds less in the overall spread";
    Doubt::new("nested_sampling", Effect::Remark, sentence)
}

pub(super) fn coupled(correlation: f64, is_allowed_for: bool) -> Doubt {
    let remedy = match is_allowed_for {
        true => "the bootstrap allows for it, but give each its own seed",
        false => "only the automatic flip probability allows for it",
    };
    let sentence = format!(
        "the chains depend on each other, as copies or runs from one seed do: their steps have \
         a correlation of {}; {remedy}",
        Digits(correlation)
    );
    Doubt::new("dependent_chains", Effect::Remark, sentence)
        .measured(correlation.abs(), LEAST_COUPLING)
}

pub(super) fn slow_mean(slowing: f64, timescale: f64, is_allowed_for: bool) -> Doubt {
    let sentence = format!(
        "the chains' mean moves more slowly than any one chain, with an autocorrelation time of about {}, as \
         when an ensemble shuffles its walkers at each step or all chains drift; {} allows for it",
        Digits(timescale),
        if is_allowed_for { "the bootstrap" } else { "only the automatic flip probability" }
    );
    Doubt::new("slow_mean", Effect::Remark, sentence).measured(slowing, LEAST_SLOWING)
}
