//! Σ wᵢ wⱼ h_p(xᵢ, xⱼ) over the upper triangle, a strip of rows at a time.

use super::Engine;
use super::band::Band;
use super::line::{Lane, Line};
use super::packed::Packed;
use super::tables::{add_signed_sums, empty_tables};
use super::tile::Tiler;
use crate::Result;
use crate::bootstrap::Bootstrap;
use crate::parallel::reduce_in_order;
use crate::progress::Stage;
use crate::signs::{BLOCK, Signs};
use pulp::Arch;
use std::ops::Range;

/// Row sums move to `f64` after this many tiles, which bounds the rounding error of `f32`.
pub(super) const TILES_PER_FLUSH: usize = 96;

pub(super) fn bootstraps<T: Lane>(
    engine: &Engine,
    signs: &Signs,
    window: usize,
    multiples: &[f64],
) -> Result<Vec<Bootstrap>> {
    let packed = Packed::<T>::new(engine, engine.sample);
    let blocks_of = |strip: usize| strip * T::WIDTH / BLOCK..packed.blocks();
    let meter = engine
        .monitor
        .start(Stage::Bootstrap, (0..packed.strips()).map(|s| blocks_of(s).len()).sum());

    let sum_strips = |strips: Range<usize>| {
        let (mut tiler, mut tables) = (Tiler::<T>::new(engine), empty_tables());
        let mut totals = vec![Bootstrap::zero(signs.vectors()); multiples.len()];
        let mut row_sums = vec![vec![Line::ZERO; signs.vectors()]; multiples.len()];
        for strip in strips {
            meter.check()?;
            let band = Band::new::<T>(engine, strip, window);
            for (count, block) in (1..).zip(blocks_of(strip)) {
                tiler.move_to(packed.strip(strip), packed.block(block));
                for ((&multiple, total), row_sums) in
                    multiples.iter().zip(&mut totals).zip(&mut row_sums)
                {
                    let tile = tiler.stein(multiple);
                    band.take_from::<T>(tile, block, |is_diagonal, h| total.hold(is_diagonal, h));
                    add_signed_sums::<T>(
                        engine.arch,
                        tile,
                        signs.block(block),
                        &mut tables,
                        row_sums,
                    );
                    if count % TILES_PER_FLUSH == 0 || block + 1 == packed.blocks() {
                        flush::<T>(
                            engine.arch,
                            row_sums,
                            signs,
                            strip * T::WIDTH,
                            &mut total.signed,
                        );
                    }
                }
            }
            meter.advance(blocks_of(strip).len())?;
        }
        Ok(totals)
    };

    let merge = |left: &mut Vec<Bootstrap>, right: Vec<Bootstrap>| {
        left.iter_mut().zip(right).for_each(|(left, right)| left.add(&right));
    };
    let totals = reduce_in_order(0..packed.strips(), 4, &sum_strips, &merge)?;
    Ok(totals.into_iter().map(|total| total.mirrored(engine.mean_per_sum())).collect())
}

/// The eight signs that each byte of a word stands for.
static SIGNS_OF_BYTE: [[f64; 8]; 256] = {
    let mut table = [[1.0; 8]; 256];
    let mut k = 0;
    while k < 256 * 8 {
        if (k / 8) >> (k % 8) & 1 == 1 {
            table[k / 8][k % 8] = -1.0;
        }
        k += 1;
    }
    table
};

/// Adds each vector's row sums, times the rows' own signs, to its total, and clears them.
fn flush<T: Lane>(
    arch: Arch,
    row_sums: &mut [Line],
    signs: &Signs,
    first_row: usize,
    totals: &mut [f64],
) {
    arch.dispatch(
        #[inline(always)]
        || {
            for ((line, word), total) in
                row_sums.iter_mut().zip(signs.block(first_row / BLOCK)).zip(totals)
            {
                let bytes = (word >> (first_row % BLOCK)).to_le_bytes();
                let mut sums = [0.0; 4];
                for (rows, byte) in line.lanes::<T>().chunks_exact(8).zip(bytes) {
                    for (lane, (row, sign)) in
                        rows.iter().zip(SIGNS_OF_BYTE[usize::from(byte)]).enumerate()
                    {
                        sums[lane % 4] += sign * row.widen();
                    }
                }
                *total += (sums[0] + sums[2]) + (sums[1] + sums[3]);
                *line = Line::ZERO;
            }
        },
    );
}
