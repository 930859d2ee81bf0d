//! How far a mean or a spread is off, from the regression of the parameter on the scores.

use super::Moments;
use super::features::Feature;
use crate::check::finding::Size;
use crate::check::studentised::Studentised;
use ksd_autodiff::Scalar;

/// For a mean and for a spread: the most that the regression may leave unexplained, and by how many
/// times that share the size may be off. The scores give the misfit along themselves, and of the
/// rest only that it is bounded.
const MEAN_TRUST: [f64; 2] = [0.25, 1.5];
const SPREAD_TRUST: [f64; 2] = [0.1, 5.0];

/// A shift, or the log of a ratio of spreads.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    value: f64,
    error: f64,
    /// The factor by which the target's shape may put the value off, less 1.
    slack: f64,
    is_log: bool,
}

impl Moments<'_> {
    /// The mean over these parameters, unless one of them is too far from normal.
    pub(super) fn estimate(&self, feature: Feature, parameters: &[usize]) -> Option<Estimate> {
        let [most, slack] = match feature {
            Feature::Mean => MEAN_TRUST,
            Feature::Spread => SPREAD_TRUST,
            _ => return None,
        };
        let (mut value, mut unexplained, mut model_variance) = (0.0, 0.0_f64, 0.0);
        let mut influence = vec![0.0; self.segments.partition.len()];
        let (n, count) = (self.noise.draws, parameters.len() as f64);
        for &j in parameters {
            let (fit, unit) = (self.regression.fits[j], self.marginal.scales.common(j).deviation);
            let sums = |feature| self.marginal.of(feature, Some(j)).0;
            let [score, mean, square] = [Feature::Mean, Feature::Value, Feature::Square]
                .map(|feature| sums(feature).iter().sum::<f64>() / n);
            let deviation = fit.target_variance().sqrt();
            if feature == Feature::Mean {
                let per_score = -fit.slope / unit / deviation / count;
                value += per_score * score;
                influence.iter_mut().zip(sums(feature)).for_each(|(sum, s)| *sum += per_score * s);
            } else {
                let variance = square - mean * mean;
                value += (unit * variance.sqrt() / deviation).ln() / count;
                for ((sum, y), square) in
                    influence.iter_mut().zip(sums(Feature::Value)).zip(sums(Feature::Square))
                {
                    *sum += (square - 2.0 * mean * y) / (2.0 * variance * count);
                }
                model_variance += fit.unexplained / self.regression.effective_draws / count.powi(2);
            }
            // Draws that are far too narrow see only the middle of the target, where any is normal.
            unexplained =
                unexplained.max(fit.unexplained * (fit.slope / fit.variance).max(1.0).powi(2));
        }
        // Student's correction for few segments.
        let widening = 1.0 + 1.3 / (influence.len() as f64 - 1.0);
        let error =
            widening * self.noise.error(&influence, &self.masses).hypot(model_variance.sqrt());
        let estimate = Estimate {
            value,
            error,
            slack: slack * unexplained,
            is_log: feature == Feature::Spread,
        };
        (unexplained <= most && (value / error).is_finite()).then_some(estimate)
    }
}

impl Estimate {
    /// Whether the moment itself is off, and in the way that its Stein feature says.
    pub(super) fn confirms(self, feature: Studentised) -> bool {
        -feature.mean.signum() * self.value > 2.0 * self.error
    }

    /// The size, given that it is reported only beyond `critical` standard errors.
    pub(super) fn size(self, critical: f64) -> Size {
        let z = self.value.abs() / self.error;
        let near = least_plausible(z, critical.min(z - 0.1)) / (1.0 + self.slack / 2.0);
        let far = (z + 1.96) * (1.0 + self.slack);
        let [value, near, far] = [z, near, far].map(|z| {
            let value = z * self.error * self.value.signum();
            if self.is_log { value.exp() } else { value }
        });
        Size { value, low: near.min(far), high: near.max(far) }
    }
}

/// The least μ ≥ 0 under which a normal that exceeds `critical` also exceeds `z` one time in 40. A
/// finding that only just stood out is probably smaller than it looks.
fn least_plausible(z: f64, critical: f64) -> f64 {
    let (mut low, mut high) = (0.0, z);
    for _ in 0..40 {
        let mu = f64::midpoint(low, high);
        let chance = ((mu - z).normal_ln_cdf() - (mu - critical).normal_ln_cdf()).exp();
        if chance < 0.025 { low = mu } else { high = mu }
    }
    low
}
