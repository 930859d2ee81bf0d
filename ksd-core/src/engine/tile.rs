//! One tile of h_p: a strip of rows against a block of columns, one line to a column. For a radial
//! kernel,
//!
//! h_p = φ s(x)·s(y) + 2 φ′ ((s(y) − s(x))·(x − y) − d) − 4 r φ″.
//!
//! For weighted draws, each entry is multiplied by the weights of both.

use super::Engine;
use super::geometry::{Geometry, by_differences};
use super::line::{EMPTY, Lane, Line, Tile, vectorised};
use super::packed::{Packed, Strips};
use super::products::{self, HEIGHT, WIDTH};
use crate::bootstrap::BLOCK;
use crate::error::Result;
use crate::stein::{Evaluator, stein_pair};
use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Arch;
use std::ops::Range;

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

/// Which tiles of a strip are wanted.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    /// From the one that holds the diagonal.
    Upper,
    All,
}

impl Extent {
    fn blocks<T: Lane>(self, strip: usize, columns: &Packed<T>) -> Range<usize> {
        let first = if let Self::Upper = self { strip * T::WIDTH / BLOCK } else { 0 };
        first.max(columns.blocks().start)..columns.blocks().end
    }
}

/// The tiles in the upper triangle of so many draws.
pub(super) fn upper_tiles<T: Lane>(n: usize) -> usize {
    (0..n).step_by(T::WIDTH).map(|row| n.div_ceil(BLOCK) - row / BLOCK).sum()
}

/// The strips that are best swept together.
pub(super) fn strips_together(engine: &Engine) -> usize {
    if engine.uses_products() { HEIGHT } else { 1 }
}

pub(super) struct Tiler<'a, T> {
    engine: &'a Engine<'a>,
    kernel: &'a dyn Evaluator<T>,
    is_radial: bool,
    terms: &'a Terms,
    /// All rows and all columns.
    sides: [&'a Packed<T>; 2],
    /// Those of the present tile.
    rows: Strips<'a>,
    columns: Strips<'a>,
    /// With matrix products, the first strip and block of the present panel.
    corner: Option<[usize; 2]>,
    /// That of each tile in the panel, block by block, or of the present tile alone.
    geometries: Vec<Geometry>,
    present: usize,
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
            kernel: T::evaluator(engine.kernel),
            is_radial: engine.kernel.is_radial(),
            terms,
            sides,
            rows: Strips::default(),
            columns: Strips::default(),
            corner: None,
            geometries: vec![
                Geometry::EMPTY;
                if engine.uses_products() { HEIGHT * WIDTH } else { 1 }
            ],
            present: 0,
            profile: [EMPTY; 3],
            h: EMPTY,
        })
    }

    /// Visits the tiles of these strips, as a strip and a run of blocks at a time. `visit` may move to
    /// any tile of its run.
    pub(super) fn sweep(
        &mut self,
        mut strips: Range<usize>,
        extent: Extent,
        mut visit: impl FnMut(&mut Self, usize, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let columns = self.sides[1];
        if !self.engine.uses_products() {
            return strips.try_for_each(|strip| visit(self, strip, extent.blocks(strip, columns)));
        }
        for top in strips.clone().step_by(HEIGHT) {
            for left in extent.blocks(top, columns).step_by(WIDTH) {
                let run = |strip: usize| {
                    let blocks = extent.blocks(strip, columns);
                    blocks.start.max(left)..blocks.end.min(left + WIDTH)
                };
                let tiles =
                    (0..).map(|k| [top + k % HEIGHT, left + k / HEIGHT]).zip(&mut self.geometries);
                let mut tiles: Vec<_> = tiles
                    .filter(|([strip, block], _)| {
                        *strip < strips.end && run(*strip).contains(block)
                    })
                    .collect();
                products::measure(
                    self.engine,
                    self.sides,
                    &mut tiles,
                    matches!(self.terms, Terms::Whole),
                )?;
                self.corner = Some([top, left]);
                for strip in (top..strips.end).take(HEIGHT).filter(|&strip| !run(strip).is_empty())
                {
                    visit(self, strip, run(strip))?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn move_to(&mut self, strip: usize, block: usize) -> Result<()> {
        (self.rows, self.columns) = (self.sides[0].strip(strip), self.sides[1].block(block));
        if let Some([top, left]) = self.corner {
            self.present = (block - left) * HEIGHT + strip - top;
        } else if self.is_radial {
            by_differences::<T>(self.engine.arch, self.rows, self.columns, &mut self.geometries[0]);
        }
        self.engine.monitor.poll()
    }

    /// h_p at `multiple` times the engine's bandwidth.
    pub(super) fn stein(&mut self, multiple: f64) -> &mut Tile {
        if self.is_radial {
            let factor = T::narrow(multiple.powi(-2));
            self.evaluate_profile(factor);
            combine::<T>(
                self.engine.arch,
                &self.geometries[self.present],
                &self.profile,
                factor,
                &mut self.h,
            );
        } else {
            let (kernel, mut h) = (self.kernel, EMPTY);
            self.for_each_pair(|lane, column, x, y| {
                h[column].lanes_mut()[lane] = stein_pair(kernel, T::narrow(multiple), x, y);
            });
            self.h = h;
        }
        weigh::<T>(self.engine.arch, self.weights(), &mut self.h)
    }

    /// Visits each term, numbered from 0.
    pub(super) fn for_each_term(&mut self, mut visit: impl FnMut(usize, &mut Tile)) {
        let Terms::Of(parameters) = self.terms else { return visit(0, self.stein(1.0)) };
        if self.is_radial {
            self.evaluate_profile(T::one());
            fold_constants::<T>(self.engine.arch, &mut self.profile);
            for (term, j) in parameters.clone().enumerate() {
                parameter_term::<T>(
                    self.engine.arch,
                    self.rows,
                    self.columns,
                    j,
                    &self.profile,
                    &mut self.h,
                );
                visit(term, weigh::<T>(self.engine.arch, self.weights(), &mut self.h));
            }
        } else {
            let mut tiles = vec![EMPTY; parameters.len()];
            self.for_each_pair(|lane, column, [x, score_x], [y, score_y]| {
                let partials = self.kernel.partials(x, y);
                for (tile, j) in tiles.iter_mut().zip(parameters.clone()) {
                    tile[column].lanes_mut()[lane] = partials[j].stein_term(score_x[j], score_y[j]);
                }
            });
            tiles.iter_mut().enumerate().for_each(|(term, tile)| {
                visit(term, weigh::<T>(self.engine.arch, self.weights(), tile))
            });
        }
    }

    fn weights(&self) -> [&'a [Line]; 2] {
        [self.rows.weights, self.columns.weights]
    }

    /// The kernel's profile at `factor` times r.
    fn evaluate_profile(&mut self, factor: T) {
        let r = if factor.is_one() {
            &self.geometries[self.present].r
        } else {
            scale::<T>(self.engine.arch, &self.geometries[self.present].r, factor, &mut self.h);
            &self.h
        };
        let out = self.profile.each_mut().map(|tile| cast_slice_mut(&mut tile[..]));
        self.kernel.radial_batch(self.engine.arch, cast_slice(&r[..]), out);
    }

    /// Visits each row's lane and each column with their draws and scores. A tile can take
    /// seconds this way, so it is left unfinished once the run is cancelled.
    fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, [&[T]; 2], [&[T]; 2])) {
        let dim = self.rows.draws.len();
        let rows: Vec<[Vec<T>; 2]> =
            (0..T::WIDTH).map(|lane| self.rows.unpack(lane, dim)).collect();
        for column in (0..BLOCK).take_while(|_| self.engine.monitor.poll().is_ok()) {
            let [y, score_y] = self.columns.unpack(column, dim);
            for (lane, [x, score_x]) in rows.iter().enumerate() {
                visit(lane, column, [x, score_x], [&y, &score_y]);
            }
        }
    }
}

fn weigh<'t, T: Lane>(arch: Arch, weights: [&[Line]; 2], tile: &'t mut Tile) -> &'t mut Tile {
    if let [rows, columns @ [_, ..]] = weights {
        // Landmarks may have no weights.
        let mut ones = Line::ZERO;
        ones.lanes_mut().fill(T::one());
        multiply::<T>(arch, *rows.first().unwrap_or(&ones), cast_slice(columns), tile);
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
    /// To φ, 2 φ′ and −4 φ″, once for all parameters.
    fn fold_constants<T>(ops, profile: &'a mut [Tile; 3]) {
        for (tile, factor) in profile[1..].iter_mut().zip([2.0, -4.0]) {
            tile.iter_mut().for_each(|line| *line = ops.mul(*line, ops.splat(T::narrow(factor))));
        }
    }
}

vectorised! {
    /// The formula for h_p, with every sum over parameters cut down to parameter `j`. The profile has
    /// its constants folded in.
    fn parameter_term<T>(
        ops,
        rows: Strips<'a>,
        columns: Strips<'a>,
        j: usize,
        profile: &'a [Tile; 3],
        h: &'a mut Tile,
    ) {
        let ([phi, slope, curvature], x, score_x) = (profile, rows.draws[j], rows.scores[j]);
        for (strip, h) in h.chunks_exact_mut(T::WIDTH).enumerate() {
            let k = strip * rows.draws.len() + j;
            let columns = columns.draws[k].lanes().iter().zip(columns.scores[k].lanes());
            for ((c, h), (&y, &score_y)) in (strip * T::WIDTH..).zip(h).zip(columns) {
                let (difference, score_y) = (ops.sub(x, ops.splat(y)), ops.splat(score_y));
                let along = ops.mul_add(curvature[c], difference, ops.mul(slope[c], ops.sub(score_y, score_x)));
                *h = ops.sub(ops.mul_add(along, difference, ops.mul(phi[c], ops.mul(score_x, score_y))), slope[c]);
            }
        }
    }
}
