//! The power criterion U / (σ + γ). With features τᵢ of mean μ, U is the unbiased estimate of |μ|²
//! and σ = 2 sd(τᵢ·μ) is its spread if the target is wrong. γ keeps the locations from places where
//! both are tiny.

use crate::error::Result;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::stein::Probe;
use nalgebra::{DMatrix, DVector};

pub(super) struct Criterion<'a> {
    pub(super) probe: Probe<'a>,
    pub(super) value: f64,
    /// One column for each draw.
    features: DMatrix<f64>,
    mean: DVector<f64>,
    /// τᵢ·μ, less its mean.
    projections: DVector<f64>,
    deviation: f64,
    denominator: f64,
}

impl<'a> Criterion<'a> {
    pub(super) fn new(
        probe: Probe<'a>,
        training: &Sample,
        gamma: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (size, n) = (probe.locations.len(), training.len() as f64);
        let mut features = Vec::with_capacity(size * training.len());
        for i in 0..training.len() {
            monitor.poll_every(probe.draws_per_poll(), i)?;
            features.resize((i + 1) * size, 0.0);
            probe.add_features(
                training.draw(i),
                training.score(i),
                training.weight(i),
                &mut features[i * size..],
            );
        }
        let features = DMatrix::from_vec(size, training.len(), features);
        let mean = features.column_sum() / n;
        let unbiased = (n * mean.norm_squared() - features.norm_squared() / n) / (n - 1.0);
        let projections = features.tr_mul(&mean).add_scalar(-mean.norm_squared());
        let deviation = projections.norm() / n.sqrt();
        let denominator = 2.0 * deviation + gamma * (size / training.dim) as f64;
        let value =
            Some(unbiased / denominator).filter(|value| value.is_finite()).unwrap_or(f64::MIN);
        Ok(Self { probe, value, features, mean, projections, deviation, denominator })
    }

    /// In the locations.
    pub(super) fn gradient(&self, training: &Sample, monitor: &Monitor) -> Result<DVector<f64>> {
        let n = training.len() as f64;
        let of_unbiased = 2.0 / (n * (n - 1.0) * self.denominator);
        let of_deviation = -2.0 * self.value / (n * self.deviation * self.denominator);
        let shared = &self.mean * (n * of_unbiased)
            + &self.features * &self.projections * (of_deviation / n);
        let (mut gradient, mut in_features) = (DVector::zeros(self.mean.len()), shared.clone());
        for (i, features) in self.features.column_iter().enumerate() {
            monitor.poll_every(self.probe.draws_per_poll(), i)?;
            in_features.copy_from(&shared);
            in_features.axpy(-of_unbiased, &features, 1.0);
            in_features.axpy(of_deviation * self.projections[i], &self.mean, 1.0);
            in_features *= training.weight(i);
            self.probe.add_gradient(
                training.draw(i),
                training.score(i),
                in_features.as_slice(),
                gradient.as_mut_slice(),
            );
        }
        Ok(gradient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Draws, ScoredDraws};
    use crate::stein::Imq;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let draws = Draws::from_vec((0..60).map(|k| f64::from(k * k).sin()).collect(), 2).unwrap();
        let scored =
            ScoredDraws::from_fn(&draws, |x, score| score.copy_from_slice(&[0.5 - x[0], -x[1]]));
        let (sample, kernel) = (Sample::whole(&scored).unwrap(), Imq::default());
        let monitor = Monitor::default();
        let moved = |k: usize, step: f64| {
            let mut locations = vec![0.3, -0.2, -0.9, 0.6];
            locations[k] += step;
            Criterion::new(
                Probe { kernel: &kernel, bandwidth: 0.7, locations },
                &sample,
                0.01,
                &monitor,
            )
            .unwrap()
        };
        for (k, slope) in moved(0, 0.0).gradient(&sample, &monitor).unwrap().iter().enumerate() {
            let expected = (moved(k, 1e-6).value - moved(k, -1e-6).value) / 2e-6;
            assert!((slope / expected - 1.0).abs() < 1e-6, "{slope} ≠ {expected}");
        }
    }
}
