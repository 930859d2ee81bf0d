//! Chains that step together. `prepare` finds them, since it has to merge them.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::prepare::LEAST_COUPLING;

pub(super) fn doubt(correlation: f64, is_allowed_for: bool) -> Doubt {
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
