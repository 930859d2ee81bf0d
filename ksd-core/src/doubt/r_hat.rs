//! The rank-normalised split R-hat (Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021), and how large
//! chance can make it. It is the measure of [chains that disagree](super::disagreement).

use crate::error::Result;
use crate::linalg::sum_of;
use crate::prepare::{Sample, normal_scores, timescale_within_chains};
use crate::progress::Monitor;
use crate::quantile::{f_quantile, median, upper_normal_quantile};
use std::ops::Range;

/// Longer chains are thinned to about this many draws in all, which moves R-hat in its fifth digit.
const SUBSAMPLE: usize = 1 << 16;

/// The halves of one chain say too little if it is shorter than this.
const LEAST_ALONE: usize = 100;

/// Its authors' limit, below which no chains disagree enough to matter.
const AGREED: f64 = 1.01;

/// How often sound chains may be beyond chance, in any parameter.
const FALSE_ALARM: f64 = 0.005;

/// An autocorrelation time from within chains is too low: by up to half where a slow part hides under
/// a fast one, and without bound as it nears an eighth of their length.
const HIDDEN: f64 = 2.0;
const SHORTEST: f64 = 8.0;

/// A parameter that moves within no chain has an infinite R-hat, which is given as this.
pub(super) const FROZEN: f64 = 1000.0;

/// That of a parameter's ranks, or of the ranks of its distances from the median.
#[derive(Clone, Copy, Debug)]
pub(super) struct RHat {
    pub(super) parameter: usize,
    pub(super) value: f64,
    /// The most that chance explains, given how the chains move within themselves.
    pub(super) by_chance: f64,
    /// The effective draws that are left if what parts the chains never dies away.
    pub(super) effective_draws: f64,
}

/// Two for each parameter that moves, or none if the chains are too short. Weighted draws are resampled.
pub(super) fn of_each(sample: &Sample, monitor: &Monitor) -> Result<Vec<RHat>> {
    let (mut positions, mut halves) = (Vec::new(), Vec::new());
    for chain in sample.chains.iter().filter(|chain| chain.len() >= 4) {
        let count = (chain.len() * SUBSAMPLE / sample.len()).max(8);
        let kept = sample.spaced_among(&Vec::from_iter(chain.clone()), count);
        for half in [&kept[..kept.len() / 2], &kept[kept.len().div_ceil(2)..]] {
            halves.push(positions.len()..positions.len() + half.len());
            positions.extend_from_slice(half);
        }
    }
    let n = positions.len();
    if halves.len() <= 2 && n < LEAST_ALONE {
        return Ok(Vec::new());
    }
    let mut quantiles: Vec<f32> = (0..n / 2).map(|rank| blom(rank as f64, n)).collect();
    quantiles.extend(quantiles.clone().iter().rev().map(|z| -z));

    let ranks = Vec::from_iter((0..n as u32).map(f32::from_bits));
    let level = FALSE_ALARM / (2 * sample.dim) as f64;
    let each = sample.at(positions).map_draws(monitor, |parameter, draws| {
        let series = scores_by_merging(draws, &ranks, &quantiles).unwrap_or_else(|| {
            let centre = median(&mut draws.to_vec()).unwrap_or(0.0);
            let distances = Vec::from_iter(draws.iter().map(|x| (x - centre).abs()));
            [draws, &distances].map(|values| normal_scores(values, &quantiles))
        });
        series.map(|series| RHat::of(parameter, &series, &halves, level))
    })?;
    Ok(each.into_iter().flatten().flatten().collect())
}

/// Blom's normal score of a rank from 0, in the lower half.
fn blom(rank: f64, n: usize) -> f32 {
    -upper_normal_quantile((rank + 0.625) / (n as f64 + 0.25)) as f32
}

/// The normal scores of an even number of draws, and of their distances from the median, unless any tie.
/// One ranking serves both, since the draws on each side of the median are in order already. `ranks` has
/// each rank as its bits.
fn scores_by_merging(draws: &[f64], ranks: &[f32], quantiles: &[f32]) -> Option<[Vec<f32>; 2]> {
    // A Metropolis chain shows its ties at once.
    if draws.windows(2).take(64).any(|pair| pair[0] == pair[1]) {
        return None;
    }
    let (n, ranks) = (draws.len(), normal_scores(draws, ranks));
    // With a stop at each end.
    let mut sorted = vec![f64::NAN; n + 2];
    ranks.iter().zip(draws).for_each(|(rank, &x)| sorted[rank.to_bits() as usize + 1] = x);
    if sorted[1..=n].iter().fold(false, |any, x| any | x.is_nan()) {
        return None;
    }
    let (mut below, mut above, mut folded) = (n / 2, n / 2 + 1, vec![0.0; n + 2]);
    let centre = sorted[below].midpoint(sorted[above]);
    for &quantile in quantiles {
        let is_below = (above > n) | (centre - sorted[below] < sorted[above] - centre);
        folded[if is_below { below } else { above }] = quantile;
        (below, above) = (below - usize::from(is_below), above + usize::from(!is_below));
    }
    // The two in the middle tie, unless rounding parts them.
    if centre - sorted[n / 2] == sorted[n / 2 + 1] - centre {
        folded[n / 2..=n / 2 + 1].fill(blom(0.5, n));
    }
    Some(
        [quantiles, &folded[1..]]
            .map(|scores| ranks.iter().map(|rank| scores[rank.to_bits() as usize]).collect()),
    )
}

impl RHat {
    /// `None` for a series that is the same everywhere.
    fn of(parameter: usize, series: &[f32], halves: &[Range<usize>], level: f64) -> Option<Self> {
        if series.iter().all(|&z| z == series[0]) {
            return None;
        }
        let (n, count) = (series.len() as f64, halves.len() as f64);
        let (length, (mut total, mut of_means, mut within)) = (n / count, (0.0, 0.0, 0.0));
        for half in halves.iter().map(|half| &series[half.clone()]) {
            let (sum, len) = (sum_of([half], |[z]| z.into()), half.len() as f64);
            (total, of_means) = (total + sum, of_means + sum * sum / len);
            within += sum_of([half], |[z]| (f64::from(z) - sum / len).powi(2));
        }
        // The variance between the halves over that within them. By chance it is about τ times an F.
        let ratio = (of_means - total * total / n) / (count - 1.0) / (within / (n - count));
        let ratio = ratio.min(1.0 + length * (FROZEN * FROZEN - 1.0));
        let r_hat = |ratio: f64| (1.0 + (ratio - 1.0) / length).sqrt();
        let (value, mut by_chance) = (r_hat(ratio), AGREED);
        if value > AGREED {
            let timescale = timescale_within_chains(series, halves).unwrap_or(length);
            let most = f_quantile([count - 1.0, (n / (4.0 * timescale)).max(1.0)], 1.0 - level)
                .max(HIDDEN);
            by_chance = r_hat(most * timescale / (1.0 - SHORTEST * timescale / length).max(0.0))
                .max(AGREED);
        }
        Some(Self { parameter, value, by_chance, effective_draws: n / 2.0 * value * value / ratio })
    }
}
