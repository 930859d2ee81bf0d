//! Which draws are tested: burn-in, thinning, and draws that lie on a bound.

use crate::error::{Fault, Result};
use crate::input::{Draws, Position};
use crate::warning::Warning;
use ksd_autodiff::Real;

/// The rows to test, in rising order.
pub(crate) struct Selection {
    pub(crate) rows: Vec<usize>,
    pub(crate) warning: Option<Warning>,
}

pub(crate) fn select<T: Real>(draws: &Draws<T>, burn_in: usize, thin: usize) -> Result<Selection> {
    let (mut rows, mut on_bound, mut start) = (Vec::new(), Vec::new(), 0);
    for &len in draws.chain_lengths() {
        for row in (start..start + len).skip(burn_in).step_by(thin) {
            match draws.support().position(draws.row(row)) {
                Position::Inside => rows.push(row),
                Position::OnBoundary(j) => on_bound.push((row, j)),
                Position::Outside(j, fault) => return Err(draws.fault(row, Some(j), fault)),
            }
        }
        start += len;
    }
    let Some(&(draw, j)) = on_bound.first() else { return Ok(Selection { rows, warning: None }) };

    // Such a draw has no unconstrained value. Leaving out k of them biases a mean by about k / n,
    // which must stay well below its noise of 1 / √n.
    let count = on_bound.len();
    if count > (rows.len().isqrt() / 4).max(1) {
        return Err(draws.fault(draw, Some(j), Fault::OnBound(count)));
    }
    let warning = Warning::DrawsOnBound { count, draw, parameter: draws.names().swap_remove(j) };
    Ok(Selection { rows, warning: Some(warning) })
}
