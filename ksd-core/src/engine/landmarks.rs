//! h_p between a few landmarks and all the draws, summed by segment. The time is linear in n.

use super::Engine;
use super::line::{Lane, Line};
use super::packed::Packed;
use super::pairs::add_columns;
use super::tile::{Terms, Tiler};
use crate::bootstrap::{BLOCK, Partition};
use crate::error::Result;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// Short segments share a task, so that its tiles are full.
const DRAWS_PER_TASK: usize = 8 * BLOCK;

/// One matrix for each term, with a row for each landmark and a column for each segment.
pub(super) fn sums<T: Lane>(
    engine: &Engine,
    landmarks: &[usize],
    partition: &Partition,
    terms: &Terms,
) -> Result<Vec<DMatrix<f64>>> {
    let rows = Packed::<T>::new(engine, landmarks.len(), |k| landmarks[k]);
    let term_count = terms.count();
    if landmarks.is_empty() {
        return Ok(vec![DMatrix::zeros(0, partition.len()); term_count]);
    }

    let sum_segments = |(segments, sums): (&[Range<usize>], &mut [f64])| {
        engine.monitor.poll()?;
        let (first, end) = (segments[0].start, segments[segments.len() - 1].end);
        let columns = Packed::<T>::new(engine, end - first, |k| partition.draws[first + k]);
        let segments: Vec<Range<usize>> =
            segments.iter().map(|s| s.start - first..s.end - first).collect();
        let mut tiler = Tiler::<T>::new(engine);
        for strip in 0..rows.strips() {
            let mut lines = vec![Line::ZERO; term_count * segments.len()];
            for block in 0..columns.blocks() {
                let skipped = segments.partition_point(|segment| segment.end <= block * BLOCK);
                engine.monitor.poll()?;
                tiler.move_to(rows.strip(strip), columns.block(block));
                tiler.for_each_term(terms, |term, tile| {
                    let lines = &mut lines[term * segments.len() + skipped..];
                    add_columns::<T>(engine.arch, tile, block * BLOCK, &segments[skipped..], lines);
                });
            }
            for (k, line) in lines.iter().enumerate() {
                let (term, segment) = (k / segments.len(), k % segments.len());
                let sums = &mut sums[(segment * term_count + term) * rows.len..][..rows.len];
                sums[strip * T::WIDTH..]
                    .iter_mut()
                    .zip(line.lanes::<T>())
                    .for_each(|(sum, h)| *sum = h.widen());
            }
        }
        engine.monitor.advance(segments.len(), partition.len())
    };

    let mut stacked = DMatrix::zeros(term_count * rows.len, partition.len());
    let per_task = (DRAWS_PER_TASK * partition.len()).div_ceil(partition.draws.len());
    let outputs = stacked.as_mut_slice().par_chunks_mut(per_task * term_count * rows.len);
    partition.segments.par_chunks(per_task).zip(outputs).try_for_each(sum_segments)?;
    Ok((0..term_count).map(|term| stacked.rows(term * rows.len, rows.len).into()).collect())
}
