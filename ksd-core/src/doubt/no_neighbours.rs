//! Discrete parameters that can change only together, as counts with a fixed total do. Nothing flows, so nothing is tested.

use super::{Doubt, Effect, listed};
use crate::prepare::Flows;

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
    let doubt = Doubt::new("no_neighbours", Effect::NoPass, sentence);
    Some(doubt.in_brief(brief).of(parameters).about_the_target())
}
