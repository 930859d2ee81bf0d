//! The check of discrete parameters, given any others: whether as much flows to each neighbour as flows back.

mod describe;
mod features;

use super::moments::accumulate;
use super::panel::{Panel, Statistic};
use super::stein_check::{Judged, Setting, SteinCheck, Sums, parts};
use super::studentised::{Powers, Studentised, largest};
use super::{Checked, Evidence, kernel};
use crate::bootstrap::Partition;
use crate::engine::Engine;
use crate::error::Result;
use crate::linalg::norm;
use crate::parallel::reduce_in_order;
use crate::prepare::{Flows, Sample};
use crate::progress::Monitor;
use crate::random::{self, standard_normal, stream};
pub(crate) use features::MOST_PAIRED;
use features::{Family, Feature, Features, Terms};
use nalgebra::DMatrix;
use std::ops::Range;
use std::sync::Arc;

/// Each with its name and its share of the level.
const FAMILIES: [(Family, &str, f64); 7] = [
    (Family::Mean, "discrete_mean", 0.42),
    (Family::Spread, "discrete_spread", 0.12),
    (Family::Skew, "discrete_skew", 0.03),
    (Family::Tails, "discrete_tails", 0.03),
    (Family::Values, "discrete_values", 0.1),
    (Family::Overall, "discrete_overall", 0.14),
    (Family::Correlation, "discrete_correlation", 0.08),
];

/// That of the sum of all squared t, which sees slight faults in many parameters.
const KERNEL: (&str, f64) = ("discrete_kernel", 0.08);

/// A feature has unseen values if the target gives it this many times the variance that the draws do.
const SHORTFALL: f64 = 1.25;

/// A feature that was due to move less than once, and did not move, can show nothing.
const LEAST_VARIANCE: f64 = 1.0;

/// A sum that is more skewed than this is of a few rare values, and its square is no χ².
const MOST_SKEWNESS: f64 = 0.2;

struct Balance(Arc<Flows>);

pub(super) fn plan(setting: &Setting) -> Result<Box<dyn SteinCheck>> {
    Ok(Box::new(Balance(setting.prepared.sample.flows.clone().unwrap_or_default())))
}

/// Each feature's sum over each segment, a segment after the other. Then its sum of squares, of cubes, and of its variances.
pub(crate) fn sums(
    flows: &Flows,
    sample: &Sample,
    partition: &Partition,
    monitor: &Monitor,
) -> Result<Sums> {
    let features = Features::new(flows);
    let width = features.list.len();
    let of_run = |run: Range<usize>| {
        let (mut by_segment, mut terms) =
            (monitor.filled(0.0, width * run.len(), "the discrete features")?, Terms::default());
        let [mut squares, mut cubes, mut variances] = [(); 3].map(|()| vec![0.0; width]);
        for (segment, sums) in run.zip(by_segment.chunks_exact_mut(width)) {
            for &i in partition.members(segment) {
                monitor.poll_every(16, i)?;
                features.at(sample.rows[i], &mut terms);
                let weight = sample.weight(i);
                accumulate(&terms.values, weight, sums, &mut squares, &mut cubes);
                variances
                    .iter_mut()
                    .zip(&terms.variances)
                    .for_each(|(sum, variance)| *sum += weight * weight * variance);
            }
        }
        Ok(vec![by_segment, squares, cubes, variances])
    };
    let merge = |left: &mut Sums, right: Sums| {
        left[0].extend(&right[0]);
        for (left, right) in left.iter_mut().zip(right).skip(1) {
            left.iter_mut().zip(right).for_each(|(sum, term)| *sum += term);
        }
    };
    reduce_in_order(0..partition.len(), partition.len().div_ceil(8), &of_run, &merge)
}

/// One feature, judged.
struct Judgement {
    feature: Feature,
    studentised: Studentised,
    /// By segment, with noise in place of the values that were not seen.
    sums: Vec<f64>,
    is_regular: bool,
}

fn judge_each(setting: &Setting, list: Vec<Feature>, sums: Sums) -> Result<Vec<Judgement>> {
    let ([by_segment, squares, cubes, variances], noise) = (parts(sums), setting.noise());
    let (mut rng, mut judged) = (stream(setting.plan.seed, random::UNSEEN), Vec::new());
    // Rare values come in runs, as long as the chain remembers.
    let timescale = setting.prepared.dependence.timescale.unwrap_or(1.0);
    for (k, feature) in list
        .into_iter()
        .enumerate()
        .filter(|&(k, _)| squares[k].max(variances[k]) >= LEAST_VARIANCE)
    {
        setting.engine.monitor.poll_every(64, k)?;
        let mut sums = Vec::from_iter(by_segment[k..].iter().step_by(squares.len()).copied());
        let powers = Powers { square: squares[k] / noise.draws, cube: cubes[k] / noise.draws };
        let (mut studentised, unseen) =
            (noise.studentise(&sums, powers), (variances[k] - SHORTFALL * squares[k]).max(0.0));
        if unseen > 0.0 {
            let error = (noise.inflation * norm(&sums).powi(2) + timescale * unseen).sqrt();
            let t = studentised.mean.abs() * noise.draws / error;
            // The draws' own skewness means nothing where most of the variance is unseen.
            studentised.t = if unseen > squares[k] { t } else { t.min(studentised.t) };
            studentised.effect = studentised.mean / (variances[k] / noise.draws).sqrt();
            let each = (timescale * unseen / sums.len() as f64).sqrt();
            sums.iter_mut().for_each(|sum| *sum += each * standard_normal(&mut rng));
        }
        let skewness = powers.cube.abs() / powers.square.powf(1.5) / noise.terms.sqrt();
        judged.push(Judgement {
            feature,
            studentised,
            sums,
            is_regular: unseen == 0.0 && skewness < MOST_SKEWNESS,
        });
    }
    Ok(judged)
}

impl SteinCheck for Balance {
    fn sums(&self, _: &Setting, draws: &Engine, partition: &Partition) -> Result<Sums> {
        sums(&self.0, draws.sample, partition, &draws.monitor)
    }

    fn judge<'a>(&self, setting: &'a Setting, sums: Sums) -> Result<Judged<'a>> {
        let (Setting { engine, segments, alpha, .. }, flows) = (*setting, Arc::clone(&self.0));
        let (judged, count) =
            (judge_each(setting, Features::new(&flows).list, sums)?, segments.partition.len());
        let mut statistics = Vec::new();
        for (family, name, share) in FAMILIES {
            let members = Vec::from_iter(judged.iter().filter(|own| own.feature.family == family));
            if !members.is_empty() {
                let sums = DMatrix::from_fn(count, members.len(), |g, k| members[k].sums[g]);
                let values =
                    largest(engine, segments, sums, members.iter().map(|own| own.studentised.t))?;
                statistics.push(Statistic { name, share, values });
            }
        }

        let is_summed = |own: &&Judgement| {
            own.is_regular && !matches!(own.feature.family, Family::Correlation | Family::Overall)
        };
        let summed = Vec::from_iter(
            judged
                .iter()
                .filter(is_summed)
                .map(|own| (&own.sums, norm(&own.sums).max(f64::MIN_POSITIVE))),
        );
        let features = DMatrix::from_fn(summed.len().max(1), count, |k, g| {
            summed.get(k).map_or(0.0, |(sums, norm)| sums[g] / norm)
        });
        let bootstrap =
            engine.bootstrap_features(features, segments, (engine.sample.len() as f64).recip())?;
        let (values, discount) = kernel::discounted(setting, &bootstrap);
        statistics.push(Statistic { name: KERNEL.0, share: KERNEL.1, values });

        let describe = Box::new(move |panel: &Panel, checked: &mut Checked| {
            if flows.are_all {
                let threshold = bootstrap.whole(panel.critical(KERNEL.0) / discount);
                checked.evidence = Evidence {
                    threshold,
                    ..Evidence::by_segment(&bootstrap, segments.sizes(), 1.0, alpha)
                };
            }
            checked.evidence.findings.extend(describe::findings(&flows, &judged, panel));
        });
        Ok(Judged { statistics, describe })
    }
}
