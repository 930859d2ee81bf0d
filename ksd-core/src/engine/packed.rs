//! Draws and scores as the engine reads them: centred, at unit bandwidth, and in strips of one
//! line's worth of draws.

use super::Engine;
use super::line::{Lane, Line};
use super::tile::Terms;
use crate::bootstrap::BLOCK;
use crate::linalg::sum_of;
use rayon::prelude::*;

/// One coordinate of a strip of draws, and of their scores.
#[derive(Clone, Copy)]
pub(super) struct Coordinate {
    pub(super) draws: Line,
    pub(super) scores: Line,
}

pub(super) struct Packed<'a, T> {
    pub(super) positions: &'a [usize],
    /// Indexed by strip, then by parameter. Zeros pad the last block.
    coordinates: Vec<Coordinate>,
    /// How many parameters those have. With matrix products, only the ones with a term of their own.
    dim: usize,
    /// The first of them.
    pub(super) first_parameter: usize,
    /// With matrix products, |x|² and s·x of each draw.
    pub(super) norms: [Vec<T>; 2],
    /// A line for each strip, or none.
    weights: Vec<Line>,
}

impl<'a, T: Lane> Packed<'a, T> {
    pub(super) fn new(engine: &Engine, positions: &'a [usize], terms: &Terms) -> Self {
        let (sample, strips) = (engine.sample, positions.len().next_multiple_of(BLOCK) / T::WIDTH);
        let parameters = match terms {
            _ if !engine.uses_products() => 0..sample.dim,
            Terms::Whole => 0..0,
            Terms::Of(parameters) => parameters.clone(),
        };
        let (dim, zero) = (parameters.len(), Coordinate { draws: Line::ZERO, scores: Line::ZERO });
        let mut coordinates = vec![zero; strips * dim];
        let by_strip = coordinates.par_chunks_mut(dim.max(1)).zip(positions.par_chunks(T::WIDTH));
        by_strip.with_min_len(64).for_each(|(coordinates, positions)| {
            for (lane, &i) in positions.iter().enumerate() {
                for (j, coordinate) in parameters.clone().zip(&mut *coordinates) {
                    let draw = (sample.draw(i)[j] - engine.centre[j]) / engine.bandwidth;
                    coordinate.draws.lanes_mut()[lane] = T::narrow(draw);
                    coordinate.scores.lanes_mut()[lane] =
                        T::narrow(sample.score(i)[j] * engine.bandwidth);
                }
            }
        });

        let of_draw = |&i: &usize| {
            let (point, unit) =
                ([sample.draw(i), &engine.centre, sample.score(i)], engine.bandwidth.recip());
            let square = sum_of(point, |[x, centre, _]| ((x - centre) * unit).powi(2));
            (T::narrow(square), T::narrow(sum_of(point, |[x, centre, s]| (x - centre) * s)))
        };
        let measured = if engine.uses_products() { positions } else { &[] };
        let (squares, drifts) = measured.par_iter().with_min_len(512).map(of_draw).unzip();

        let mut weights = vec![Line::ZERO; if sample.is_weighted() { strips } else { 0 }];
        for (weight, &i) in bytemuck::cast_slice_mut(&mut weights).iter_mut().zip(positions) {
            *weight = T::narrow(sample.weight(i));
        }
        Self {
            positions,
            coordinates,
            dim,
            first_parameter: parameters.start,
            norms: [squares, drifts],
            weights,
        }
    }

    pub(super) fn strips(&self) -> usize {
        self.positions.len().div_ceil(T::WIDTH)
    }

    pub(super) fn blocks(&self) -> usize {
        self.positions.len().div_ceil(BLOCK)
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
