//! Stein moment checks: the mean, spread, skew and tails of each coordinate, the spread and tails of
//! all together, and the correlation of each pair. A check's statistic is its largest |t|, so one
//! fault among many parameters stands out.

mod axes;
mod describe;
mod features;
mod pairs;
mod sensitivity;

pub(crate) use features::spread_feature;
pub(super) use features::{accumulate, polynomials};
pub(crate) use pairs::{MOST_HELD, MOST_SIGNED};

use super::panel::{Panel, Statistic};
use super::regression::{MOST_DIMENSIONS, Regression};
use super::stein_check::{Judged, Setting, SteinCheck, Sums, parts};
use super::studentised::{Noise, Studentised, TIE, largest};
use crate::bootstrap::{Correction, Partition, Segments};
use crate::engine::Engine;
use crate::error::Result;
use crate::parallel;
use crate::prepare::Prepared;
use axes::Axes;
use features::{Feature, Totals};
use nalgebra::DMatrix;
use pairs::Pairs;

/// A family of features that is tested as one.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Moment {
    Each(Feature),
    Overall(Feature),
    Correlation,
}

/// Each with its name and its share of the level. Spreads are what samplers get wrong most.
/// Means need little, since the kernel check spends most of its own share on them.
const MOMENTS: [(Moment, &str, f64); 7] = [
    (Moment::Each(Feature::Mean), "mean", 0.08),
    (Moment::Each(Feature::Spread), "spread", 0.15),
    (Moment::Each(Feature::Skew), "skew", 0.07),
    (Moment::Each(Feature::Tails), "tails", 0.07),
    (Moment::Overall(Feature::Spread), "overall_spread", 0.08),
    (Moment::Overall(Feature::Tails), "overall_tails", 0.02),
    (Moment::Correlation, "correlation", 0.08),
];

impl Moment {
    fn name(self) -> &'static str {
        MOMENTS.iter().find(|(moment, ..)| *moment == self).map_or("", |(_, name, _)| name)
    }
}

pub(super) fn plan(setting: &Setting) -> Result<Box<dyn SteinCheck>> {
    Ok(Box::new(Axes::new(setting.prepared, &setting.segments.partition, &setting.engine.monitor)?))
}

impl SteinCheck for Axes {
    fn sums(&self, setting: &Setting, draws: &Engine, partition: &Partition) -> Result<Sums> {
        let [marginal, joint] = self.totals(draws, setting.prepared, partition)?;
        // With all the draws at hand, the pairs' sums are never held together.
        let pairs = setting.is_pilot.then(|| pairs::totals(draws, partition, self.whitened()));
        Ok(vec![
            partition.masses(draws.sample),
            marginal,
            joint,
            pairs.transpose()?.unwrap_or_default(),
        ])
    }

    fn judge<'a>(&self, setting: &'a Setting, sums: Sums) -> Result<Judged<'a>> {
        let moments = Moments::new(setting, self, sums)?;
        let each =
            parallel::try_map(MOMENTS, |(moment, ..)| moments.statistics(setting.engine, moment));
        let (mut statistics, mut of_any_parameter) =
            (Vec::new(), Correction::new(setting.segments.signs.vectors()));
        for ((moment, name, share), values) in MOMENTS.into_iter().zip(each?) {
            if let Moment::Each(_) = moment {
                of_any_parameter.include(values.iter().flatten().copied());
            }
            statistics.extend(values.map(|values| Statistic { name, share, values }));
        }
        let describe = Box::new(move |panel: &Panel, checked: &mut super::Checked| {
            checked.evidence.findings.extend(moments.findings(panel));
            checked.evidence.sensitivity = moments.sensitivity(panel);
            checked.evidence.by_parameter = moments.by_parameter(&of_any_parameter);
            checked.effective_draws = moments.noise.effective_draws;
        });
        Ok(Judged { statistics, describe })
    }
}

struct Moments<'a> {
    prepared: &'a Prepared,
    segments: &'a Segments,
    /// The total weight in each segment.
    masses: Vec<f64>,
    noise: Noise,
    regression: Regression,
    marginal: Totals,
    /// `None` where the two sets of axes are the same.
    joint: Option<Totals>,
    pairs: Option<Pairs>,
    /// For each parameter and each Stein feature: along the marginal axis, and along the joint one.
    judged: Vec<[[Studentised; 2]; 4]>,
}

impl<'a> Moments<'a> {
    fn new(setting: &'a Setting, axes: &Axes, sums: Sums) -> Result<Self> {
        let Setting { engine, prepared, segments, is_pilot, .. } = *setting;
        let ([masses, marginal, joint, pairs], of_prepared) = (parts(sums), setting.noise());
        let (sample, regression) = (&prepared.sample, axes.regression.clone());
        let draws = if is_pilot { masses.iter().sum() } else { of_prepared.draws };
        let marginal = Totals::new(axes.marginal.clone(), marginal, draws);
        let joint = axes.joint.clone().map(|scales| Totals::new(scales, joint, draws));
        let noise = if is_pilot { marginal.noise(&masses, of_prepared) } else { of_prepared };
        let of_pairs = if pairs.is_empty() { of_prepared } else { noise };
        let pairs = (2..=MOST_DIMENSIONS)
            .contains(&sample.dim)
            .then(|| {
                pairs::check(engine, segments, axes.whitened(), &pairs, of_pairs, setting.plan.seed)
            })
            .transpose()?;
        let judge = |feature: Feature, j: usize| {
            let along = |sums: &Totals| {
                let (sums, powers) = sums.of(feature, Some(j));
                noise.studentise(sums, powers)
            };
            let own = along(&marginal);
            [
                Studentised { t: (own.t - regression.overfit(j)).max(0.0), ..own },
                joint.as_ref().map_or(own, along),
            ]
        };
        let judged =
            parallel::map(0..sample.dim, |j| Feature::STEIN.map(|feature| judge(feature, j)));
        Ok(Self { prepared, segments, masses, noise, regression, marginal, joint, pairs, judged })
    }

    /// A check's statistic under each vector of signs, or `None` if it does not apply.
    fn statistics(&self, engine: &Engine, moment: Moment) -> Result<Option<Vec<f64>>> {
        let (mut columns, mut observed) = (Vec::new(), Vec::new());
        match moment {
            Moment::Correlation => {
                return Ok(self.pairs.as_ref().map(|pairs| pairs.largest.clone()));
            }
            Moment::Overall(_) if self.marginal.dim == 1 => return Ok(None),
            Moment::Overall(feature) => {
                columns.extend(self.joint_sums().of(feature, None).0);
                observed.push(self.overall(feature).t);
            }
            Moment::Each(feature) => {
                for j in 0..self.marginal.dim {
                    columns.extend(self.marginal.of(feature, Some(j)).0);
                    columns
                        .extend(self.joint.iter().flat_map(|joint| joint.of(feature, Some(j)).0));
                    observed.push(self.of_parameter(feature, j).t.max(self.of_axis(feature, j).t));
                }
            }
        }
        let count = self.segments.partition.len();
        let sums = DMatrix::from_vec(count, columns.len() / count, columns);
        largest(engine, self.segments, sums, observed.into_iter()).map(Some)
    }

    /// For each parameter, the p-value of its largest |t| among the largest of any parameter.
    fn by_parameter(&self, largest: &Correction) -> Vec<f64> {
        let p_value = |j: usize| {
            let own = Feature::STEIN.into_iter().map(|feature| self.of_parameter(feature, j).t);
            largest.p_value(own.fold(0.0, f64::max) * TIE)
        };
        (0..self.marginal.dim).map(p_value).collect()
    }

    fn joint_sums(&self) -> &Totals {
        self.joint.as_ref().unwrap_or(&self.marginal)
    }

    fn of_parameter(&self, feature: Feature, j: usize) -> Studentised {
        self.judged[j][feature as usize][0]
    }

    fn of_axis(&self, feature: Feature, j: usize) -> Studentised {
        self.judged[j][feature as usize][1]
    }

    fn overall(&self, feature: Feature) -> Studentised {
        let (sums, powers) = self.joint_sums().of(feature, None);
        self.noise.studentise(sums, powers)
    }
}
