//! Draws and scores as the engine reads them: centred, at unit bandwidth, and in strips of one
//! line's worth of draws.

use super::Engine;
use super::line::{Lane, Line};

use crate::bootstrap::BLOCK;
use rayon::prelude::*;
use std::marker::PhantomData;

/// One coordinate of a strip of draws, and of their scores.
#[derive(Clone, Copy)]
pub(super) struct Coordinate {
    pub(super) draws: Line,
    pub(super) scores: Line,
}

pub(super) struct Packed<T> {
    /// Indexed by strip, then by parameter. Zeros pad the last block.
    coordinates: Vec<Coordinate>,
    pub(super) dim: usize,
    pub(super) len: usize,
    lane: PhantomData<T>,
}

impl<T: Lane> Packed<T> {
    /// The draws at `position(0)` to `position(len - 1)`.
    pub(super) fn new(
        engine: &Engine,
        len: usize,
        position: impl Fn(usize) -> usize + Sync,
    ) -> Self {
        let (sample, dim) = (engine.sample, engine.sample.dim);
        let zero = Coordinate { draws: Line::ZERO, scores: Line::ZERO };
        let mut coordinates = vec![zero; len.next_multiple_of(BLOCK) / T::WIDTH * dim];
        coordinates.par_chunks_mut(dim).with_min_len(64).enumerate().for_each(
            |(strip, coordinates)| {
                for (lane, i) in (strip * T::WIDTH..len).take(T::WIDTH).map(&position).enumerate() {
                    for (j, coordinate) in coordinates.iter_mut().enumerate() {
                        let draw = (sample.draw(i)[j] - engine.centre[j]) / engine.bandwidth;
                        coordinate.draws.lanes_mut()[lane] = T::narrow(draw);
                        coordinate.scores.lanes_mut()[lane] =
                            T::narrow(sample.score(i)[j] * engine.bandwidth);
                    }
                }
            },
        );
        Self { coordinates, dim, len, lane: PhantomData }
    }

    pub(super) fn strips(&self) -> usize {
        self.len.div_ceil(T::WIDTH)
    }

    pub(super) fn blocks(&self) -> usize {
        self.len.div_ceil(BLOCK)
    }

    pub(super) fn strip(&self, strip: usize) -> &[Coordinate] {
        &self.coordinates[strip * self.dim..][..self.dim]
    }

    /// The strips of one block, one after the other.
    pub(super) fn block(&self, block: usize) -> &[Coordinate] {
        let len = BLOCK / T::WIDTH * self.dim;
        &self.coordinates[block * len..][..len]
    }
}

/// The draw and the score in one lane of a strip.
pub(super) fn unpack<T: Lane>(strip: &[Coordinate], lane: usize) -> [Vec<T>; 2] {
    let (draw, score) =
        strip.iter().map(|c| (c.draws.lanes::<T>()[lane], c.scores.lanes::<T>()[lane])).unzip();
    [draw, score]
}
