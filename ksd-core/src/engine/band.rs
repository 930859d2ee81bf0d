//! The band of h_p along the diagonal that the signs leave alone.

use super::Engine;
use super::line::{Lane, Tile};
use crate::bootstrap::BLOCK;

/// The entries of a strip that the signs must not touch: on or below the diagonal, within the lag
/// window, or in the padding.
pub(super) struct Band {
    first_row: usize,
    /// For each row of the strip that is a draw, the first column beyond its window.
    ends: Vec<usize>,
    n: usize,
}

impl Band {
    pub(super) fn new<T: Lane>(engine: &Engine, strip: usize, window: usize) -> Self {
        let (chains, first_row, n) = (&engine.sample.chains, strip * T::WIDTH, engine.sample.len());
        let end = |row: usize| {
            chains[chains.partition_point(|chain| chain.end <= row)].end.min(row + window + 1)
        };
        Self { first_row, ends: (first_row..n).take(T::WIDTH).map(end).collect(), n }
    }

    /// Zeroes those entries of a tile, and hands over the ones on the diagonal or in the window.
    pub(super) fn take_from<T: Lane>(
        &self,
        tile: &mut Tile,
        block: usize,
        mut hold: impl FnMut(bool, f64),
    ) {
        let first = block * BLOCK;
        if self.ends.last().is_some_and(|&end| end <= first) && first + BLOCK <= self.n {
            return;
        }
        for (column, line) in (first..).zip(tile) {
            for (lane, h) in line.lanes_mut::<T>().iter_mut().enumerate() {
                let (row, end) = (self.first_row + lane, self.ends.get(lane).copied().unwrap_or(0));
                if (row..end).contains(&column) {
                    hold(column == row, h.widen());
                }
                if column < end.max(row) || column >= self.n || row >= self.n {
                    *h = T::zero();
                }
            }
        }
    }
}
