//! Chains whose mean moves more slowly than any one of them, as when an ensemble permutes its walkers at
//! each step. For chains that are independent of each other, the two have one autocorrelation.

use super::timescale;
use crate::error::Result;
use crate::input::Draws;
use crate::linalg::dot;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::quantile::{Bulk, student_to_normal};

/// The most parameters, and the most draws, that are looked at.
const PARAMETERS: usize = 16;
const DRAWS: usize = 1 << 17;

/// The mean is slow if its lag-one correlation exceeds the chains' by this many standard errors, and
/// closes this share of the gap from theirs to 1. Less lengthens the autocorrelation time by under a fifth.
const EVIDENCE: f64 = 3.5;
pub(crate) const LEAST_SLOWING: f64 = 0.08;

const BATCHES: usize = 32;

/// That share, and the mean's autocorrelation time.
pub(super) fn find(sample: &Sample, monitor: &Monitor) -> Result<Option<(f64, f64)>> {
    let (chains, length) = (&sample.chains, sample.chains[0].len());
    let steps = length.min(DRAWS / chains.len());
    if chains.len() < 2 || steps < BATCHES / 2 || chains.iter().any(|chain| chain.len() != length) {
        return Ok(None);
    }
    let (mut means, mut excess, mut gap) = (Vec::new(), vec![0.0; steps - 1], 0.0);
    for j in (0..sample.dim).step_by(sample.dim.div_ceil(PARAMETERS)) {
        monitor.poll()?;
        let column = chains
            .iter()
            .flat_map(|chain| (chain.end - steps..chain.end).map(|i| sample.draw(i)[j]));
        let mut series: Vec<f64> = column.collect();
        let bulk =
            Bulk::of(&mut Vec::from_iter(series.iter().copied().step_by(series.len() / 256 + 1)));
        series.iter_mut().for_each(|x| {
            *x = if bulk.deviation > 0.0 { bulk.standardise(*x).clamp(-3.0, 3.0) } else { 0.0 }
        });
        // The values, and their distances from the median.
        for mut series in [series.clone(), series.iter().map(|z| z.abs()).collect()] {
            let centre = series.iter().sum::<f64>() / series.len() as f64;
            series.iter_mut().for_each(|z| *z -= centre);
            let (mut sums, mut lagged, mut squares) = (vec![0.0; steps], 0.0, 0.0);
            for chain in series.chunks_exact(steps) {
                sums.iter_mut().zip(chain).for_each(|(sum, z)| *sum += z);
                (lagged, squares) = (
                    lagged + dot(&chain[1..], &chain[..steps - 1]),
                    squares + dot(&chain[..steps - 1], &chain[..steps - 1]),
                );
            }
            let within = lagged / squares;
            if within.is_finite() {
                // What the chains' own correlation leaves of the mean's next step, times its last.
                excess
                    .iter_mut()
                    .zip(sums.windows(2))
                    .for_each(|(sum, pair)| *sum += (pair[1] - within * pair[0]) * pair[0]);
                gap += (1.0 - within) * dot(&sums, &sums);
            }
            means.push(sums);
        }
    }
    let batches = Vec::from_iter(
        excess.chunks(excess.len().div_ceil(BATCHES)).map(|batch| batch.iter().sum::<f64>()),
    );
    let (total, count) = (batches.iter().sum::<f64>(), batches.len() as f64);
    let error = (batches.iter().map(|sum| (sum - total / count).powi(2)).sum::<f64>() * count
        / (count - 1.0))
        .sqrt();
    if !(total / gap > LEAST_SLOWING && student_to_normal(total / error, count - 1.0) > EVIDENCE) {
        return Ok(None);
    }
    // Distances stand in for the scores, so that each kind of series has an estimate of its own.
    let kind = |first: usize| {
        Draws::from_points(
            (0..steps)
                .map(|t| Vec::from_iter(means.iter().skip(first).step_by(2).map(|sums| sums[t]))),
        )
    };
    let mut means = Sample { scores: kind(1)?.values().into(), ..Sample::unscored(&kind(0)?) };
    means.chains.push(0..steps);
    // One short series gives too low a time: its own mean takes up the slowest part.
    let unbiased = |timescale: f64| timescale * (1.0 + 8.0 * timescale / steps as f64);
    Ok(timescale::estimate(&means, monitor)?.map(|timescale| (total / gap, unbiased(timescale))))
}
