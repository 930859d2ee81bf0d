//! Chains that step together. `prepare` finds them, since it has to merge them.

use super::{Doubt, Effect, Terms};
use crate::digits::Digits;
use crate::prepare::LEAST_COUPLING;
use crate::warning::Warning;

pub(super) fn doubt(correlation: f64, is_allowed_for: bool) -> Doubt {
    Doubt::measured(
        Warning::DependentChains { correlation, is_allowed_for },
        correlation.abs(),
        LEAST_COUPLING,
    )
}

pub(super) fn terms(correlation: f64, is_allowed_for: bool) -> Terms {
    let remedy = match is_allowed_for {
        true => "the bootstrap allows for it, but give each its own seed",
        false => "only the automatic flip probability allows for it",
    };
    let sentence = format!(
        "the chains depend on each other, as copies or runs from one seed do: their steps have \
         a correlation of {}; {remedy}",
        Digits(correlation)
    );
    Terms::new("dependent_chains", Effect::Remark, sentence)
}
