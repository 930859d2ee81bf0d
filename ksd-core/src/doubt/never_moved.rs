//! Discrete parameters that kept one value. Where their neighbours have next to no mass given the other parameters,
//! that is no misfit. But a value that needs the others to move as well may hold most of the mass.

use super::{Doubt, Effect, listed};
use crate::prepare::Flows;

pub(super) fn find(flows: &Flows) -> Option<Doubt> {
    let constant = flows
        .columns
        .iter()
        .enumerate()
        .filter(|&(j, own)| own.low < own.high && flows.is_constant(j));
    let parameters = Vec::from_iter(constant.map(|(_, own)| own.name.clone()));
    (!parameters.is_empty()).then(|| doubt(&parameters))
}

fn doubt(parameters: &[String]) -> Doubt {
    let brief = format!("{} never moved", listed(parameters));
    let sentence = format!(
        "{brief}, so other values were weighed only with the other parameters as they were drawn; start chains from those too"
    );
    Doubt::new("never_moved", Effect::Remark, sentence)
        .in_brief(brief)
        .of(parameters)
        .spoiling_estimates()
}
