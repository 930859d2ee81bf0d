//! One tile of h_p: a strip of rows against a block of columns, one line to a column. For a radial
//! kernel,
//!
//! h_p = φ s(x)·s(y) + 2 φ′ ((s(y) − s(x))·(x − y) − d) − 4 r φ″.
//!
//! For weighted draws, each entry is multiplied by the weights of both.

use super::Engine;
use super::line::{Arithmetic, Lane, Line, vectorised};
use super::packed::{Coordinate, Packed, unpack};
use super::products::{HEIGHT, Panel, WIDTH};
use crate::bootstrap::BLOCK;
use crate::error::Result;
use crate::stein::{Evaluator, stein_pair};
use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd};
use std::ops::Range;

pub(super) type Tile = [Line; BLOCK];

pub(super) const EMPTY: Tile = [Line::ZERO; BLOCK];

/// What is summed.
#[derive(Clone)]
pub(crate) enum Terms {
    /// h_p itself.
    Whole,
    /// The term of it that belongs to each of these parameters.
    Of(Range<usize>),
}

impl Terms {
    pub(crate) fn count(&self) -> usize {
        if let Self::Of(parameters) = self { parameters.len() } else { 1 }
    }
}

/// The parts of h_p that do not depend on the kernel or the bandwidth.
pub(super) struct Geometry {
    /// |x − y|².
    pub(super) r: Tile,
    /// (s(y) − s(x))·(x − y) − d.
    pub(super) cross: Tile,
    /// s(x)·s(y).
    pub(super) scores: Tile,
}

/// Which tiles of a strip are wanted.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// From the one that holds the diagonal.
    Upper,
    All,
}

impl Extent {
    pub(super) fn blocks<T: Lane>(self, strip: usize, columns: &Packed<T>) -> Range<usize> {
        let first = if let Self::Upper = self { strip * T::WIDTH / BLOCK } else { 0 };
        first..columns.blocks()
    }

    pub(super) fn tiles<T: Lane>(self, rows: &Packed<T>, columns: &Packed<T>) -> usize {
        (0..rows.strips()).map(|strip| self.blocks(strip, columns).len()).sum()
    }
}

/// The strips that are best swept together.
pub(super) fn strips_together<T: Lane>(engine: &Engine) -> usize {
    if engine.uses_products() { HEIGHT / T::WIDTH } else { 1 }
}

pub(super) struct Tiler<'a, T> {
    engine: &'a Engine<'a>,
    arch: Arch,
    kernel: &'a dyn Evaluator<T>,
    is_radial: bool,
    terms: &'a Terms,
    /// All rows and all columns.
    sides: [&'a Packed<'a, T>; 2],
    panel: Option<Panel<T>>,
    /// Those of the present tile.
    rows: &'a [Coordinate],
    columns: &'a [Coordinate],
    /// Those of the rows and of the columns, or none.
    weights: [&'a [Line]; 2],
    geometry: Geometry,
    /// φ, φ′ and φ″.
    profile: [Tile; 3],
    h: Tile,
}

impl<'a, T: Lane> Tiler<'a, T> {
    pub(super) fn new(
        engine: &'a Engine,
        sides: [&'a Packed<T>; 2],
        terms: &'a Terms,
    ) -> Box<Self> {
        Box::new(Self {
            engine,
            arch: engine.arch,
            kernel: T::evaluator(engine.kernel),
            is_radial: engine.kernel.is_radial(),
            terms,
            sides,
            panel: engine.uses_products().then(|| Panel::new(matches!(terms, Terms::Whole))),
            rows: &[],
            columns: &[],
            weights: [&[]; 2],
            geometry: Geometry { r: EMPTY, cross: EMPTY, scores: EMPTY },
            profile: [EMPTY; 3],
            h: EMPTY,
        })
    }

    /// Visits the tiles of these strips, as a strip and a run of blocks at a time. `visit` may move to
    /// any tile of its run.
    pub(super) fn sweep(
        &mut self,
        strips: Range<usize>,
        extent: Extent,
        mut visit: impl FnMut(&mut Self, usize, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let ([rows, columns], height) = (self.sides, strips_together::<T>(self.engine));
        let width = if self.panel.is_some() { WIDTH / BLOCK } else { columns.blocks() };
        for top in strips.clone().step_by(height) {
            let bottom = strips.end.min(top + height);
            for left in extent.blocks(top, columns).step_by(width.max(1)) {
                let right = columns.blocks().min(left + width);
                if let Some(panel) = &mut self.panel {
                    let rows = top * T::WIDTH..rows.positions.len().min(bottom * T::WIDTH);
                    let columns = left * BLOCK..columns.positions.len().min(right * BLOCK);
                    panel.measure(self.engine, self.sides, [rows, columns])?;
                }
                for strip in top..bottom {
                    let run = extent.blocks(strip, columns).start.max(left)..right;
                    if !run.is_empty() {
                        visit(self, strip, run)?;
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn move_to(&mut self, strip: usize, block: usize) -> Result<()> {
        let (rows, columns) = (self.sides[0].strip(strip), self.sides[1].block(block));
        (self.rows, self.columns) = (rows.coordinates, columns.coordinates);
        self.weights = [rows.weights, columns.weights];
        if let Some(panel) = &self.panel {
            panel.copy_tile(strip, block, &mut self.geometry);
        } else if self.is_radial {
            measure::<T>(self.arch, self.rows, self.columns, &mut self.geometry);
        }
        self.engine.monitor.poll()
    }

    /// h_p at `multiple` times the engine's bandwidth.
    pub(super) fn stein(&mut self, multiple: f64) -> &mut Tile {
        if self.is_radial {
            let factor = T::narrow(multiple.powi(-2));
            self.evaluate_profile(factor);
            combine::<T>(self.arch, &self.geometry, &self.profile, factor, &mut self.h);
        } else {
            let (kernel, mut h) = (self.kernel, EMPTY);
            self.for_each_pair(|lane, column, x, y| {
                h[column].lanes_mut()[lane] = stein_pair(kernel, T::narrow(multiple), x, y);
            });
            self.h = h;
        }
        weigh::<T>(self.arch, self.weights, &mut self.h)
    }

    /// Visits each term, numbered from 0.
    pub(super) fn for_each_term(&mut self, mut visit: impl FnMut(usize, &mut Tile)) {
        let Terms::Of(parameters) = self.terms else { return visit(0, self.stein(1.0)) };
        if self.is_radial {
            self.evaluate_profile(T::one());
            for (term, j) in parameters.clone().enumerate() {
                parameter_term::<T>(
                    self.arch,
                    self.rows,
                    self.columns,
                    j - self.sides[0].first_parameter,
                    &self.profile,
                    &mut self.h,
                );
                visit(term, weigh::<T>(self.arch, self.weights, &mut self.h));
            }
        } else {
            let mut tiles = vec![EMPTY; parameters.len()];
            self.for_each_pair(|lane, column, [x, score_x], [y, score_y]| {
                let partials = self.kernel.partials(x, y);
                for (tile, j) in tiles.iter_mut().zip(parameters.clone()) {
                    tile[column].lanes_mut()[lane] = partials[j].stein_term(score_x[j], score_y[j]);
                }
            });
            tiles
                .iter_mut()
                .enumerate()
                .for_each(|(term, tile)| visit(term, weigh::<T>(self.arch, self.weights, tile)));
        }
    }

    /// The kernel's profile at `factor` times r.
    fn evaluate_profile(&mut self, factor: T) {
        let r = if factor.is_one() {
            &self.geometry.r
        } else {
            scale::<T>(self.arch, &self.geometry.r, factor, &mut self.h);
            &self.h
        };
        let out = self.profile.each_mut().map(|tile| cast_slice_mut(&mut tile[..]));
        self.kernel.radial_batch(self.arch, cast_slice(&r[..]), out);
    }

    /// Visits each row's lane and each column with their draws and scores. A tile can take
    /// seconds this way, so it is left unfinished once the run is cancelled.
    fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, [&[T]; 2], [&[T]; 2])) {
        let rows: Vec<[Vec<T>; 2]> = (0..T::WIDTH).map(|lane| unpack(self.rows, lane)).collect();
        for column in (0..BLOCK).take_while(|_| self.engine.monitor.poll().is_ok()) {
            let strip = &self.columns[column / T::WIDTH * self.rows.len()..][..self.rows.len()];
            let [y, score_y] = unpack(strip, column % T::WIDTH);
            for (lane, [x, score_x]) in rows.iter().enumerate() {
                visit(lane, column, [x, score_x], [&y, &score_y]);
            }
        }
    }
}

fn weigh<'t, T: Lane>(arch: Arch, weights: [&[Line]; 2], tile: &'t mut Tile) -> &'t mut Tile {
    if let [[rows], columns] = weights {
        multiply::<T>(arch, *rows, cast_slice(columns), tile);
    }
    tile
}

vectorised! {
    fn multiply<T>(ops, rows: Line, columns: &'a [T], tile: &'a mut Tile) {
        for (h, &column) in tile.iter_mut().zip(columns) {
            *h = ops.mul(ops.mul(*h, rows), ops.splat(column));
        }
    }
}

vectorised! {
    fn measure<T>(ops, rows: &'a [Coordinate], columns: &'a [Coordinate], out: &'a mut Geometry) {
        if ops.lines_in_registers() >= 16 {
            measure_by::<T, _, 4>(ops, rows, columns, out);
        } else {
            measure_by::<T, _, 1>(ops, rows, columns, out);
        }
    }
}

/// `N` columns at a time, so that no sum waits for its own last step. `N` changes no bit.
#[inline(always)]
fn measure_by<T: Lane, S: Simd, const N: usize>(
    ops: Arithmetic<T, S>,
    rows: &[Coordinate],
    columns: &[Coordinate],
    out: &mut Geometry,
) {
    let minus_dim = ops.splat(T::narrow(-(rows.len() as f64)));
    for first in (0..BLOCK).step_by(N) {
        let strip = &columns[first / T::WIDTH * rows.len()..][..rows.len()];
        let lanes = first % T::WIDTH / N * N;
        let (mut r, mut cross, mut scores) = ([Line::ZERO; N], [minus_dim; N], [Line::ZERO; N]);
        for (x, y) in rows.iter().zip(strip) {
            for k in 0..N {
                let difference = ops.sub(x.draws, ops.splat(y.draws.lanes()[lanes + k]));
                let score_y = ops.splat(y.scores.lanes()[lanes + k]);
                r[k] = ops.mul_add(difference, difference, r[k]);
                cross[k] = ops.mul_add(ops.sub(score_y, x.scores), difference, cross[k]);
                scores[k] = ops.mul_add(x.scores, score_y, scores[k]);
            }
        }
        for k in 0..N {
            (out.r[first + k], out.cross[first + k], out.scores[first + k]) =
                (r[k], cross[k], scores[k]);
        }
    }
}

vectorised! {
    fn scale<T>(ops, tile: &'a Tile, factor: T, out: &'a mut Tile) {
        for (out, &line) in out.iter_mut().zip(tile) {
            *out = ops.mul(line, ops.splat(factor));
        }
    }
}

vectorised! {
    fn combine<T>(ops, geometry: &'a Geometry, profile: &'a [Tile; 3], factor: T, h: &'a mut Tile) {
        let [phi, slope, curvature] = profile;
        let (of_slope, of_curvature) = (T::narrow(2.0) * factor, T::narrow(-4.0) * factor * factor);
        for (c, h) in h.iter_mut().enumerate() {
            *h = ops.mul(phi[c], geometry.scores[c]);
            *h = ops.mul_add(ops.mul(slope[c], geometry.cross[c]), ops.splat(of_slope), *h);
            *h = ops.mul_add(ops.mul(curvature[c], geometry.r[c]), ops.splat(of_curvature), *h);
        }
    }
}

vectorised! {
    /// The formula for h_p, with every sum over parameters cut down to parameter `j`.
    fn parameter_term<T>(
        ops,
        rows: &'a [Coordinate],
        columns: &'a [Coordinate],
        j: usize,
        profile: &'a [Tile; 3],
        h: &'a mut Tile,
    ) {
        let ([phi, slope, curvature], x) = (profile, rows[j]);
        let (minus_one, two, minus_four) =
            (ops.splat(-T::one()), ops.splat(T::narrow(2.0)), ops.splat(T::narrow(-4.0)));
        for (c, h) in h.iter_mut().enumerate() {
            let (y, lane) = (&columns[c / T::WIDTH * rows.len() + j], c % T::WIDTH);
            let difference = ops.sub(x.draws, ops.splat(y.draws.lanes()[lane]));
            let score_y = ops.splat(y.scores.lanes()[lane]);
            let cross = ops.mul_add(ops.sub(score_y, x.scores), difference, minus_one);
            *h = ops.mul(phi[c], ops.mul(x.scores, score_y));
            *h = ops.mul_add(ops.mul(slope[c], cross), two, *h);
            *h = ops.mul_add(ops.mul(curvature[c], ops.mul(difference, difference)), minus_four, *h);
        }
    }
}
