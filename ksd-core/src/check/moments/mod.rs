//! Stein moment checks: the mean, spread, skew and tails of each coordinate, the spread and tails of
//! all together, and the correlation of each pair. A check's statistic is its largest |t|, so one
//! fault among many parameters stands out.

mod axes;
mod describe;
mod features;
mod pairs;
mod sensitivity;
mod size;

pub(super) use axes::{Axes, regression};
pub(crate) use features::spread_feature;

use super::regression::{MOST_DIMENSIONS, Regression};
use super::studentised::{Noise, Studentised, TIE, largest};
use crate::bootstrap::{Correction, Segments};
use crate::engine::Engine;
use crate::error::Result;
use crate::prepare::Prepared;
use features::{Feature, Sums};
use nalgebra::DMatrix;
use pairs::Pairs;
use rayon::prelude::*;

/// A family of features that is tested as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Moment {
    Each(Feature),
    Overall(Feature),
    Correlation,
}

/// Each check with its name and its share of the level. Spreads are what samplers get wrong most.
/// Means need little, since the kernel check spends most of its own share on them.
pub(super) const CHECKS: [(Moment, &str, f64); 7] = [
    (Moment::Each(Feature::Mean), "mean", 0.08),
    (Moment::Each(Feature::Spread), "spread", 0.15),
    (Moment::Each(Feature::Skew), "skew", 0.07),
    (Moment::Each(Feature::Tails), "tails", 0.07),
    (Moment::Overall(Feature::Spread), "overall_spread", 0.08),
    (Moment::Overall(Feature::Tails), "overall_tails", 0.02),
    (Moment::Correlation, "correlation", 0.08),
];

pub(super) struct Moments<'a> {
    prepared: &'a Prepared,
    segments: &'a Segments,
    /// The total weight in each segment.
    masses: Vec<f64>,
    pub(super) noise: Noise,
    regression: Regression<'a>,
    marginal: Sums,
    /// `None` where the two sets of axes are the same.
    joint: Option<Sums>,
    pairs: Option<Pairs>,
    /// For each parameter and each Stein feature: along the marginal axis, and along the joint one.
    judged: Vec<[[Studentised; 2]; 4]>,
}

/// What the moment checks need of all the draws. It adds up over any division of them.
pub(super) struct Totals {
    /// The total weight in each segment.
    pub(super) masses: Vec<f64>,
    /// From [`Axes::totals`].
    pub(super) features: [Vec<f64>; 2],
    /// From [`Axes::pair_totals`], or none if the pairs are to be summed over the prepared sample.
    pub(super) pairs: Vec<f64>,
}

impl<'a> Moments<'a> {
    /// For a prepared sample that holds all the draws.
    pub(super) fn new(
        engine: &Engine,
        prepared: &'a Prepared,
        segments: &'a Segments,
        noise: Noise,
        seed: u64,
    ) -> Result<Self> {
        let (regression, partition) = (regression(prepared, &engine.monitor)?, &segments.partition);
        let axes = Axes::new(prepared, &regression, partition, &engine.monitor)?;
        let mass = |g| prepared.sample.mass(partition.members(g).iter().copied());
        let masses = (0..partition.len()).map(mass).collect();
        let totals = Totals {
            masses,
            features: axes.totals(engine, prepared, partition)?,
            pairs: Vec::new(),
        };
        Self::of_totals(engine, prepared, segments, (regression, axes), totals, noise, seed)
    }

    /// `of_prepared` is the noise of the prepared sample, which may be a pilot among the draws behind the totals.
    pub(super) fn of_totals(
        engine: &Engine,
        prepared: &'a Prepared,
        segments: &'a Segments,
        (regression, axes): (Regression<'a>, Axes),
        Totals { masses, features: [marginal, joint], pairs }: Totals,
        of_prepared: Noise,
        seed: u64,
    ) -> Result<Self> {
        let (sample, scales, draws) =
            (&prepared.sample, axes.whitened().clone(), masses.iter().sum::<f64>());
        let is_pilot = draws.round() > of_prepared.draws;
        let draws = if is_pilot { draws } else { of_prepared.draws };
        let marginal = Sums::new(axes.marginal, marginal, draws);
        let joint = axes.joint.map(|scales| Sums::new(scales, joint, draws));
        let noise = if is_pilot { marginal.noise(&masses, of_prepared) } else { of_prepared };
        let of_pairs = if pairs.is_empty() { of_prepared } else { noise };
        let pairs = (2..=MOST_DIMENSIONS)
            .contains(&sample.dim)
            .then(|| pairs::check(engine, segments, &scales, &pairs, of_pairs, seed))
            .transpose()?;
        let judge = |feature: Feature, j: usize| {
            let along = |sums: &Sums| {
                let (sums, powers) = sums.of(feature, Some(j));
                noise.studentise(sums, powers)
            };
            let own = along(&marginal);
            [
                Studentised { t: (own.t - regression.overfit(j)).max(0.0), ..own },
                joint.as_ref().map_or(own, along),
            ]
        };
        let judged = (0..sample.dim)
            .into_par_iter()
            .map(|j| Feature::STEIN.map(|feature| judge(feature, j)))
            .collect();
        Ok(Self { prepared, segments, masses, noise, regression, marginal, joint, pairs, judged })
    }

    /// A check's statistic under each vector of signs, or `None` if it does not apply.
    pub(super) fn statistics(&self, engine: &Engine, moment: Moment) -> Result<Option<Vec<f64>>> {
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
    pub(super) fn by_parameter(&self, largest: &Correction) -> Vec<f64> {
        let p_value = |j: usize| {
            let own = Feature::STEIN.into_iter().map(|feature| self.of_parameter(feature, j).t);
            largest.p_value(own.fold(0.0, f64::max) * TIE)
        };
        (0..self.marginal.dim).map(p_value).collect()
    }

    fn joint_sums(&self) -> &Sums {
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

/// What the correction for all checks makes of the moments.
pub(super) trait Judge {
    /// The corrected p-value of this |t| in this check, if that is at most the level.
    fn significant(&self, moment: Moment, t: f64) -> Option<f64>;

    /// The |t| beyond which this check rejects.
    fn critical(&self, moment: Moment) -> f64;
}
