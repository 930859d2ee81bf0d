//! A run's squared kernel Stein discrepancy θ, and how well it is known.
//!
//! V_n is too large by the run's own noise, which would favour long runs. The estimate here is the mean
//! of h_p over pairs of draws in blocks that are no neighbours, which is unbiased. Its variance is
//! a + b θ: `a` alone for an exact sampler, where the usual standard error fails, and where the
//! estimate is skewed as a χ² is.

use crate::bootstrap::{Partition, Plan};
use crate::checks::nystrom::{Projection, Span};
use crate::checks::{SEGMENTS, spread_feature};
use crate::engine::{Engine, Terms};
use crate::error::Result;
use crate::prepare::{Prepared, Sample};
use crate::quantile::{chi_squared_quantile, upper_student_quantile};
use ksd_autodiff::Scalar;
use nalgebra::{DMatrix, DVector};

/// The curve has a point for every factor of √2, from about this many draws.
const FEWEST: usize = 20;

/// Beyond this work in the exact sum of one run, all runs share so many landmarks.
const MOST_WORK: f64 = 1e10;
const LANDMARKS: usize = 512;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// It can be negative.
    pub(super) value: f64,
    /// a and b.
    noise: [f64; 2],
    /// The degrees of freedom of that χ².
    freedom: f64,
    blocks: usize,
}

impl Estimate {
    pub(super) fn variance_at(self, theta: f64) -> f64 {
        self.noise[0] + self.noise[1] * theta.max(0.0)
    }

    /// The square of how far the estimate may lie from θ, given the critical value of a symmetric one.
    fn squared_reach(self, theta: f64, critical: f64) -> f64 {
        let quantile = chi_squared_quantile(self.freedom, critical.min(7.0).normal_ln_cdf().exp());
        let skewed = (quantile - self.freedom).powi(2) / (2.0 * self.freedom);
        skewed.max(critical.powi(2)) * self.noise[0]
            + critical.powi(2) * self.noise[1] * theta.max(0.0)
    }

    /// Whether the two are too far apart to share one θ, which is judged with the variances at that θ.
    pub(super) fn differs_from(self, other: Self, level: f64) -> bool {
        let (a, b) = (self, other);
        let [noise_a, noise_b] =
            [a, b].map(|estimate| estimate.variance_at(a.value.midpoint(b.value)));
        let shared = (a.value * noise_b + b.value * noise_a) / (noise_a + noise_b);
        let critical = critical(level, a.blocks.min(b.blocks));
        let reach = (a.squared_reach(shared, critical) + b.squared_reach(shared, critical)).sqrt();
        // No θ is negative, so an estimate that is says no more than one of 0.
        (a.value.max(0.0) - b.value.max(0.0)).abs() > reach
    }

    /// Every θ ≥ 0 that has the estimate within its reach.
    pub(super) fn interval(self, alpha: f64) -> (f64, f64) {
        let (value, critical) = (self.value.max(0.0), critical(alpha, self.blocks));
        let lean = critical.powi(2) * self.noise[1] / 2.0;
        let reach = (self.squared_reach(value, critical) + lean * lean).sqrt();
        ((value + lean - reach).max(0.0), value + lean + reach)
    }
}

/// Student's, on both sides.
fn critical(alpha: f64, blocks: usize) -> f64 {
    upper_student_quantile(alpha / 2.0, blocks.max(2) as f64 - 1.0)
}

/// Sums of h_p on the runs' shared scale.
pub(crate) struct Scale<'a> {
    /// On the pool of all runs.
    engine: Engine<'a>,
    /// If some run is too long for the exact sum.
    projection: Option<Projection>,
    /// Whether h_p gains Σⱼ fⱼ(x) fⱼ(y), for the spread feature f of each whitened coordinate. The noise
    /// in the means would otherwise hide a wrong spread, which is how step sizes go wrong.
    has_spreads: bool,
}

impl<'a> Scale<'a> {
    pub(crate) fn new(
        engine: Engine<'a>,
        runs: &[Prepared],
        has_spreads: bool,
        landmarks: Option<usize>,
        seed: u64,
    ) -> Result<Self> {
        let is_slow = runs.iter().any(|run| run.sample.exact_work() > MOST_WORK);
        let span = Span::cheapest(&engine, landmarks.or(Some(LANDMARKS)));
        let projection = is_slow.then(|| Projection::new(&engine, span, seed)).transpose()?;
        Ok(Self { engine, projection, has_spreads })
    }

    pub(crate) fn landmarks(&self) -> Option<usize> {
        self.projection.as_ref().map(Projection::len)
    }

    /// The sum over all pairs, and the sums by pairs of segments. A draw with itself may be missing from those.
    fn sums(&self, sample: &Sample, partition: &Partition) -> Result<(f64, DMatrix<f64>)> {
        let (total, sums) = match &self.projection {
            Some(projection) => projection
                .pair_sums(&self.engine, sample, partition)
                .map(|sums| (sums.sum(), sums))?,
            None => {
                self.engine.on(sample).pair_sums(partition, &Terms::Whole)?.remove(0).symmetric()
            }
        };
        if !total.is_finite() {
            return Err(self.engine.on(sample).explain_non_finite());
        }
        let unit = self.engine.bandwidth.powi(-2);
        let mut spreads =
            DMatrix::zeros(if self.has_spreads { sample.dim } else { 0 }, partition.len());
        for (g, mut sums) in spreads.column_iter_mut().enumerate() {
            self.engine.monitor.poll()?;
            for &i in partition.members(g) {
                let point = sample.draw(i).iter().zip(sample.score(i));
                sums.iter_mut().zip(point).for_each(|(sum, (&y, &score))| {
                    *sum += sample.weight(i) * spread_feature(y, score)
                });
            }
        }
        let spreads = spreads.transpose() * &spreads;
        Ok((total * unit + spreads.sum(), sums * unit + spreads))
    }

    pub(crate) fn estimate(&self, run: &Prepared, plan: &Plan) -> Result<Estimate> {
        let (sample, segments) = (&run.sample, plan.segments(SEGMENTS, &self.engine.monitor)?);
        let ((total, sums), blocks) =
            (self.sums(sample, &segments.partition)?, segments.partition.len());
        let masses = DVector::from_vec(segments.partition.masses(sample));
        let mut is_far = DMatrix::from_element(blocks, blocks, 1.0);
        segments.held_pairs().for_each(|(g, h)| (is_far[(g, h)], is_far[(h, g)]) = (0.0, 0.0));
        let pairs = (&masses * masses.transpose()).component_mul(&is_far);
        let (value, count) = (sums.dot(&is_far) / pairs.sum(), pairs.sum());

        // Each block's own part in the estimate, and what is left to its pairs with the others.
        let residuals = sums.component_mul(&is_far) - pairs * value;
        let own = residuals.column_sum();
        let per_mass = own
            .zip_map(&(&is_far * &masses), |own, mass| own / mass.max(f64::MIN_POSITIVE))
            * masses.transpose();
        let left = residuals - (&per_mass + per_mass.transpose()).component_mul(&is_far);

        // The blocks' own parts vary as the squared length of their mean does, which is V_n.
        let (inflation, v_statistic) =
            (plan.inflation(run.dependence.timescale), total / masses.sum().powi(2));
        let noise = [
            2.0 * left.norm_squared() * inflation.powi(2),
            4.0 * own.norm_squared() * inflation / v_statistic,
        ];
        let noise = noise.map(|sum| sum / (count * count));
        // The χ² has the mean by which V_n exceeds the estimate, and the variance a.
        let freedom = (2.0 * (v_statistic - value).powi(2) / noise[0]).max(1.0);
        Ok(Estimate { value, noise, freedom, blocks })
    }

    /// V_n of the first draws of every chain, for more and more of them.
    pub(crate) fn curve(&self, sample: &Sample) -> Result<Vec<(usize, f64)>> {
        let stages = (2.0 * (sample.len() as f64 / FEWEST as f64).log2()).max(0.0) as usize + 1;
        let stage = |t: usize, len: usize| {
            (stages - 1).saturating_sub((2.0 * (len as f64 / (t + 1) as f64).log2()) as usize)
        };
        let labels: Vec<usize> = sample
            .chains
            .iter()
            .flat_map(|chain| (0..chain.len()).map(|t| stage(t, chain.len())))
            .collect();
        let partition = Partition::by_label(&labels, stages);
        let (mut sums, masses) =
            (self.sums(sample, &partition)?.1, DVector::from_vec(partition.masses(sample)));
        if self.projection.is_none() {
            let diagonal = self.engine.on(sample).diagonal()?;
            labels
                .iter()
                .enumerate()
                .for_each(|(i, &g)| sums[(g, g)] += diagonal[i] * sample.weight(i).powi(2));
        }
        let point = |g: usize| {
            (
                partition.segments[g].end,
                sums.view((0, 0), (g + 1, g + 1)).sum() / masses.rows(0, g + 1).sum().powi(2),
            )
        };
        Ok((0..stages).filter(|&g| !partition.segments[g].is_empty()).map(point).collect())
    }
}
