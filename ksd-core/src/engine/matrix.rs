//! The bootstrap of sums by segment, which form a small matrix in memory.

use super::line::{EMPTY, Lane, Line};
use super::tables::{add_signed_sums, empty_tables, flush};
use super::{Engine, PairSums};
use crate::bootstrap::{BLOCK, Bootstrap, Segments, Signs};
use crate::error::Result;
use crate::parallel::reduce_in_order;
use nalgebra::DMatrix;
use std::ops::Range;

impl Engine<'_> {
    /// The mean of a term over all pairs of draws, weighted by the signs of their segments.
    pub(crate) fn bootstrap_pairs(&self, sums: PairSums, segments: &Segments) -> Result<Bootstrap> {
        let PairSums { diagonal, mut upper } = sums;
        let near = segments.held_pairs().map(|pair| std::mem::take(&mut upper[pair])).sum();
        let signed = self.signed_sums(&upper, &segments.signs)?;
        self.finite(
            Bootstrap { diagonal, near, signed, by_segment: by_segment(&upper) }
                .mirrored(self.mean_per_sum()),
        )
    }

    /// `scale` |Σ w f|², given the sum of the features f over each segment as a column.
    pub(crate) fn bootstrap_features(
        &self,
        features: DMatrix<f64>,
        segments: &Segments,
        scale: f64,
    ) -> Result<Bootstrap> {
        let operations = features.len() as f64 * features.ncols() as f64 / 10.0;
        let mut upper =
            self.monitor.wait_for(operations, move || features.transpose() * &features)?;
        let mut held = Bootstrap::zero(0);
        segments
            .held_pairs()
            .for_each(|(g, h)| held.hold(g == h, std::mem::take(&mut upper[(g, h)])));
        upper.fill_lower_triangle(0.0, 1);
        let signed = self.signed_sums(&upper, &segments.signs)?;
        self.finite(Bootstrap { signed, by_segment: by_segment(&upper), ..held }.mirrored(scale))
    }

    /// The largest |Σ w f| of any column f, for each vector of signs w. The columns must be of
    /// moderate size, since they are summed in `f32`.
    pub(crate) fn largest_signed_sums(
        &self,
        columns: &DMatrix<f64>,
        signs: &Signs,
    ) -> Result<Vec<f64>> {
        let (rows, count) = columns.shape();
        let of_strips = |strips: Range<usize>| {
            let (mut tables, mut largest) = (empty_tables(), vec![0.0_f32; signs.vectors()]);
            for first in strips.map(|strip| strip * f32::WIDTH) {
                self.monitor.poll()?;
                let mut sums = vec![Line::ZERO; signs.vectors()];
                for block in 0..rows.div_ceil(BLOCK) {
                    let mut tile = EMPTY;
                    for (line, row) in tile.iter_mut().zip(block * BLOCK..rows) {
                        let entries = line.lanes_mut().iter_mut().zip(first..count);
                        entries.for_each(|(entry, column)| *entry = columns[(row, column)] as f32);
                    }
                    add_signed_sums::<f32>(
                        self.arch,
                        &tile,
                        signs.block(block),
                        &mut tables,
                        &mut sums,
                    );
                }
                for (largest, line) in largest.iter_mut().zip(&sums) {
                    *largest =
                        line.lanes::<f32>().iter().fold(*largest, |most, sum| most.max(sum.abs()));
                }
            }
            Ok(largest)
        };
        let merge = |left: &mut Vec<f32>, right: Vec<f32>| {
            left.iter_mut().zip(right).for_each(|(left, right)| *left = left.max(right));
        };
        let largest = reduce_in_order(0..count.div_ceil(f32::WIDTH), 4, &of_strips, &merge)?;
        Ok(largest.into_iter().map(f64::from).collect())
    }

    /// Σ wᵢ wⱼ Aᵢⱼ for each vector of signs, where A is zero below its diagonal.
    fn signed_sums(&self, upper: &DMatrix<f64>, signs: &Signs) -> Result<Vec<f64>> {
        let (arch, size, mut tables) = (self.arch, upper.nrows(), empty_tables());
        let (mut totals, mut row_sums) =
            (vec![0.0; signs.vectors()], vec![Line::ZERO; signs.vectors()]);
        for first_row in (0..size).step_by(f64::WIDTH) {
            self.monitor.poll()?;
            for block in first_row / BLOCK..size.div_ceil(BLOCK) {
                let mut tile = EMPTY;
                for (line, column) in tile.iter_mut().zip(block * BLOCK..size) {
                    let entries = line.lanes_mut().iter_mut().zip(first_row..size);
                    entries.for_each(|(entry, row)| *entry = upper[(row, column)]);
                }
                add_signed_sums::<f64>(arch, &tile, signs.block(block), &mut tables, &mut row_sums);
            }
            flush::<f64>(arch, &mut row_sums, signs, first_row, &mut totals);
        }
        Ok(totals)
    }
}

/// The sum of each row of the symmetric matrix that has this upper triangle.
fn by_segment(upper: &DMatrix<f64>) -> Vec<f64> {
    (upper.column_sum() + upper.row_sum_tr()).data.into()
}
