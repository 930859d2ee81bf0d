//! Discrete parameters that kept one value. Where their neighbours have next to no mass given the other parameters,
//! that is no misfit. But a value that needs the others to move as well may hold most of the mass.

use super::{Doubt, Effect, listed};
use crate::prepare::Flows;

pub(super) fn find(flows: &Flows) -> Option<Doubt> {
    let parameters = flows.names_where(|j, own| own.low < own.high && flows.is_constant(j))?;
    let brief = format!("{} never moved", listed(&parameters));
    let sentence = format!(
        "{brief}, so other values were weighed only with the other parameters as they were drawn; start chains from those too"
    );
    let doubt = Doubt::new("never_moved", Effect::Remark, sentence);
    Some(doubt.in_brief(brief).of(parameters).spoiling_estimates())
}
