//! Draws with no mass beside them, as counts with a fixed total have. No step shows anything, so nothing is tested.

use super::{Doubt, Effect, listed};
use crate::prepare::Flows;
use crate::prepare::jitter::Jitter;

const CODE: &str = "no_neighbours";

pub(super) fn find(flows: &Flows) -> Option<Doubt> {
    let parameters = flows.names_where(|j, own| {
        // A label is among its own neighbours.
        let with_mass = |log_ratios: &[f64]| {
            log_ratios[own.neighbours.clone()].iter().filter(|own| own.is_finite()).count()
        };
        !flows.is_constant(j)
            && flows.all().all(|flow| with_mass(flow.log_ratios) == usize::from(own.is_label))
    })?;
    let brief = format!("{} could not be tested", listed(&parameters));
    let sentence = format!(
        "{brief}, since no step in one of them alone has any mass; if they have a fixed total, write the last in terms of the others"
    );
    let doubt = Doubt::new(CODE, Effect::NoPass, sentence);
    Some(doubt.in_brief(brief).of(parameters).about_the_target())
}

/// Every axis of the jitter has some of every parameter, so none can be named, and none was tested.
pub(crate) fn of_continuous(jitter: &Jitter) -> Option<Doubt> {
    let brief = "log p has no mass a tiny step away from the draws";
    let sentence = format!(
        "{brief}, so they lie on a grid or a surface; declare discrete parameters and constraints, and write log p \
         without derived columns"
    );
    let doubt = Doubt::new(CODE, Effect::NoVerdict, sentence).in_brief(brief).about_the_target();
    jitter.is_enclosed.then_some(doubt)
}
