//! Parallel sums that give the same bits on any number of threads.

use crate::error::Result;
use rayon::prelude::*;
use std::ops::Range;

/// Fewer values than this do not repay a task.
pub(crate) const LEAST_VALUES: usize = 1 << 15;

/// Maps runs of at most `grain` in parallel and merges them along a tree that depends on the range
/// alone.
pub(crate) fn reduce_in_order<R: Send>(
    range: Range<usize>,
    grain: usize,
    map: &(impl Fn(Range<usize>) -> Result<R> + Sync),
    merge: &(impl Fn(&mut R, R) + Sync),
) -> Result<R> {
    if range.len() <= grain {
        return map(range);
    }
    let middle = range.start.midpoint(range.end);
    let half = |range| reduce_in_order(range, grain, map, merge);
    let (left, right) = rayon::join(|| half(range.start..middle), || half(middle..range.end));
    let mut left = left?;
    merge(&mut left, right?);
    Ok(left)
}

/// The `width` sums to which `add(i, sums)` adds for each i below `len`.
pub(crate) fn sum_in_order(
    len: usize,
    width: usize,
    add: impl Fn(usize, &mut [f64]) + Sync,
) -> Vec<f64> {
    let grain = len.div_ceil(16).max(LEAST_VALUES / width).max(1);
    let of_run = |first: usize| {
        let mut sums = vec![0.0; width];
        (first..len).take(grain).for_each(|i| add(i, &mut sums));
        sums
    };
    let (runs, mut sums): (Vec<Vec<f64>>, _) =
        ((0..len).into_par_iter().step_by(grain).map(of_run).collect(), vec![0.0; width]);
    runs.iter().for_each(|run| sums.iter_mut().zip(run).for_each(|(sum, term)| *sum += term));
    sums
}
