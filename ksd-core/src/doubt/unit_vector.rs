//! Columns whose squares sum to one. They lie on a sphere, and have no density one by one.

use super::simplex::summing_to_one;
use super::{Doubt, Effect, listed};
use crate::input::Support;
use crate::prepare::Sample;

pub(super) fn find(sample: &Sample, support: &Support) -> Option<Doubt> {
    let parameters = summing_to_one(sample, support, |x| x * x)?;
    Some(doubt(&parameters))
}

fn doubt(parameters: &[String]) -> Doubt {
    let sentence = format!(
        "{} always have the length 1, so they have no density one by one; declare them as a unit vector, or \
         their matrix as a correlation if they are a row of its Cholesky factor",
        listed(parameters)
    );
    let doubt = Doubt::new("undeclared_unit_vector", Effect::NoVerdict, sentence).of(parameters);
    doubt.in_brief("some parameters form a unit vector that was not declared").about_the_target()
}
