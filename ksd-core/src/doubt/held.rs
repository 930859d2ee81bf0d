//! Variables that were held fixed at each draw. If their own draws are wrong, so are the others', however
//! well those fit given them.

use super::{Doubt, Effect, listed};

pub(crate) fn find(held: &[String]) -> Option<Doubt> {
    let verb = if held.len() == 1 { "was" } else { "were" };
    let brief = format!("{} {verb} held fixed and not tested", listed(held));
    let sentence = format!("{brief}; a fault there would put the other parameters off unseen");
    let doubt = Doubt::new("held_fixed", Effect::Remark, sentence).in_brief(brief).of(held);
    (!held.is_empty()).then_some(doubt)
}
