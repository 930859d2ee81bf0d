//! Draws that lie exactly on a bound. They have no unconstrained value, and are left out.

use super::{Doubt, Effect, Terms};
use crate::error::{Error, Fault, Result};
use crate::prepare::OnBound;
use crate::warning::Warning;

/// Leaving out k draws biases a mean by about k / n, which must stay well below its noise of 1 / √n.
/// More are an error.
pub(crate) fn find(on_bound: Option<OnBound>, tested: usize) -> Result<Option<Doubt>> {
    let Some(OnBound { draw, parameter, count }) = on_bound else { return Ok(None) };
    if count > (tested.isqrt() / 4).max(1) {
        return Err(Error::Draw { draw, parameter: Some(parameter), fault: Fault::OnBound(count) });
    }
    Ok(Some(Doubt::measured(Warning::DrawsOnBound { count, draw, parameter }, count as f64, 0.0)))
}

pub(super) fn terms(count: usize, draw: usize, parameter: &str) -> Terms {
    let sentence = format!(
        "left out {count} of the draws for lying exactly on a bound, first `{parameter}` at \
         draw {}; save the draws with more digits",
        draw + 1
    );
    Terms::new("draws_on_bound", Effect::Remark, sentence).of([parameter]).about_the_target()
}
