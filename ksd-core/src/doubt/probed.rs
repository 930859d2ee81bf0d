//! Walls and jumps in log p, which its scores do not show. `probe` finds them.

use super::{Doubt, Effect, listed};
use crate::digits::Digits;
use crate::input::{Flaw, Probed};

pub(crate) const BLIND: &str = "blind_scores";

/// `is_by_values` if the scores were set aside.
pub(crate) fn find(probed: &Probed, is_by_values: bool) -> Vec<Doubt> {
    let bounded = (!probed.bounded.is_empty()).then(|| bounded(&probed.bounded));
    let flawed = probed.flaw.as_ref().map(|(flaw, names)| flawed(*flaw, names, is_by_values));
    bounded.into_iter().chain(flawed).collect()
}

fn bounded(parameters: &[String]) -> Doubt {
    let sentence =
        format!("log p stops at a wall in {}, which was taken for a bound", listed(parameters));
    Doubt::new("wall_as_bound", Effect::Remark, sentence).of(parameters)
}

fn flawed(flaw: Flaw, parameters: &[String], is_by_values: bool) -> Doubt {
    let names = listed(parameters);
    let brief = match flaw {
        Flaw::Jump(height) => format!("log p jumps by {} in {names}", Digits(height)),
        Flaw::Wall => format!("log p stops at a wall in {names}"),
        Flaw::Slope(_) => format!("autodiff misses part of log p in {names}"),
    };
    if is_by_values {
        let sentence =
            format!("{brief}, which the scores do not show, so its values were tested instead");
        return Doubt::new("tested_by_values", Effect::Remark, sentence).of(parameters);
    }
    let sentence = format!(
        "{brief}, which the scores do not show; only a test of draws in memory, with log p itself and up to 1000 \
         parameters, can do without them"
    );
    Doubt::new(BLIND, Effect::NoVerdict, sentence).in_brief(brief).of(parameters).about_the_target()
}
