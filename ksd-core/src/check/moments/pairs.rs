//! The correlation of each pair of whitened coordinates, through the Stein feature uⱼ sₖ + uₖ sⱼ.

use super::features::{Scales, saturated};
use crate::bootstrap::Segments;
use crate::check::studentised::{Noise, Powers, Studentised, largest};
use crate::engine::Engine;
use crate::error::Result;
use crate::parallel::reduce_in_order;
use crate::random::{self, stream, uniform};
use ksd_autodiff::Scalar;
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// Up to this dimension every pair meets every vector of signs. Beyond it there are so many pairs,
/// so nearly independent, that the largest |t| has the law of the largest of as many normals.
const MOST_SIGNED: usize = 48;

/// Beyond [`MOST_SIGNED`], neighbouring segments join until there are no more than this.
const GROUPS: usize = 128;

/// The pairs that are looked at closely, and so the most that can be named.
const CANDIDATES: usize = 24;

pub(super) struct Pairs {
    /// The largest |t| under each vector of signs.
    pub(super) largest: Vec<f64>,
    pub(super) strongest: Vec<([usize; 2], Studentised)>,
}

pub(super) fn check(
    engine: &Engine,
    segments: &Segments,
    scales: &Scales,
    noise: Noise,
    seed: u64,
) -> Result<Pairs> {
    let (sample, count) = (engine.sample, segments.partition.len());
    let pairs: Vec<[usize; 2]> =
        (0..sample.dim).flat_map(|k| (0..k).map(move |j| [j, k])).collect();
    let is_signed = sample.dim <= MOST_SIGNED;
    let joined = if is_signed { 1 } else { count.div_ceil(GROUPS) };
    let groups = count.div_ceil(joined);

    // Coordinate j of draw i, saturated, with its weighted score on the same scale.
    let coordinate = |segment: usize, i: usize, j: usize| {
        let bulk = scales.for_segment(segment, count)[j];
        (
            saturated(bulk.standardise(sample.draw(i)[j])).0,
            bulk.deviation * sample.score(i)[j] * sample.weight(i),
        )
    };
    let members = |group: usize| -> Vec<(usize, usize)> {
        let of_segment = |g: usize| segments.partition.members(g).iter().map(move |&i| (g, i));
        (group * joined..count).take(joined).flat_map(of_segment).collect()
    };
    let sums_of = |group: usize| -> Result<Vec<f64>> {
        let mut products = DMatrix::zeros(sample.dim, sample.dim);
        for batch in members(group).chunks(256) {
            engine.monitor.poll()?;
            let both = DMatrix::from_fn(sample.dim, batch.len(), |j, k| {
                coordinate(batch[k].0, batch[k].1, j)
            });
            products.gemm(1.0, &both.map(|(u, _)| u), &both.map(|(_, s)| s).transpose(), 1.0);
        }
        Ok(pairs.iter().map(|&[j, k]| products[(j, k)] + products[(k, j)]).collect())
    };

    let kept: Vec<Vec<f64>> =
        (0..groups).into_par_iter().filter(|_| is_signed).map(sums_of).collect::<Result<_>>()?;
    let totals = |run: Range<usize>| {
        let mut totals = vec![[0.0; 2]; pairs.len()];
        for group in run {
            let sums = kept.get(group).cloned().map_or_else(|| sums_of(group), Ok)?;
            totals.iter_mut().zip(sums).for_each(|([total, squares], sum)| {
                (*total, *squares) = (*total + sum, *squares + sum * sum)
            });
        }
        Ok(totals)
    };
    let merge = |left: &mut Vec<[f64; 2]>, right: Vec<[f64; 2]>| {
        left.as_flattened_mut()
            .iter_mut()
            .zip(right.as_flattened())
            .for_each(|(sum, term)| *sum += term);
    };
    let totals = reduce_in_order(0..groups, groups.div_ceil(8), &totals, &merge)?;
    let mut ranked: Vec<(f64, [usize; 2])> = totals
        .iter()
        .map(|[total, squares]| -(total * total / squares).max(0.0))
        .zip(pairs.iter().copied())
        .collect();
    if ranked.len() > CANDIDATES {
        ranked.select_nth_unstable_by(CANDIDATES, |a, b| a.0.total_cmp(&b.0));
        ranked.truncate(CANDIDATES);
    }

    // The skewness takes each draw's own value, which is too slow for all pairs.
    let members: Vec<Vec<(usize, usize)>> = (0..groups).map(members).collect();
    let judge = |&(_, [j, k]): &(f64, [usize; 2])| {
        let feature = |&(g, i): &(usize, usize)| {
            let [(u_j, s_j), (u_k, s_k)] = [j, k].map(|j| coordinate(g, i, j));
            u_j * s_k + u_k * s_j
        };
        let values: Vec<Vec<f64>> =
            members.iter().map(|group| group.iter().map(feature).collect()).collect();
        let sums: Vec<f64> = values.iter().map(|group| group.iter().sum()).collect();
        engine
            .monitor
            .poll()
            .map(|()| ([j, k], noise.studentise(&sums, Powers::of(values.concat().into_iter()))))
    };
    // Below 2, a pair can matter to no p-value that is small.
    let (strong, weak): (Vec<_>, Vec<_>) =
        ranked.iter().partition(|&&(minus_square, _)| minus_square < -4.0);
    let strongest: Vec<_> = strong.par_iter().map(judge).collect::<Result<_>>()?;

    let weak = weak.iter().map(|(minus_square, _)| (-minus_square / noise.inflation).sqrt());
    let observed = strongest.iter().map(|(_, pair)| pair.t).chain(weak);
    let largest = if is_signed {
        largest(
            engine,
            segments,
            DMatrix::from_fn(groups, pairs.len(), |g, k| kept[g][k]),
            observed,
        )?
    } else {
        let mut rng = stream(seed, random::PAIRS);
        let replicates = (1..segments.signs.vectors())
            .map(|_| largest_of(pairs.len(), groups, uniform(&mut rng)));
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
