//! Draws that tie on a grid, but far less evenly than rounding would leave them. Either some are copies,
//! and nothing says which, or the generator favours some values.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::prepare::Prepared;

pub(super) fn find(prepared: &Prepared) -> Option<Doubt> {
    let found = prepared.dependence.repeats.unevenness?;
    let sentence = format!(
        "the draws fall on a coarse grid, and its counts have {} times the variance that rounding gives; \
         either they were resampled too, or the sampler loses digits; keep more digits",
        Digits(found.value)
    );
    let doubt =
        Doubt::new("uneven_grid", Effect::NoPass, sentence).measured(found.value, found.limit);
    Some(doubt.in_brief("the draws fall unevenly on a coarse grid"))
}
