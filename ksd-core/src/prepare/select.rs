//! Which draws are tested: burn-in, thinning, draws of no weight, and draws that lie on a bound.

use crate::error::{Fault, Result};
use crate::input::{Draws, Position};
use crate::warning::Warning;
use ksd_autodiff::Real;

/// Below this share of the largest weight a draw counts for nothing. Nested sampling begins with
/// thousands of those, so far out that their scores may overflow.
const NEGLIGIBLE: f64 = 1e-12;

/// The draws that burn-in and thinning kept, and that are still not tested.
pub(crate) struct LeftOut {
    /// How many have next to no weight.
    pub(crate) weightless: usize,
    pub(crate) warning: Option<Warning>,
}

/// The rows to test, in rising order.
pub(crate) fn select<T: Real>(
    draws: &Draws<T>,
    burn_in: usize,
    thin: usize,
) -> Result<(Vec<usize>, LeftOut)> {
    let (mut kept, mut start) = (Vec::new(), 0);
    for &len in draws.chain_lengths() {
        kept.extend((start..start + len).skip(burn_in).step_by(thin));
        start += len;
    }
    let (all, mut weights) = (kept.len(), draws.weights_of(&kept).into_iter());
    kept.retain(|_| weights.next().is_none_or(|weight| weight > NEGLIGIBLE));
    let (weightless, mut rows, mut on_bound) = (all - kept.len(), Vec::new(), Vec::new());
    for row in kept {
        match draws.support().position(draws.row(row)) {
            Position::Inside => rows.push(row),
            Position::OnBoundary(j) => on_bound.push((row, j)),
            Position::Outside(j, fault) => return Err(draws.fault(row, Some(j), fault)),
        }
    }
    let Some(&(draw, j)) = on_bound.first() else {
        return Ok((rows, LeftOut { weightless, warning: None }));
    };

    // Such a draw has no unconstrained value. Leaving out k of them biases a mean by about k / n,
    // which must stay well below its noise of 1 / √n.
    let count = on_bound.len();
    if count > (rows.len().isqrt() / 4).max(1) {
        return Err(draws.fault(draw, Some(j), Fault::OnBound(count)));
    }
    let warning = Warning::DrawsOnBound { count, draw, parameter: draws.names().swap_remove(j) };
    Ok((rows, LeftOut { weightless, warning: Some(warning) }))
}
