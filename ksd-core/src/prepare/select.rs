//! Which draws are tested: burn-in, thinning, draws of no weight, and draws that lie on a bound.

use crate::error::{Error, Fault, Result};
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
    let weightless = all - kept.len();
    let (rows, on_bound) = inside(draws, kept)?;
    let warning = on_bound.map(|on_bound| on_bound.warning(rows.len())).transpose()?;
    Ok((rows, LeftOut { weightless, warning }))
}

/// Those of these rows that lie strictly inside the support, and those on its boundary.
pub(crate) fn inside<T: Real>(
    draws: &Draws<T>,
    kept: Vec<usize>,
) -> Result<(Vec<usize>, Option<OnBound>)> {
    let (mut rows, mut on_bound) = (Vec::new(), None);
    for draw in kept {
        match draws.support().position(draws.row(draw)) {
            Position::Inside => rows.push(draw),
            Position::OnBoundary(j) => {
                let first = || OnBound { draw, parameter: draws.names().swap_remove(j), count: 0 };
                on_bound.get_or_insert_with(first).count += 1;
            }
            Position::Outside(j, fault) => return Err(draws.fault(draw, Some(j), fault)),
        }
    }
    Ok((rows, on_bound))
}

/// The first draw that lies exactly on a bound, and how many do.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct OnBound {
    pub(crate) draw: usize,
    parameter: String,
    count: usize,
}

impl OnBound {
    pub(crate) fn merge(self, other: Self) -> Self {
        let count = self.count.saturating_add(other.count);
        Self { count, ..if self.draw < other.draw { self } else { other } }
    }

    /// Such a draw has no unconstrained value. Leaving out k of them biases a mean by about k / n,
    /// which must stay well below its noise of 1 / √n.
    pub(crate) fn warning(self, tested: usize) -> Result<Warning> {
        let Self { draw, parameter, count } = self;
        if count > (tested.isqrt() / 4).max(1) {
            return Err(Error::Draw {
                draw,
                parameter: Some(parameter),
                fault: Fault::OnBound(count),
            });
        }
        Ok(Warning::DrawsOnBound { count, draw, parameter })
    }
}
