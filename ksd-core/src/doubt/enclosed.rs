//! Continuous draws with no mass beside them. No step shows anything, so nothing is tested. Every axis of the jitter
//! has some of every parameter, so none can be named.

use super::{Doubt, Effect};
use crate::prepare::jitter::Jitter;

pub(crate) fn find(jitter: &Jitter) -> Option<Doubt> {
    let brief = "log p has no mass a tiny step away from the draws";
    let sentence = format!(
        "{brief}, so they lie on a grid or a surface; declare discrete parameters and constraints, and write log p \
         without derived columns"
    );
    let doubt = Doubt::new("no_mass_beside", Effect::NoVerdict, sentence);
    jitter.is_enclosed.then(|| doubt.in_brief(brief).about_the_target())
}
