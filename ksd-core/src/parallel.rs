//! Parallel sums that give the same bits on any number of threads.

use crate::error::Result;
use std::ops::Range;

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
