//! A parameter that never changes. With preconditioning it is an error, so this is for the test without.

use super::{Doubt, Effect};
use crate::prepare::Sample;

pub(super) fn find(sample: &Sample) -> impl Iterator<Item = Doubt> {
    let constant = (0..sample.dim).filter(|&j| sample.is_constant(j));
    constant.map(|j| doubt(&sample.names[j]))
}

fn doubt(parameter: &str) -> Doubt {
    let sentence = format!("`{parameter}` is constant, which no parameter with a density is");
    Doubt::new("constant_column", Effect::Remark, sentence).of([parameter]).about_the_target()
}
