//! Stein features of one coordinate at a time. For any smooth g, g(y) s + g′(y) has mean zero under
//! the target, where s is the score of y. Here g is the first four polynomials of a saturated y.

use crate::bootstrap::Partition;
use crate::checks::studentised::{Noise, Powers};
use crate::error::Result;
use crate::linalg::{sum_of, with_simd};
use crate::parallel::reduce_in_order;
use crate::prepare::{Sample, Subsample};
use crate::progress::Monitor;
use crate::quantile::{Bulk, saturated};
use pulp::Arch;
use std::ops::Range;

/// What is summed for each coordinate. The first four are the Stein features, each negative on
/// average where the draws have more of that moment than the target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Feature {
    Mean,
    Spread,
    Skew,
    Tails,
    /// The coordinate and its square, for the autocorrelation time of draws in chunks.
    Value,
    Square,
    /// The slope of the spread feature's mean in the log of the draws' spread, for the sensitivity.
    Response,
}

impl Feature {
    pub(super) const STEIN: [Self; 4] = [Self::Mean, Self::Spread, Self::Skew, Self::Tails];
}

const FEATURES: usize = 7;

/// Under a normal target, these keep a wrong mean out of the skew and a wrong spread out of the tails.
const SKEW_OFFSET: f64 = 0.707;
const TAILS_OFFSET: f64 = 1.648;

/// The mean, spread, skew and tails features at y.
#[inline(always)]
fn stein_features(y: f64, score: f64) -> [f64; 4] {
    let (u, slope) = saturated(y);
    [
        score,
        u * score + slope,
        (u * u - SKEW_OFFSET) * score + 2.0 * u * slope,
        (u * u - TAILS_OFFSET) * u * score + (3.0 * u * u - TAILS_OFFSET) * slope,
    ]
}

/// The g of each of those.
pub(crate) fn polynomials(y: f64) -> [f64; 4] {
    let (u, _) = saturated(y);
    [1.0, u, u * u - SKEW_OFFSET, (u * u - TAILS_OFFSET) * u]
}

/// The spread feature alone.
pub(crate) fn spread_feature(y: f64, score: f64) -> f64 {
    stein_features(y, score)[Feature::Spread as usize]
}

/// Gives the coordinates and their scores at some positions of the sample.
pub(super) type View<'a> = dyn Fn(&[usize]) -> Subsample<'a> + Sync + 'a;

/// Draws that locate a coordinate, and that are looked at in one go.
const SUBSAMPLE: usize = 500;
const BATCH: usize = 256;

/// Where each coordinate lies. A draw is measured against the other half of the sample: against its
/// own, each spread feature would be off by 1 / n, and d of them add up.
#[derive(Clone)]
pub(super) struct Scales([Vec<Bulk>; 2]);

impl Scales {
    pub(super) fn new(
        sample: &Sample,
        view: &View,
        partition: &Partition,
        monitor: &Monitor,
    ) -> Result<Self> {
        let from_half = |half: usize| -> Result<Vec<Bulk>> {
            let own = (0..partition.len()).filter(|&g| half_of(g, partition.len()) == half);
            let draws: Vec<usize> = own.flat_map(|g| partition.members(g)).copied().collect();
            let draws = if draws.is_empty() { &partition.draws } else { &draws };
            view(&sample.spaced_among(draws, SUBSAMPLE)).map_draws(monitor, |_, draws| {
                let bulk = Bulk::of(&mut draws.to_vec());
                Bulk { deviation: if bulk.deviation > 0.0 { bulk.deviation } else { 1.0 }, ..bulk }
            })
        };
        Ok(Self([from_half(1)?, from_half(0)?]))
    }

    pub(super) fn for_segment(&self, segment: usize, count: usize) -> &[Bulk] {
        &self.0[half_of(segment, count)]
    }

    /// One scale for all draws.
    pub(super) fn common(&self, j: usize) -> Bulk {
        let [a, b] = [self.0[0][j], self.0[1][j]];
        Bulk { median: a.median.midpoint(b.median), deviation: a.deviation.midpoint(b.deviation) }
    }
}

/// The halves take turns in eight runs, so that each sees every part of the sample and few segments
/// border on the other half.
fn half_of(segment: usize, count: usize) -> usize {
    8.min(count) * segment / count % 2
}

/// Every feature of every coordinate, and two more that add up the spreads and the tails.
pub(super) struct Totals {
    pub(super) dim: usize,
    pub(super) scales: Scales,
    /// See [`Scales::totals`].
    totals: Vec<f64>,
    segments: usize,
    draws: f64,
}

impl Scales {
    /// Each feature's sum over each segment in turn, then their sums of squares, then of cubes.
    pub(super) fn totals(
        &self,
        sample: &Sample,
        view: &View,
        partition: &Partition,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let dim = self.0[0].len();
        let (width, common) = (width(dim), (0..dim).map(|j| self.common(j)).collect::<Vec<_>>());

        let sum_run = |run: Range<usize>| {
            let (mut sums, mut values) = (vec![0.0; width * run.len()], vec![0.0; width]);
            let (mut squares, mut cubes) = (vec![0.0; width], vec![0.0; width]);
            for (segment, sums) in run.zip(sums.chunks_exact_mut(width)) {
                let own = self.for_segment(segment, partition.len());
                for batch in partition.members(segment).chunks(BATCH) {
                    monitor.poll()?;
                    let points = view(batch);
                    with_simd(
                        Arch::new(),
                        #[inline(always)]
                        || {
                            for (k, &i) in batch.iter().enumerate() {
                                evaluate(
                                    points.draw(k),
                                    points.score(k),
                                    own,
                                    &common,
                                    &mut values,
                                );
                                accumulate(
                                    &values,
                                    sample.weight(i),
                                    sums,
                                    &mut squares,
                                    &mut cubes,
                                );
                            }
                        },
                    );
                }
            }
            Ok((vec![sums], [squares, cubes].concat()))
        };
        let merge = |left: &mut (Vec<Vec<f64>>, Vec<f64>), right: (Vec<Vec<f64>>, Vec<f64>)| {
            left.0.extend(right.0);
            left.1.iter_mut().zip(right.1).for_each(|(sum, term)| *sum += term);
        };
        let grain = partition.len().div_ceil(16);
        let (runs, powers) = reduce_in_order(0..partition.len(), grain, &sum_run, &merge)?;
        let rows: Vec<&[f64]> = runs.iter().flat_map(|run| run.chunks_exact(width)).collect();
        let mut by_segment = Vec::with_capacity((rows.len() + 2) * width);
        for k in 0..width {
            monitor.poll_every(BATCH, k)?;
            by_segment.extend(rows.iter().map(|row| row[k]));
        }
        by_segment.extend(powers);
        Ok(by_segment)
    }
}

fn width(dim: usize) -> usize {
    FEATURES * dim + 2
}

impl Totals {
    pub(super) fn new(scales: Scales, totals: Vec<f64>, draws: f64) -> Self {
        let dim = scales.0[0].len();
        Self { dim, scales, segments: totals.len() / width(dim) - 2, totals, draws }
    }

    /// The noise of all the draws, given that of an evenly thinned pilot. A pilot that has lost its
    /// dependence says little of theirs, which then comes from the scatter between segments.
    pub(super) fn noise(&self, masses: &[f64], pilot: Noise) -> Noise {
        let noise = Noise { draws: self.draws, ..pilot };
        let timescale = |feature: Feature, j: usize| {
            let (sums, powers) = self.of(feature, Some(j));
            let variance = powers.square - (sums.iter().sum::<f64>() / self.draws).powi(2);
            noise.error(sums, masses).powi(2) * self.draws / variance
        };
        let all = (0..self.dim).flat_map(|j| {
            [Feature::Mean, Feature::Value, Feature::Square].map(|feature| timescale(feature, j))
        });
        // The largest of many noisy estimates is too large by about this factor.
        let luck = 1.0 + (4.0 * (3.0 * self.dim as f64).ln() / self.segments as f64).sqrt();
        let scattered = self.draws / (all.fold(0.0, f64::max) / luck).max(1.0);
        let is_dependent = 2.0 * pilot.effective_draws < pilot.draws;
        let effective_draws = if is_dependent { pilot.effective_draws } else { scattered };
        Noise { effective_draws, terms: effective_draws, ..noise }
    }

    /// One feature's sum over each segment, for coordinate `j` or for all together.
    pub(super) fn of(&self, feature: Feature, j: Option<usize>) -> (&[f64], Powers) {
        let overall = FEATURES * self.dim + usize::from(feature == Feature::Tails);
        let k = j.map_or(overall, |j| feature as usize * self.dim + j);
        let power = |order: usize| {
            self.totals[(self.segments + order - 2) * width(self.dim) + k] / self.draws
        };
        (
            &self.totals[k * self.segments..][..self.segments],
            Powers { square: power(2), cube: power(3) },
        )
    }
}

/// All features of one draw, each for all coordinates before the next.
#[inline(always)]
fn evaluate(x: &[f64], s: &[f64], own: &[Bulk], common: &[Bulk], out: &mut [f64]) {
    let (dim, (mut rest, overall)) = (x.len(), out.split_at_mut(FEATURES * x.len()));
    let (s, own, common) = (&s[..dim], &own[..dim], &common[..dim]);
    let mut next = || &mut rest.split_off_mut(..dim).unwrap_or_default()[..dim];
    let (mean, spread, skew, tails, value, square, response) =
        (next(), next(), next(), next(), next(), next(), next());
    for j in 0..dim {
        [_, spread[j], skew[j], tails[j]] =
            stein_features(own[j].standardise(x[j]), own[j].deviation * s[j]);
    }
    for j in 0..dim {
        let (y, score) = (common[j].standardise(x[j]), common[j].deviation * s[j]);
        (mean[j], value[j], square[j], response[j]) =
            (score, y, y * y, -spread[j] * (y * score + 1.0));
    }
    overall.copy_from_slice(&[sum_of([spread], |[f]| f), sum_of([tails], |[f]| f)]);
}

/// Adds each weighted value, its square and its cube to their sums.
#[inline(always)]
pub(crate) fn accumulate(
    values: &[f64],
    weight: f64,
    sums: &mut [f64],
    squares: &mut [f64],
    cubes: &mut [f64],
) {
    for (((sum, square), cube), value) in sums.iter_mut().zip(squares).zip(cubes).zip(values) {
        let f = weight * value;
        (*sum, *square, *cube) = (*sum + f, *square + f * f, *cube + f * f * f);
    }
}
