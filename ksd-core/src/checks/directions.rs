//! Correlations among many parameters, without listing the pairs.
//!
//! Under the target, yₖ sⱼ has mean zero for every k ≠ j. For a direction u, the features sⱼ (u·y − uⱼ yⱼ) add those up
//! at a cost of O(d) a draw. The statistic is the inner product of their sums over two groups of draws, added over
//! all pairs of groups. Its mean is their mean's squared length, so many faults add up however slight each is.

use super::moments::MOST_SIGNED;
use super::panel::{Panel, Statistic};
use super::stein_check::{Judged, Setting, SteinCheck, Sums};
use super::{Checked, Finding, FindingKind};
use crate::error::Result;
use crate::linalg::{dot, matrix};
use crate::parallel;
use crate::prepare::{Prepared, Sample};
use crate::quantile::{Bulk, saturated};
use crate::random::{self, stream, uniform};
use nalgebra::DMatrix;

const NAME: &str = "overall_correlation";
const SHARE: f64 = 0.06;

/// Neighbouring segments join until there are no more groups than this.
const GROUPS: usize = 64;

/// Directions of random signs, which are judged together. Each sees a fault that is spread over all pairs.
const RANDOM: usize = 8;

/// So many parameters, whose scores vary most, are each a direction that is judged alone. An intercept that should
/// move with thousands of effects is one of those.
const SINGLE: usize = 4;

/// The draws that locate each parameter, and that go into one matrix product.
const SUBSAMPLE: usize = 500;
const BATCH: usize = 64;

struct Directions {
    bulks: Vec<Bulk>,
    /// A column for each: the random ones, and then the single parameters.
    directions: DMatrix<f64>,
    singles: Vec<usize>,
}

/// With fewer parameters, every pair meets the signs.
pub(super) fn suits(prepared: &Prepared) -> bool {
    prepared.sample.dim > MOST_SIGNED && !prepared.sample.is_discrete()
}

pub(super) fn plan(setting: &Setting) -> Result<Box<dyn SteinCheck>> {
    let (sample, monitor) = (&setting.prepared.sample, &setting.engine.monitor);
    let each =
        sample.at(sample.spaced(SUBSAMPLE)).map_parameters(monitor, |_, draws, scores| {
            let [bulk, of_scores] = [draws, scores].map(|values| Bulk::of(&mut values.to_vec()));
            let deviation = if bulk.deviation > 0.0 { bulk.deviation } else { 1.0 };
            (Bulk { deviation, ..bulk }, deviation * of_scores.deviation)
        })?;
    let mut singles = Vec::from_iter(0..sample.dim);
    singles.sort_by(|&a, &b| each[b].1.total_cmp(&each[a].1));
    singles.truncate(SINGLE);
    let mut rng = stream(setting.plan.seed, random::DIRECTIONS);
    let directions =
        DMatrix::from_fn(sample.dim, RANDOM + SINGLE, |j, k| match k.checked_sub(RANDOM) {
            None => (uniform(&mut rng) - 0.5).signum(),
            Some(single) => f64::from(j == singles[single]),
        });
    Ok(Box::new(Directions {
        bulks: each.into_iter().map(|own| own.0).collect(),
        directions,
        singles,
    }))
}

impl Directions {
    /// The features' sums over some draws, with a column for each direction.
    fn sums_over(
        &self,
        members: &[usize],
        sample: &Sample,
        setting: &Setting,
    ) -> Result<DMatrix<f64>> {
        let dim = sample.dim;
        let (mut sums, mut own) = (DMatrix::zeros(dim, RANDOM + SINGLE), vec![0.0; dim]);
        for batch in members.chunks(BATCH) {
            setting.engine.monitor.poll()?;
            let (mut ys, mut scores) = (Vec::new(), Vec::new());
            for &i in batch {
                let (first, weight) = (ys.len(), sample.weight(i));
                let (x, s) = (sample.draw(i).iter(), sample.score(i).iter());
                ys.extend(x.zip(&self.bulks).map(|(&x, bulk)| saturated(bulk.standardise(x)).0));
                scores.extend(s.zip(&self.bulks).map(|(s, bulk)| s * bulk.deviation * weight));
                let products = ys[first..].iter().zip(&scores[first..]);
                own.iter_mut().zip(products).for_each(|(sum, (y, s))| *sum += y * s);
            }
            let places = (self.directions.transpose() * matrix(&ys, dim)).transpose();
            sums += matrix(&scores, dim) * places;
        }
        // A parameter's own term is the check of its spread.
        Ok(sums - DMatrix::from_fn(dim, RANDOM + SINGLE, |j, k| self.directions[(j, k)] * own[j]))
    }
}

impl SteinCheck for Directions {
    fn judge<'a>(&self, setting: &'a Setting, _: Sums) -> Result<Judged<'a>> {
        let (sample, segments) = (&setting.prepared.sample, setting.segments);
        let (partition, dim) = (&segments.partition, sample.dim);
        let joined = partition.len().div_ceil(GROUPS);
        let firsts = Vec::from_iter((0..partition.len()).step_by(joined));
        let sums = parallel::try_map(&firsts, |&first| {
            let members = (first..partition.len()).take(joined).flat_map(|g| partition.members(g));
            self.sums_over(&Vec::from_iter(members.copied()), sample, setting)
        })?;

        // The random directions together, then each single parameter.
        let parts = std::iter::once(0..RANDOM).chain((RANDOM..RANDOM + SINGLE).map(|k| k..k + 1));
        let by_part = parallel::try_map(parts, |part| {
            let features = |g: usize| &sums[g].as_slice()[part.start * dim..part.end * dim];
            // What neighbours in a chain share would add up over all parameters, so those pairs are left out.
            let earlier = |g: usize| {
                let products = (0..g.saturating_sub(1)).map(|h| dot(features(g), features(h)));
                setting.engine.monitor.poll().map(|()| Vec::from_iter(products))
            };
            let products = (0..firsts.len()).map(earlier).collect::<Result<Vec<_>>>()?;
            let norm = products.iter().map(|row| dot(row, row)).sum::<f64>().sqrt();
            let statistic = |vector: usize| {
                let signs = Vec::from_iter(firsts.iter().map(|&g| segments.signs.sign(vector, g)));
                let rows = products.iter().zip(&signs);
                let total: f64 = rows.map(|(row, sign)| sign * dot(row, &signs[..row.len()])).sum();
                setting.engine.monitor.poll_every(256, vector)?;
                Ok(Some(total / norm).filter(|own| own.is_finite()).unwrap_or(0.0))
            };
            (0..segments.signs.vectors()).map(statistic).collect::<Result<Vec<_>>>()
        })?;
        let largest =
            |vector: usize| by_part.iter().map(|own| own[vector]).fold(f64::MIN, f64::max);
        let values = Vec::from_iter((0..segments.signs.vectors()).map(largest));

        let places =
            std::iter::once(Vec::from_iter(0..dim)).chain(self.singles.iter().map(|&j| vec![j]));
        let candidates = Vec::from_iter(by_part.iter().map(|own| own[0]).zip(places));
        let describe = Box::new(move |panel: &Panel, checked: &mut Checked| {
            let findings = &mut checked.evidence.findings;
            // Among correlated draws, a wrong spread shows here too.
            let is_said = findings.iter().any(|other| other.kind == FindingKind::Spread);
            let found =
                candidates.into_iter().filter(|_| !is_said).find_map(|(value, coordinates)| {
                    Some((panel.significant(NAME, value)?, coordinates))
                });
            findings.extend(found.map(|(p_value, coordinates)| {
                let names = coordinates.iter().map(|&j| sample.names[j].clone()).collect();
                let finding = Finding::new(FindingKind::Correlation, names);
                Finding { p_value: Some(p_value), detail: Some(super::Detail::Others), ..finding }
            }));
        });
        Ok(Judged { statistics: vec![Statistic { name: NAME, share: SHARE, values }], describe })
    }
}
