//! What a run could have found: the shift and the spread error that would take the weakest
//! parameter's feature past its critical value.

use super::features::Feature;
use super::{Moment, Moments};
use crate::checks::finding::Sensitivity;
use crate::checks::panel::Panel;
use nalgebra::DVector;

/// Standard errors beyond the critical value, for four times in five.
const MARGIN: f64 = 0.84;

impl Moments<'_> {
    /// `None` if there are too few segments for any |t| to reach the critical value.
    pub(super) fn sensitivity(&self, panel: &Panel) -> Option<Sensitivity> {
        let count = self.segments.partition.len() as f64;
        let [shift, spread] = [Feature::Mean, Feature::Spread].map(|feature| {
            let critical = panel.critical(Moment::Each(feature).name());
            let errors = self.smoothed_errors(feature);
            let of_parameter = |j: usize| {
                let (_, powers) = self.marginal.of(feature, Some(j));
                let skewness =
                    (powers.cube / powers.square.powf(1.5)).abs() / self.noise.terms.sqrt();
                let t = critical + self.regression.overfit(j);
                let t = t * (1.0 + skewness * t / 3.0);
                // A sum over its own norm stays below the root of the number of segments.
                let needed = t / (1.0 - t * t / count).sqrt() + MARGIN;
                let response = match feature {
                    Feature::Mean => {
                        let unit = self.marginal.scales.common(j).deviation;
                        let fit = self.regression.fits[j];
                        // The mean square of the score, which that of weighted scores overstates.
                        let information = if self.prepared.sample.is_weighted() {
                            fit.variance * (1.0 - fit.unexplained) * (unit / fit.slope).powi(2)
                        } else {
                            powers.square
                        };
                        information * (fit.variance.sqrt() / unit).min(1.0)
                    }
                    _ => {
                        self.marginal.of(Feature::Response, Some(j)).0.iter().sum::<f64>()
                            / self.noise.draws
                    }
                };
                needed * errors[j] / response.abs()
            };
            (0..self.marginal.dim)
                .map(of_parameter)
                .try_fold(0.0, |most: f64, least| least.is_finite().then_some(most.max(least)))
        });
        // A feature's mean moves with 1 − 1/r² in units of its own noise, which grows with the draws.
        let spread = (1.0 - 2.0 * spread?).sqrt().recip() - 1.0;
        spread.is_finite().then_some(Sensitivity { shift: shift?, spread })
    }

    /// Each parameter's standard error. Few segments make it noisy, and the largest of many noisy
    /// errors is too large, so their ratios to those of independent draws are shrunk together.
    fn smoothed_errors(&self, feature: Feature) -> Vec<f64> {
        let of_parameter = |j: usize| {
            let (sums, powers) = self.marginal.of(feature, Some(j));
            let independent = (powers.square / self.noise.draws).sqrt();
            (independent, (self.noise.error(sums, &self.masses) / independent).ln())
        };
        let (independent, logs): (Vec<f64>, Vec<f64>) =
            (0..self.marginal.dim).map(of_parameter).unzip();
        let logs = DVector::from_vec(logs);
        let (mean, noise) = (logs.mean(), 0.5 / self.segments.partition.len() as f64);
        // One that stands out by more than noise could is kept nearly whole.
        let (kept, reach) = (
            (1.0 - noise / logs.variance()).max(0.0),
            (2.0 * noise * (logs.len() as f64).ln()).sqrt(),
        );
        let smoothed = logs.iter().map(|log| (mean + kept * (log - mean)).max(log - reach).exp());
        smoothed.zip(independent).map(|(ratio, independent)| ratio * independent).collect()
    }
}
