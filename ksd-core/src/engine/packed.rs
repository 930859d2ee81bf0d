//! Draws and scores as the engine reads them: centred, at unit bandwidth, and in strips of one
//! line's worth of draws. A strip has a line for each parameter.

use super::Engine;
use super::line::{Lane, Line, vectorised};
use crate::bootstrap::BLOCK;
use rayon::prelude::*;
use std::marker::PhantomData;
use std::ops::Range;

/// Some strips, one after the other.
#[derive(Clone, Copy, Default)]
pub(super) struct Strips<'a> {
    pub(super) draws: &'a [Line],
    pub(super) scores: &'a [Line],
    /// For matrix products: x + s, and for each strip |x|² and s·x.
    pub(super) sums: &'a [Line],
    pub(super) norms: &'a [[Line; 2]],
    /// A line for each strip, or none.
    pub(super) weights: &'a [Line],
}

/// The strips of one block of draws. Zeros pad the last.
struct Block {
    draws: Vec<Line>,
    scores: Vec<Line>,
    sums: Vec<Line>,
    norms: Vec<[Line; 2]>,
    weights: Vec<Line>,
}

impl Block {
    fn new<T: Lane>(engine: &Engine, positions: &[usize]) -> Self {
        let (sample, dim, strips) = (engine.sample, engine.sample.dim, BLOCK / T::WIDTH);
        let [mut draws, mut scores] = [(); 2].map(|()| vec![Line::ZERO; strips * dim]);
        let mut weights = vec![Line::ZERO; if sample.is_weighted() { strips } else { 0 }];
        for (k, &i) in positions.iter().enumerate() {
            let (first, lane) = (k / T::WIDTH * dim, k % T::WIDTH);
            for ((line, x), centre) in
                draws[first..].iter_mut().zip(sample.draw(i)).zip(&engine.centre)
            {
                line.lanes_mut()[lane] = T::narrow((x - centre) / engine.bandwidth);
            }
            for (line, s) in scores[first..].iter_mut().zip(sample.score(i)) {
                line.lanes_mut()[lane] = T::narrow(s * engine.bandwidth);
            }
            if let Some(line) = weights.get_mut(k / T::WIDTH) {
                line.lanes_mut()[lane] = T::narrow(sample.weight(i));
            }
        }
        let (mut sums, mut by_strip) = (Vec::new(), Vec::new());
        if engine.uses_products() {
            sums.reserve_exact(draws.len());
            norms::<T>(engine.arch, &draws, &scores, dim, &mut sums, &mut by_strip);
        }
        Self { draws, scores, sums, norms: by_strip, weights }
    }
}

/// Some consecutive blocks of a list of draws. Blocks and strips count from the start of the list.
pub(super) struct Packed<T> {
    blocks: Vec<Block>,
    /// The draws of the list that they hold.
    draws: Range<usize>,
    dim: usize,
    lane: PhantomData<T>,
}

impl<T: Lane> Packed<T> {
    /// The draws at these positions.
    pub(super) fn new(engine: &Engine, positions: &[usize]) -> Self {
        Self::section(engine, positions, 0..positions.len())
    }

    /// Some of them, from the start of a block.
    pub(super) fn section(engine: &Engine, positions: &[usize], draws: Range<usize>) -> Self {
        let blocks =
            positions[draws.clone()].par_chunks(BLOCK).with_min_len(256 / engine.sample.dim);
        let blocks = blocks.map(|positions| Block::new::<T>(engine, positions)).collect();
        Self { blocks, draws, dim: engine.sample.dim, lane: PhantomData }
    }

    pub(super) fn strips(&self) -> Range<usize> {
        self.draws.start / T::WIDTH..self.draws.end.div_ceil(T::WIDTH)
    }

    pub(super) fn blocks(&self) -> Range<usize> {
        self.draws.start / BLOCK..self.draws.end.div_ceil(BLOCK)
    }

    pub(super) fn strip(&self, strip: usize) -> Strips<'_> {
        let first = strip % (BLOCK / T::WIDTH);
        self.part(strip * T::WIDTH / BLOCK, first..first + 1)
    }

    pub(super) fn block(&self, block: usize) -> Strips<'_> {
        self.part(block, 0..BLOCK / T::WIDTH)
    }

    fn part(&self, block: usize, strips: Range<usize>) -> Strips<'_> {
        let (block, lines) = (
            &self.blocks[block - self.blocks().start],
            strips.start * self.dim..strips.end * self.dim,
        );
        Strips {
            draws: &block.draws[lines.clone()],
            scores: &block.scores[lines.clone()],
            sums: block.sums.get(lines).unwrap_or_default(),
            norms: block.norms.get(strips.clone()).unwrap_or_default(),
            weights: block.weights.get(strips).unwrap_or_default(),
        }
    }
}

impl Strips<'_> {
    /// One draw and its score.
    pub(super) fn unpack<T: Lane>(self, draw: usize, dim: usize) -> [Vec<T>; 2] {
        let strips = [self.draws, self.scores].map(|lines| &lines[draw / T::WIDTH * dim..][..dim]);
        strips.map(|strip| strip.iter().map(|line| line.lanes()[draw % T::WIDTH]).collect())
    }
}

vectorised! {
    /// Appends x + s for each line, and |x|² and s·x for each strip.
    fn norms<T>(ops, draws: &'a [Line], scores: &'a [Line], dim: usize, sums: &'a mut Vec<Line>, norms: &'a mut Vec<[Line; 2]>) {
        for (draws, scores) in draws.chunks_exact(dim).zip(scores.chunks_exact(dim)) {
            let (mut square, mut drift) = (Line::ZERO, Line::ZERO);
            for (&x, &s) in draws.iter().zip(scores) {
                (square, drift) = (ops.mul_add(x, x, square), ops.mul_add(x, s, drift));
                sums.push(ops.add(x, s));
            }
            norms.push([square, drift]);
        }
    }
}
