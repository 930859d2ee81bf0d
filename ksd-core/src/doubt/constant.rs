//! A parameter that never changes. With preconditioning it is an error, so this is for the test without.

use super::{Doubt, Effect, Terms};
use crate::prepare::Sample;
use crate::warning::Warning;

pub(super) fn find(sample: &Sample) -> impl Iterator<Item = Doubt> {
    let constant = (0..sample.dim).filter(|&j| sample.is_constant(j));
    constant.map(|j| Doubt::new(Warning::ConstantColumn { parameter: sample.names[j].clone() }))
}

pub(super) fn terms(parameter: &str) -> Terms {
    let sentence = format!("`{parameter}` is constant, which no parameter with a density is");
    Terms::new("constant_column", Effect::Remark, sentence).of([parameter]).about_the_target()
}
