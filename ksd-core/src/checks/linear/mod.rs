//! The finite set Stein discrepancy (Jitkrittum et al. 2017): the witness function at J locations,
//!
//! FSSD² = Σⱼ |mean of ξ(xᵢ, vⱼ)|² / dJ, where ξ(x, v) = s(x) k(x, v) + ∇ₓ k(x, v).
//!
//! Some draws are held out to choose the locations, and the others are tested there. A chain is first
//! thinned by twice its autocorrelation time. The features are always f64.

mod criterion;
mod optimise;

use super::witness::sum_features;
use super::{Evidence, SEGMENTS};
use crate::bootstrap::{Partition, Plan};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::parallel;
use crate::prepare::Prepared;
use nalgebra::DMatrix;

pub(crate) const MOST_LOCATIONS: usize = 100;

/// One draw in this many is held out, up to a number beyond which the locations hardly improve.
const HELD_OUT_SHARE: usize = 5;
const MOST_HELD_OUT: usize = 10_000;

/// A place at which [`Method::Linear`](crate::Method::Linear) compared the draws with the target.
/// After a rejection, those with the largest shares are where the target is most wrong.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    pub(crate) point: Vec<f64>,
    share: f64,
}

impl Location {
    /// Its coordinates, on the natural scale like the draws.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Its share of the statistic. The shares sum to 1.
    pub fn share(&self) -> f64 {
        self.share
    }
}

/// Tests at this many `locations`. It may try narrower bandwidths than the engine's if `may_narrow`.
pub(crate) fn run(
    engine: &Engine,
    prepared: &Prepared,
    plan: &Plan,
    locations: usize,
    may_narrow: bool,
    alpha: f64,
) -> Result<Evidence> {
    let (sample, count) = (engine.sample, locations);
    let segments = plan.segments(SEGMENTS, &engine.monitor)?;
    let partition = &segments.partition;
    let is_held_out = hold_out(partition)?;
    let part = |held_out: bool, segment: usize| {
        if is_held_out[segment] == held_out { partition.members(segment) } else { &[] }
    };
    let mut training: Vec<usize> =
        (0..partition.len()).flat_map(|segment| part(true, segment)).copied().collect();
    training.sort_unstable();
    let probe = optimise::best_probe(engine, &sample.subset(&training), count, may_narrow)?;

    let size = probe.locations.len();
    let mut sums = DMatrix::zeros(size, partition.len());
    parallel::try_map(sums.as_mut_slice().chunks_mut(size).enumerate(), |(segment, sum)| {
        sum_features(&probe, sample, part(false, segment).iter().copied(), sum, &engine.monitor)?;
        engine.monitor.advance(1, partition.len())
    })?;
    let scale = ((sample.len() - training.len()) as f64).powi(-2) / size as f64;
    let witness = sums.column_sum();
    let bootstrap = engine.bootstrap_features(sums, &segments, scale)?;

    let pushes = witness.as_slice().chunks_exact(sample.dim);
    let locations = probe.locations.chunks_exact(sample.dim).zip(pushes).map(|(point, push)| {
        let share = push.iter().map(|g| g * g).sum::<f64>() / witness.norm_squared();
        Location {
            point: prepared.natural(point),
            share: if share.is_nan() { 1.0 / count as f64 } else { share },
        }
    });
    let mut locations: Vec<Location> = locations.collect();
    locations.sort_by(|a, b| b.share.total_cmp(&a.share));
    let sizes = (0..partition.len()).map(|segment| part(false, segment).len());
    Ok(Evidence {
        locations,
        held_out: training.len(),
        ..Evidence::by_segment(&bootstrap, sizes, probe.bandwidth, alpha)
    })
}

/// Which segments are held out. They lie in four runs, so that few of them border on tested ones
/// and no stretch of a chain escapes the test for long.
fn hold_out(partition: &Partition) -> Result<Vec<bool>> {
    const RUNS: usize = 4;
    let filled: Vec<usize> =
        (0..partition.len()).filter(|&g| !partition.members(g).is_empty()).collect();
    if filled.len() < HELD_OUT_SHARE {
        return Err(Error::TooFewDraws { found: filled.len(), needed: HELD_OUT_SHARE });
    }
    let count = (filled.len() / HELD_OUT_SHARE)
        .min(filled.len() * MOST_HELD_OUT / partition.draws.len())
        .max(2);
    let mut is_held_out = vec![false; partition.len()];
    for k in 0..count {
        let run = k * RUNS / count;
        is_held_out[filled[k + (filled.len() - count) * (2 * run + 1) / (2 * RUNS)]] = true;
    }
    Ok(is_held_out)
}
