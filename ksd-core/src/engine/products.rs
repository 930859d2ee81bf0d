//! The geometry of a panel of tiles, from three matrix products. With s and t the scores at x and y,
//!
//! |x − y|² = |x|² + |y|² − 2 x·y,
//! (t − s)·(x − y) = (x + s)·(y + t) − x·y − s·t − s·x − t·y.
//!
//! These cancel for a pair that is close beside its distance from the centre. A tile that has such a
//! pair is measured again, from differences.
//!
//! The strips are packed once for all panels. A general matrix product would pack them anew for each.

use super::Engine;
use super::geometry::{Geometry, by_differences};
use super::line::{Arithmetic, Lane, Line, Tile, vectorised};
use super::packed::{Packed, Strips};
use crate::bootstrap::BLOCK;
use crate::error::Result;
use ksd_autodiff::Precision;
use pulp::Simd;
use std::ops::Range;

/// Below this dimension, differences are as fast.
pub(super) const LEAST_DIMENSION: usize = 64;

/// The strips and the blocks of a panel.
pub(super) const HEIGHT: usize = 12;
pub(super) const WIDTH: usize = 8;

/// The parameters that are summed in one go, which keeps a strip in the first-level cache.
const DEPTH: usize = 256;

/// Measures each tile, given as its strip and its block, and those of one block side by side.
/// Without `has_scores`, only r is sure to be measured.
pub(super) fn measure<T: Lane>(
    engine: &Engine,
    [rows, columns]: [&Packed<T>; 2],
    tiles: &mut [([usize; 2], &mut Geometry)],
    has_scores: bool,
) -> Result<()> {
    let (arch, dim) = (engine.arch, engine.sample.dim);
    // On the diagonal each draw meets itself, which is as close as can be.
    let is_diagonal = |[strip, block]: [usize; 2]| {
        std::ptr::eq(rows, columns) && strip * T::WIDTH / BLOCK == block
    };
    for first in (0..dim).step_by(DEPTH) {
        let parameters = first..dim.min(first + DEPTH);
        for tiles in tiles.chunk_by_mut(|a, b| a.0[1] == b.0[1]) {
            engine.monitor.poll()?;
            for product in 0..if has_scores { 3 } else { 1 } {
                for ([strip, block], out) in
                    tiles.iter_mut().filter(|(tile, _)| !is_diagonal(*tile))
                {
                    let [x, y] = [rows.strip(*strip), columns.block(*block)]
                        .map(|side| [side.draws, side.scores, side.sums][product]);
                    let outs = [&mut out.r, &mut out.scores, &mut out.cross];
                    multiply::<T>(arch, x, y, parameters.clone(), outs[product]);
                }
            }
        }
    }
    for (tile, out) in tiles {
        let (x, y, mut are_apart) = (rows.strip(tile[0]), columns.block(tile[1]), false);
        if !is_diagonal(*tile) {
            finish::<T>(arch, x, y, out, &mut are_apart);
        }
        if !are_apart {
            engine.monitor.poll()?;
            by_differences::<T>(arch, x, y, out);
        }
    }
    Ok(())
}

vectorised! {
    /// The inner products of a strip with a block. After the first parameters, they are added to `out`.
    fn multiply<T>(ops, rows: &'a [Line], columns: &'a [Line], parameters: Range<usize>, out: &'a mut Tile) {
        if ops.lines_in_registers() >= 16 {
            multiply_by::<T, _, 8>(ops, rows, columns, parameters, out);
        } else {
            multiply_by::<T, _, 4>(ops, rows, columns, parameters, out);
        }
    }
}

/// `N` columns at a time, whose sums stay in registers. `N` changes no bit.
#[inline(always)]
fn multiply_by<T: Lane, S: Simd, const N: usize>(
    ops: Arithmetic<T, S>,
    rows: &[Line],
    columns: &[Line],
    parameters: Range<usize>,
    out: &mut Tile,
) {
    for (first, out) in (0..).step_by(N).zip(out.as_chunks_mut::<N>().0) {
        let strip = &columns[first / T::WIDTH * rows.len()..][parameters.clone()];
        let lanes = first % T::WIDTH / N * N;
        let mut sums = if parameters.start == 0 { [Line::ZERO; N] } else { *out };
        for (&x, y) in rows[parameters.clone()].iter().zip(strip) {
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = ops.mul_add(x, ops.splat(y.lanes()[lanes + k]), *sum);
            }
        }
        *out = sums;
    }
}

vectorised! {
    /// From the inner products to r and the cross term, and whether r has lost at most 8 bits, or 4 in `f32`.
    fn finish<T>(ops, rows: Strips<'a>, columns: Strips<'a>, out: &'a mut Geometry, are_apart: &'a mut bool) {
        let closeness = ops.splat(T::narrow(if T::PRECISION == Precision::F32 { -1.0 / 16.0 } else { -1.0 / 256.0 }));
        let ([square, drift], mut all) = (rows.norms[0], true);
        let constant = ops.add(drift, ops.splat(T::narrow(rows.draws.len() as f64)));
        for c in 0..BLOCK {
            let (other, lane) = (&columns.norms[c / T::WIDTH], c % T::WIDTH);
            let squares = ops.add(square, ops.splat(other[0].lanes()[lane]));
            let rest = ops.add(constant, ops.splat(other[1].lanes()[lane]));
            out.cross[c] = ops.sub(ops.sub(ops.sub(out.cross[c], out.scores[c]), out.r[c]), rest);
            out.r[c] = ops.sub(squares, ops.add(out.r[c], out.r[c]));
            // A NaN from an overflow counts as close too.
            for &margin in ops.mul_add(squares, closeness, out.r[c]).lanes::<T>() {
                all &= margin >= T::zero();
            }
        }
        *are_apart = all;
    }
}
