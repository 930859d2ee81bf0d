//! The bootstrap of a small matrix that is already in memory.

use super::line::{Lane, Line};
use super::tables::{add_signed_sums, empty_tables, flush};
use super::tile::EMPTY;
use crate::signs::{BLOCK, Signs};
use nalgebra::DMatrix;
use pulp::Arch;

/// Σ wᵢ wⱼ Aᵢⱼ for each vector of signs, where A is zero below its diagonal.
pub(crate) fn signed_sums(upper: &DMatrix<f64>, signs: &Signs) -> Vec<f64> {
    let (arch, size, mut tables) = (Arch::new(), upper.nrows(), empty_tables());
    let (mut totals, mut row_sums) =
        (vec![0.0; signs.vectors()], vec![Line::ZERO; signs.vectors()]);
    for first_row in (0..size).step_by(f64::WIDTH) {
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
    totals
}
