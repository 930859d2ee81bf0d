//! h_p between all draws, summed by pairs of segments. The time is quadratic in n.

use super::Engine;
use super::band::Band;
use super::line::{Lane, Line, vectorised};
use super::packed::Packed;
use super::tile::{Terms, Tile, Tiler};
use crate::bootstrap::{BLOCK, Partition};
use crate::error::Result;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// The rows are shared out in this many runs, whatever the number of threads.
const TASKS: usize = 64;

/// Sums of one term, in the engine's units.
#[derive(Clone, Debug)]
pub(crate) struct PairSums {
    /// Over i = j.
    pub(super) diagonal: f64,
    /// Over i < j, by the segments of i and j.
    pub(super) upper: DMatrix<f64>,
}

pub(super) fn sums<T: Lane>(
    engine: &Engine,
    partition: &Partition,
    terms: &Terms,
) -> Result<Vec<PairSums>> {
    let (n, segments, count) = (partition.draws.len(), &partition.segments, partition.len());
    let packed = Packed::<T>::new(engine, n, |k| partition.draws[k]);
    let segment_of = |draw: usize| segments.partition_point(|segment| segment.end <= draw);
    let blocks_of = |strip: usize| strip * T::WIDTH / BLOCK..packed.blocks();
    let tiles = (0..packed.strips()).map(|strip| blocks_of(strip).len()).sum();
    let empty = |rows: usize, columns: usize| {
        vec![PairSums { diagonal: 0.0, upper: DMatrix::zeros(rows, columns) }; terms.count()]
    };

    // The sums of some strips, transposed and cut down to the segments from `top` on that they meet.
    let sum_strips = |strips: Vec<usize>| {
        let rows = strips[0] * T::WIDTH..n.min((strips[0] + strips.len()) * T::WIDTH);
        let top = segment_of(rows.start);
        let mut sums = empty(count - top, segment_of(rows.end - 1) + 1 - top);
        let mut lines = vec![Line::ZERO; terms.count() * (count - top)];
        let mut tiler = Tiler::<T>::new(engine);
        for strip in strips {
            let band = Band::new::<T>(engine, strip, 0);
            for block in blocks_of(strip) {
                engine.monitor.poll()?;
                tiler.move_to(packed.strip(strip), packed.block(block));
                let first = segment_of(block * BLOCK).max(top);
                tiler.for_each_term(terms, |term, tile| {
                    band.take_from::<T>(tile, block, |_, h| sums[term].diagonal += h);
                    let lines = &mut lines[term * (count - top) + first - top..];
                    add_columns::<T>(engine.arch, tile, block * BLOCK, &segments[first..], lines);
                });
            }
            for (lane, row) in (strip * T::WIDTH..n).take(T::WIDTH).map(segment_of).enumerate() {
                for (sums, lines) in sums.iter_mut().zip(lines.chunks_exact(count - top)) {
                    let totals = &mut sums.upper.as_mut_slice()[(row - top) * (count - top)..];
                    for (total, line) in totals.iter_mut().zip(lines) {
                        *total += line.lanes::<T>()[lane].widen();
                    }
                }
            }
            lines.fill(Line::ZERO);
            engine.monitor.advance(blocks_of(strip).len(), tiles)?;
        }
        Ok((top, sums))
    };

    let tasks = (0..packed.strips()).into_par_iter().chunks(packed.strips().div_ceil(TASKS));
    let parts: Vec<_> = tasks.with_max_len(1).map(sum_strips).collect::<Result<_>>()?;
    let mut totals = empty(count, count);
    for (top, sums) in parts {
        for (total, PairSums { diagonal, upper }) in totals.iter_mut().zip(sums) {
            total.diagonal += diagonal;
            let mut rows = total.upper.view_mut((top, top), (upper.ncols(), upper.nrows()));
            rows += upper.transpose();
        }
    }
    Ok(totals)
}

vectorised! {
    /// Adds each column of a tile that starts at draw `first` to the line of its segment.
    pub(super) fn add_columns<T>(ops, tile: &'a Tile, first: usize, segments: &'a [Range<usize>], sums: &'a mut [Line]) {
        for (segment, sum) in segments.iter().zip(sums).take_while(|(segment, _)| segment.start < first + BLOCK) {
            let mut total = Line::ZERO;
            for &column in &tile[segment.start.saturating_sub(first)..BLOCK.min(segment.end - first)] {
                total = ops.add(total, column);
            }
            *sum = ops.add(*sum, total);
        }
    }
}
