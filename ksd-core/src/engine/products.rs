//! The geometry of many tiles at once, from three matrix products. With s and t the scores at x and y,
//!
//! |x − y|² = |x|² + |y|² − 2 x·y,
//! (t − s)·(x − y) = (x + s)·(y + t) − x·y − s·t − s·x − t·y.
//!
//! These cancel for a pair that is close beside its distance from the centre. Such a pair is
//! measured again, from its differences.

use super::Engine;
use super::line::{Lane, Line};
use super::packed::Packed;
use super::tile::Geometry;
use crate::bootstrap::BLOCK;
use crate::error::Result;
use crate::linalg::{matrix, matrix_mut, multiply, sum_of};
use bytemuck::cast_slice_mut;
use ksd_autodiff::Precision;
use std::ops::Range;

/// Below this dimension, differences are as fast.
pub(super) const LEAST_DIMENSION: usize = 64;

/// The rows and the columns of a panel.
pub(super) const HEIGHT: usize = 4 * BLOCK;
pub(super) const WIDTH: usize = 8 * BLOCK;

/// The parameters that go into one product, which keeps its factors in the cache.
const DEPTH: usize = 128;

/// The share of |x|² + |y|² below which r is measured again. Above it, r loses at most 4 or 8 bits.
fn closeness<T: Lane>() -> T {
    T::narrow(if T::PRECISION == Precision::F32 { 1.0 / 16.0 } else { 1.0 / 256.0 })
}

pub(super) struct Panel<T> {
    /// Its first row and column.
    corner: [usize; 2],
    /// r, and unless that is all that is asked for, s·t and the cross term. Each is by columns.
    parts: Vec<Vec<Line>>,
    /// x, s and x + s, of the rows and of the columns.
    factors: [[Vec<T>; 3]; 2],
}

impl<T: Lane> Panel<T> {
    pub(super) fn new(has_scores: bool) -> Self {
        let parts = (0..if has_scores { 3 } else { 1 })
            .map(|_| vec![Line::ZERO; HEIGHT / T::WIDTH * WIDTH]);
        Self { corner: [0; 2], parts: parts.collect(), factors: Default::default() }
    }

    /// Measures these rows against these columns. Entries beyond them keep their last values.
    pub(super) fn measure(
        &mut self,
        engine: &Engine,
        sides: [&Packed<T>; 2],
        ranges: [Range<usize>; 2],
    ) -> Result<()> {
        let (dim, count) = (engine.sample.dim, self.parts.len());
        let [rows, columns] = [0, 1].map(|side| &sides[side].positions[ranges[side].clone()]);
        self.corner = [ranges[0].start, ranges[1].start];
        let depth = dim.div_ceil(dim.div_ceil(DEPTH));
        for first in (0..dim).step_by(depth) {
            engine.monitor.poll()?;
            let parameters = first..dim.min(first + depth);
            for (factors, positions) in self.factors.iter_mut().zip([rows, columns]) {
                fill(engine, positions, parameters.clone(), &mut factors[..count]);
            }
            for (k, part) in self.parts.iter_mut().enumerate() {
                let [left, right] =
                    self.factors.each_ref().map(|side| matrix(&side[k], parameters.len()));
                multiply(left.t(), right, matrix_mut(cast_slice_mut(part), HEIGHT), first > 0);
            }
        }

        let [[squares, drifts], norms] =
            [0, 1].map(|side| sides[side].norms.each_ref().map(|all| &all[ranges[side].clone()]));
        for (c, &j) in columns.iter().enumerate() {
            let mut parts = self
                .parts
                .iter_mut()
                .map(|part| &mut cast_slice_mut::<_, T>(part)[c * HEIGHT..][..rows.len()]);
            let [r, scores, cross] = [(); 3].map(|()| parts.next().unwrap_or_default());
            let (square, constant) = (norms[0][c], norms[1][c] + T::narrow(dim as f64));
            // A NaN from an overflow counts as close too.
            let is_apart = |r: T, other: T| r > closeness::<T>() * (other + square);
            let are_apart = engine.arch.dispatch(
                #[inline(always)]
                || {
                    for (((cross, &scores), &draws), &drift) in
                        cross.iter_mut().zip(&*scores).zip(&*r).zip(drifts)
                    {
                        *cross = *cross - scores - draws - drift - constant;
                    }
                    r.iter_mut().zip(squares).fold(true, |all, (r, &other)| {
                        *r = other + square - (*r + *r);
                        all & is_apart(*r, other)
                    })
                },
            );
            for k in 0..if are_apart { 0 } else { rows.len() } {
                if !is_apart(r[k], squares[k]) {
                    let measured = by_differences(engine, rows[k], j).map(T::narrow);
                    r[k] = measured[0];
                    cross.get_mut(k).into_iter().for_each(|cross| *cross = measured[1]);
                }
            }
            engine.monitor.poll_every(if are_apart { WIDTH } else { 8 }, c)?;
        }
        Ok(())
    }

    pub(super) fn copy_tile(&self, strip: usize, block: usize, out: &mut Geometry) {
        let first = ((block * BLOCK - self.corner[1]) * HEIGHT + strip * T::WIDTH - self.corner[0])
            / T::WIDTH;
        for (tile, part) in
            [&mut out.r, &mut out.scores, &mut out.cross].into_iter().zip(&self.parts)
        {
            tile.iter_mut()
                .zip(part[first..].iter().step_by(HEIGHT / T::WIDTH))
                .for_each(|(out, line)| *out = *line);
        }
    }
}

/// Writes x, and if there is room s and x + s, in the engine's units and with a draw to a column.
fn fill<T: Lane>(
    engine: &Engine,
    positions: &[usize],
    parameters: Range<usize>,
    factors: &mut [Vec<T>],
) {
    let (sample, centre, unit) =
        (engine.sample, &engine.centre[parameters.clone()], engine.bandwidth.recip());
    factors.iter_mut().for_each(|factor| factor.resize(positions.len() * centre.len(), T::zero()));
    engine.arch.dispatch(
        #[inline(always)]
        || {
            for (k, &i) in positions.iter().enumerate() {
                let mut columns = factors
                    .iter_mut()
                    .map(|factor| &mut factor[k * centre.len()..][..centre.len()]);
                let [draw, score, both] = [(); 3].map(|()| columns.next().unwrap_or_default());
                for ((out, x), centre) in
                    draw.iter_mut().zip(&sample.draw(i)[parameters.clone()]).zip(centre)
                {
                    *out = T::narrow((x - centre) * unit);
                }
                for (((score, both), s), &x) in
                    score.iter_mut().zip(both).zip(&sample.score(i)[parameters.clone()]).zip(&*draw)
                {
                    *score = T::narrow(s * engine.bandwidth);
                    *both = x + *score;
                }
            }
        },
    );
}

/// r and the cross term between two draws.
fn by_differences(engine: &Engine, i: usize, j: usize) -> [f64; 2] {
    let (sample, unit) = (engine.sample, engine.bandwidth.recip());
    let pair = [sample.draw(i), sample.draw(j), sample.score(i), sample.score(j)];
    engine.arch.dispatch(
        #[inline(always)]
        || {
            let cross = sum_of(pair, |[x, y, s, t]| (t - s) * (x - y));
            [sum_of(pair, |[x, y, ..]| ((x - y) * unit).powi(2)), cross - sample.dim as f64]
        },
    )
}
