//! Which draws are tested: burn-in, thinning, draws of no weight, and draws that lie on a bound.

use super::sample::ends;
use crate::error::Result;
use crate::input::{Draws, Position};
use ksd_autodiff::Real;
use std::collections::BTreeMap;
use std::iter::StepBy;
use std::ops::Range;

/// Below this share of the largest weight a draw counts for nothing. Nested sampling begins with
/// thousands of those, so far out that their scores may overflow.
const NEGLIGIBLE: f64 = 1e-12;

/// What is dropped from the start of each chain: so many draws, or a share of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BurnIn(pub(crate) usize, pub(crate) f64);

impl BurnIn {
    pub(crate) fn of(self, len: usize) -> usize {
        self.0.max((self.1 * len as f64).round() as usize)
    }
}

/// The rows of each chain that burn-in and thinning keep.
pub(crate) fn kept_rows(
    chain_lengths: &[usize],
    burn_in: BurnIn,
    thin: usize,
) -> impl Iterator<Item = StepBy<Range<usize>>> {
    let chains = ends(chain_lengths).into_iter().zip(chain_lengths);
    chains.map(move |(end, &len)| {
        (end - len.saturating_sub(burn_in.of(len))..end).step_by(thin.max(1))
    })
}

/// The rows to test, in rising order, how many others have next to no weight, and those on a bound.
pub(crate) fn select<T: Real>(
    draws: &Draws<T>,
    burn_in: BurnIn,
    thin: usize,
) -> Result<(Vec<usize>, usize, Option<OnBound>)> {
    let chains = kept_rows(draws.chain_lengths(), burn_in, thin);
    let mut kept: Vec<usize> = chains.flatten().collect();
    let (all, mut weights) = (kept.len(), draws.weights_of(&kept).into_iter());
    kept.retain(|_| weights.next().is_none_or(|weight| weight > NEGLIGIBLE));
    let weightless = all - kept.len();
    let (rows, on_bound) = inside(draws, kept)?;
    Ok((rows, weightless, on_bound))
}

/// Those of these rows that lie strictly inside the support, and those on its boundary.
pub(crate) fn inside<T: Real>(
    draws: &Draws<T>,
    kept: Vec<usize>,
) -> Result<(Vec<usize>, Option<OnBound>)> {
    let (mut rows, mut on_bound) = (Vec::new(), BTreeMap::new());
    for draw in kept {
        match draws.support().position(draws.row(draw)) {
            Position::Inside => rows.push(draw),
            Position::OnBoundary(j) => {
                on_bound.entry(j).or_insert((draw, 0)).1 += 1;
            }
            Position::Outside(j, fault) => return Err(draws.fault(draw, Some(j), fault)),
        }
    }
    let names = draws.names();
    let each = on_bound.into_iter().map(|(j, (draw, count))| OnBound {
        draw,
        parameter: names[j].clone(),
        counts: [(names[j].clone(), count)].into(),
    });
    Ok((rows, each.reduce(OnBound::merge)))
}

/// The first draw that lies exactly on a bound, and how many do in each parameter.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct OnBound {
    pub(crate) draw: usize,
    pub(crate) parameter: String,
    pub(crate) counts: BTreeMap<String, usize>,
}

impl OnBound {
    pub(crate) fn merge(self, other: Self) -> Self {
        let (mut first, later) = if self.draw < other.draw { (self, other) } else { (other, self) };
        for (name, count) in later.counts {
            let own = first.counts.entry(name).or_default();
            *own = own.saturating_add(count);
        }
        first
    }
}
