//! Each parameter's term of h_p, summed by pairs of segments of the sample.

use super::Engine;
use super::band::Band;
use super::line::{Lane, Line, vectorised};
use super::packed::Packed;
use super::tile::{Tile, Tiler};
use crate::Result;
use crate::progress::Stage;
use crate::signs::BLOCK;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// Sums of one parameter's term over the upper triangle, in the engine's units.
#[derive(Clone, Debug)]
pub(crate) struct SegmentSums {
    /// Over the pairs that no sign touches, with the diagonal at half weight.
    held: f64,
    /// Over the other pairs, by the segments of their row and column.
    pub(crate) signed: DMatrix<f64>,
}

impl SegmentSums {
    pub(crate) fn total(&self) -> f64 {
        self.held + self.signed.sum()
    }
}

pub(super) fn segment_sums<T: Lane>(
    engine: &Engine,
    segments: &[Range<usize>],
    window: usize,
) -> Result<Vec<SegmentSums>> {
    let packed = Packed::<T>::new(engine, engine.sample.len(), |i| i);
    let (dim, count) = (packed.dim, segments.len());
    let meter = engine.monitor.start(Stage::Attribution, count * (count + 1) / 2);

    // For one segment of rows and each parameter: the held sum, and the sum by column segment.
    let sum_rows = |(index, rows): (usize, &Range<usize>)| {
        let mut tiler = Tiler::<T>::new(engine);
        let mut sums = vec![(0.0, vec![0.0; count]); dim];
        for strip in rows.start / T::WIDTH..rows.end.div_ceil(T::WIDTH) {
            meter.check()?;
            let band = Band::new::<T>(engine, strip, window).within(rows.clone());
            let mut lines = vec![Line::ZERO; dim * count];
            for block in strip * T::WIDTH / BLOCK..packed.blocks() {
                tiler.move_to(packed.strip(strip), packed.block(block));
                let first = segments.partition_point(|segment| segment.end <= block * BLOCK);
                tiler.for_each_parameter(|j, tile| {
                    band.take_from::<T>(tile, block, |is_diagonal, h| {
                        sums[j].0 += if is_diagonal { 0.5 * h } else { h }
                    });
                    add_columns::<T>(
                        engine.arch,
                        tile,
                        block * BLOCK,
                        &segments[first..],
                        &mut lines[j * count + first..],
                    );
                });
            }
            for (sum, line) in sums.iter_mut().flat_map(|(_, by_column)| by_column).zip(&lines) {
                let lanes = (strip * T::WIDTH..).zip(line.lanes::<T>());
                *sum += lanes
                    .filter(|(row, _)| rows.contains(row))
                    .map(|(_, h)| h.widen())
                    .sum::<f64>();
            }
        }
        meter.advance(count - index).map(|()| sums)
    };
    let by_row: Vec<Vec<(f64, Vec<f64>)>> =
        segments.par_iter().with_max_len(1).enumerate().map(sum_rows).collect::<Result<_>>()?;
    let transposed = (0..dim).map(|j| SegmentSums {
        held: by_row.iter().map(|sums| sums[j].0).sum(),
        signed: DMatrix::from_fn(count, count, |row, column| by_row[row][j].1[column]),
    });
    Ok(transposed.collect())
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
