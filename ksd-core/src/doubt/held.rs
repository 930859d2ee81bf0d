//! Variables that were held fixed at each draw. If their own draws are wrong, so are the others', however
//! well those fit given them.

use super::{Doubt, Effect, listed};

pub(crate) fn find(held: &[String]) -> Option<Doubt> {
    (!held.is_empty()).then(|| doubt(held))
}

fn doubt(parameters: &[String]) -> Doubt {
    let names = listed(parameters);
    let brief = format!(
        "{names} {} held fixed and not tested",
        if parameters.len() == 1 { "was" } else { "were" }
    );
    let sentence = format!("{brief}; a fault there would put the other parameters off unseen");
    Doubt::new("held_fixed", Effect::Remark, sentence).in_brief(brief).of(parameters)
}
