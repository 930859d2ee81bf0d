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
    /// A line for each strip, or none.
    weights: Vec<Line>,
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
        let strips = if sample.is_weighted() { coordinates.len() / dim } else { 0 };
        let mut weights = vec![Line::ZERO; strips];
        for (k, weight) in bytemuck::cast_slice_mut(&mut weights).iter_mut().take(len).enumerate() {
            *weight = T::narrow(sample.weight(position(k)));
        }
        Self { coordinates, weights, dim, len, lane: PhantomData }
    }

    pub(super) fn strips(&self) -> usize {
        self.len.div_ceil(T::WIDTH)
    }

    pub(super) fn blocks(&self) -> usize {
        self.len.div_ceil(BLOCK)
    }

    pub(super) fn strip(&self, strip: usize) -> Strips<'_> {
        self.part(strip, 1)
    }

    pub(super) fn block(&self, block: usize) -> Strips<'_> {
        self.part(block * BLOCK / T::WIDTH, BLOCK / T::WIDTH)
    }

    fn part(&self, first: usize, count: usize) -> Strips<'_> {
        let coordinates = &self.coordinates[first * self.dim..][..count * self.dim];
        Strips { coordinates, weights: self.weights.get(first..first + count).unwrap_or_default() }
    }
}

/// Some strips, one after the other.
pub(super) struct Strips<'a> {
    pub(super) coordinates: &'a [Coordinate],
    pub(super) weights: &'a [Line],
}

/// The draw and the score in one lane of a strip.
pub(super) fn unpack<T: Lane>(strip: &[Coordinate], lane: usize) -> [Vec<T>; 2] {
    let (draw, score) =
        strip.iter().map(|c| (c.draws.lanes::<T>()[lane], c.scores.lanes::<T>()[lane])).unzip();
    [draw, score]
}
