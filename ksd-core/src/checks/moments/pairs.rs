//! The correlation of each pair of whitened coordinates, through the Stein feature uⱼ sₖ + uₖ sⱼ.

use super::features::Scales;
use crate::bootstrap::{Partition, Segments};
use crate::checks::studentised::{Noise, Powers, Studentised, largest};
use crate::engine::Engine;
use crate::error::Result;
use crate::linalg::{matrix, with_simd};
use crate::parallel::{self, reduce_in_order};
use crate::quantile::{Bulk, saturated};
use crate::random::{self, stream, uniform};
use ksd_autodiff::Scalar;
use nalgebra::{DMatrix, DMatrixViewMut};
use pulp::Arch;
use std::ops::Range;

/// Up to this dimension every pair meets every vector of signs. Beyond it there are so many pairs,
/// so nearly independent, that the largest |t| has the law of the largest of as many normals.
pub(crate) const MOST_SIGNED: usize = 48;

/// Beyond [`MOST_SIGNED`], neighbouring segments join until there are no more than this.
const GROUPS: usize = 128;

/// Beyond this dimension, the sums of all pairs and groups are too many to hold.
pub(crate) const MOST_HELD: usize = 200;

/// The pairs that are looked at closely, and so the most that can be named.
const CANDIDATES: usize = 24;

pub(super) struct Pairs {
    /// The largest |t| under each vector of signs.
    pub(super) largest: Vec<f64>,
    pub(super) strongest: Vec<([usize; 2], Studentised)>,
}

/// Draws, and parameters of the second in a pair, that go into one matrix product.
const BATCH: usize = 256;
const WIDTH: usize = 128;

/// The pairs' features, by groups of neighbouring segments. Pairs j < k are listed by k, then by j.
struct Products<'a> {
    engine: &'a Engine<'a>,
    partition: &'a Partition,
    scales: &'a Scales,
    /// The segments in a group.
    joined: usize,
}

/// A coordinate, saturated, and its weighted score on the same scale.
#[inline(always)]
fn coordinate(bulk: Bulk, x: f64, s: f64, weight: f64) -> (f64, f64) {
    (saturated(bulk.standardise(x)).0, bulk.deviation * s * weight)
}

impl<'a> Products<'a> {
    fn new(engine: &'a Engine, partition: &'a Partition, scales: &'a Scales) -> Self {
        let joined =
            if engine.sample.dim <= MOST_SIGNED { 1 } else { partition.len().div_ceil(GROUPS) };
        Self { engine, partition, scales, joined }
    }

    fn of_all_groups(&self) -> Result<Vec<Vec<f32>>> {
        parallel::try_map(0..self.groups(), |group| self.sums(group))
    }

    fn groups(&self) -> usize {
        self.partition.len().div_ceil(self.joined)
    }

    /// The position of each draw in a group, and the scales that it is measured by.
    fn members(&self, group: usize) -> impl Iterator<Item = (usize, &[Bulk])> {
        let partition = self.partition;
        (group * self.joined..partition.len()).take(self.joined).flat_map(move |g| {
            partition
                .members(g)
                .iter()
                .map(move |&i| (i, self.scales.for_segment(g, partition.len())))
        })
    }

    /// Every pair's sum over a group. These only rank the pairs and meet the signs, for which `f32` will do.
    fn sums(&self, group: usize) -> Result<Vec<f32>> {
        let (sample, dim) = (self.engine.sample, self.engine.sample.dim);
        let (mut sums, mut block) =
            (vec![0.0; dim * (dim - 1) / 2], vec![0.0; dim * WIDTH.min(dim)]);
        for batch in self.members(group).collect::<Vec<_>>().chunks(BATCH) {
            self.engine.monitor.poll()?;
            // The columns are U, S and U again, so that [U S] [S U]ᵀ needs no transposed sum.
            let (len, mut columns) = (dim * batch.len(), vec![0.0; 2 * dim * batch.len()]);
            let (u, s) = columns.split_at_mut(len);
            for ((&(i, bulks), u), s) in
                batch.iter().zip(u.chunks_exact_mut(dim)).zip(s.chunks_exact_mut(dim))
            {
                let (point, weight) =
                    (sample.draw(i).iter().zip(sample.score(i)).zip(bulks), sample.weight(i));
                with_simd(
                    Arch::new(),
                    #[inline(always)]
                    || {
                        for ((u, s), ((&x, &score), &bulk)) in u.iter_mut().zip(s).zip(point) {
                            let both = coordinate(bulk, x, score, weight);
                            (*u, *s) = (both.0 as f32, both.1 as f32);
                        }
                    },
                );
            }
            columns.extend_from_within(..len);
            let (left, right) = (matrix(&columns[..2 * len], dim), matrix(&columns[len..], dim));
            for first in (0..dim).step_by(WIDTH) {
                let end = dim.min(first + WIDTH);
                let mut all = DMatrixViewMut::from_slice(&mut block, dim, end - first);
                all.rows_mut(0, end).gemm(
                    1.0,
                    &left.rows(0, end),
                    &right.rows_range(first..end).transpose(),
                    0.0,
                );
                for (k, column) in (first..end).zip(block.chunks_exact(dim)) {
                    sums[(k * k - k) / 2..]
                        .iter_mut()
                        .zip(&column[..k])
                        .for_each(|(sum, term)| *sum += term);
                }
            }
        }
        Ok(sums)
    }

    /// The pairs with the largest t², and those t². `kept` has the sums of all groups, or of none.
    fn candidates(&self, kept: &[Vec<f32>]) -> Result<Vec<(f64, [usize; 2])>> {
        let dim = self.engine.sample.dim;
        let of_groups = |run: Range<usize>| {
            let [mut totals, mut squares] = [(); 2].map(|()| vec![0.0_f32; dim * (dim - 1) / 2]);
            for group in run {
                let sums = kept.get(group).cloned().map_or_else(|| self.sums(group), Ok)?;
                for ((total, square), sum) in totals.iter_mut().zip(&mut squares).zip(sums) {
                    (*total, *square) = (*total + sum, *square + sum * sum);
                }
            }
            Ok([totals, squares])
        };
        let merge = |left: &mut [Vec<f32>; 2], right: [Vec<f32>; 2]| {
            for (left, right) in left.iter_mut().zip(right) {
                left.iter_mut().zip(right).for_each(|(sum, term)| *sum += term);
            }
        };
        let [totals, squares] =
            reduce_in_order(0..self.groups(), self.groups().div_ceil(8), &of_groups, &merge)?;
        let squares = totals
            .iter()
            .zip(squares)
            .map(|(&total, squares)| (f64::from(total).powi(2) / f64::from(squares)).max(0.0));
        let mut ranked: Vec<_> =
            squares.zip((0..dim).flat_map(|k| (0..k).map(move |j| [j, k]))).collect();
        if ranked.len() > CANDIDATES {
            ranked.select_nth_unstable_by(CANDIDATES, |a, b| b.0.total_cmp(&a.0));
            ranked.truncate(CANDIDATES);
        }
        Ok(ranked)
    }

    /// The skewness takes each draw's own value, which is too slow for all pairs.
    fn sums_and_powers(&self, pair: [usize; 2]) -> (Vec<f64>, Powers) {
        let (sample, mut sums) = (self.engine.sample, vec![0.0; self.groups()]);
        let (n, mut powers) = (sample.len() as f64, Powers::default());
        for (group, sum) in sums.iter_mut().enumerate() {
            self.members(group).for_each(|(i, bulks)| {
                let [(u_j, s_j), (u_k, s_k)] = pair.map(|j| {
                    coordinate(bulks[j], sample.draw(i)[j], sample.score(i)[j], sample.weight(i))
                });
                let feature = u_j * s_k + u_k * s_j;
                *sum += feature;
                powers.add(feature, n.recip());
            });
        }
        (sums, powers)
    }
}

/// Every pair's sum over each group in turn, or none if there are too many to hold.
pub(super) fn totals(engine: &Engine, partition: &Partition, scales: &Scales) -> Result<Vec<f64>> {
    if !(2..=MOST_HELD).contains(&engine.sample.dim) {
        return Ok(Vec::new());
    }
    Ok(Products::new(engine, partition, scales)
        .of_all_groups()?
        .into_iter()
        .flatten()
        .map(f64::from)
        .collect())
}

/// With `totals`, the engine's draws only give each pair's variance and skewness.
pub(super) fn check(
    engine: &Engine,
    segments: &Segments,
    scales: &Scales,
    totals: &[f64],
    noise: Noise,
    seed: u64,
) -> Result<Pairs> {
    let dim = engine.sample.dim;
    let (is_signed, pairs) = (dim <= MOST_SIGNED, dim * (dim - 1) / 2);
    let products = Products::new(engine, &segments.partition, scales);
    let groups = products.groups();
    let kept = match totals {
        [] if is_signed => products.of_all_groups()?,
        _ => totals
            .chunks_exact(pairs)
            .map(|sums| sums.iter().map(|&sum| sum as f32).collect())
            .collect(),
    };

    // Below 2, a pair can matter to no p-value that is small.
    let (strong, weak): (Vec<_>, Vec<_>) =
        products.candidates(&kept)?.into_iter().partition(|&(square, _)| square > 4.0);
    let judge = |&(_, pair): &(f64, [usize; 2])| {
        let (mut sums, powers) = products.sums_and_powers(pair);
        let given = totals.iter().skip(pair[1] * (pair[1] - 1) / 2 + pair[0]).step_by(pairs);
        sums.iter_mut().zip(given).for_each(|(sum, total)| *sum = *total);
        engine.monitor.poll().map(|()| (pair, noise.studentise(&sums, powers)))
    };
    let strongest = parallel::try_map(&strong, judge)?;

    let weak = weak.iter().map(|(square, _)| (square / noise.inflation).sqrt());
    let observed = strongest.iter().map(|(_, pair)| pair.t).chain(weak);
    let largest = if is_signed {
        largest(
            engine,
            segments,
            DMatrix::from_fn(groups, pairs, |g, k| kept[g][k].into()),
            observed,
        )?
    } else {
        let mut rng = stream(seed, random::PAIRS);
        let replicates =
            (1..segments.signs.vectors()).map(|_| largest_of(pairs, groups, uniform(&mut rng)));
        std::iter::once(observed.fold(0.0, f64::max)).chain(replicates).collect()
    };
    Ok(Pairs { largest, strongest })
}

/// The `quantile` of the largest of `count` independent |t|, each a sum of `terms` normals over their norm.
fn largest_of(count: usize, terms: usize, quantile: f64) -> f64 {
    let log_tail = (-(quantile.ln() / count as f64).exp_m1() / 2.0).ln();
    // Newton's method on ln Φ(−z), whose slope is near −(z + 1/z).
    let mut z = (-2.0 * log_tail).sqrt();
    (0..4).for_each(|_| z += ((-z).normal_ln_cdf() - log_tail) / (z + z.recip()));
    let terms = terms as f64;
    (-terms * (-z * z / (terms - 1.5).max(0.5)).exp_m1()).sqrt()
}
