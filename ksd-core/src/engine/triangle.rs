//! Σ wᵢ wⱼ h_p(xᵢ, xⱼ) over the upper triangle, a strip of rows at a time.

use super::Engine;
use super::band::Band;
use super::line::{Lane, Line};
use super::packed::Packed;
use super::tables::{add_signed_sums, empty_tables, flush};
use super::tile::{Extent, Terms, Tiler, strips_together, upper_tiles};
use crate::bootstrap::{Bootstrap, Signs};
use crate::error::Result;
use crate::parallel::reduce_in_order;
use std::ops::Range;

/// Row sums move to `f64` after this many tiles, which bounds the rounding error of `f32`.
pub(super) const TILES_PER_FLUSH: usize = 96;

pub(super) fn bootstraps<T: Lane>(
    engine: &Engine,
    signs: &Signs,
    window: usize,
    multiples: &[f64],
) -> Result<Vec<Bootstrap>> {
    let positions: Vec<usize> = (0..engine.sample.len()).collect();
    let packed = Packed::<T>::new(engine, &positions);
    let (tiles, together) = (upper_tiles::<T>(positions.len()), strips_together(engine));

    let sum_strips = |groups: Range<usize>| {
        engine.monitor.poll()?;
        let (mut tiler, mut tables) =
            (Tiler::new(engine, [&packed; 2], &Terms::Whole), empty_tables());
        let mut totals = vec![Bootstrap::zero(signs.vectors()); multiples.len()];
        let mut row_sums = vec![vec![Line::ZERO; signs.vectors()]; multiples.len()];
        let strips = groups.start * together..packed.strips().end.min(groups.end * together);
        tiler.sweep(strips, Extent::Upper, |tiler, strip, blocks| {
            let band = Band::new::<T>(engine, strip, window);
            for (count, block) in (1..).zip(blocks.clone()) {
                tiler.move_to(strip, block)?;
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
                    if count % TILES_PER_FLUSH == 0 || count == blocks.len() {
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
            engine.monitor.advance(blocks.len(), tiles)
        })?;
        Ok(totals)
    };

    let merge = |left: &mut Vec<Bootstrap>, right: Vec<Bootstrap>| {
        left.iter_mut().zip(right).for_each(|(left, right)| left.add(&right));
    };
    let totals = reduce_in_order(
        0..packed.strips().end.div_ceil(together),
        4_usize.div_ceil(together),
        &sum_strips,
        &merge,
    )?;
    Ok(totals.into_iter().map(|total| total.mirrored(engine.mean_per_sum())).collect())
}
