//! The target's 5%, 50% and 95% points, from draws that passed.
//!
//! The target's mean and spread are often known better than the draws show them. The share of draws below a point
//! is regressed on both, which about halves its variance.

use super::least_squares::column;
use super::row::Estimate;
use super::{Estimands, Table};
use crate::error::Result;
use crate::linalg::sum_of;
use crate::parallel;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::quantile::quantiles;
use nalgebra::{Matrix2, Vector2};

const SHARES: [f64; 3] = [0.05, 0.5, 0.95];

/// The most draws, and the most values, that are looked at.
const SUBSAMPLE: usize = 16_384;
const MOST_VALUES: usize = 1 << 24;

impl Table {
    pub(crate) fn add_quantiles(
        &mut self,
        sample: &Sample,
        estimands: &Estimands,
        monitor: &Monitor,
    ) -> Result<()> {
        let positions =
            Vec::from_iter(sample.spaced(SUBSAMPLE.min(MOST_VALUES / self.rows.len()).max(1000)));
        let parts = parallel::try_map(positions.chunks(256), |some| {
            monitor.poll()?;
            estimands.at(sample, some)
        })?;
        parallel::try_map(self.rows.iter_mut().enumerate(), |(k, row)| {
            row.quantiles =
                Some(of(row, Vec::from_iter(parts.iter().map(|part| column(part, k))).concat()));
            monitor.poll()
        })?;
        Ok(())
    }
}

fn of(row: &Estimate, mut values: Vec<f64>) -> [f64; 3] {
    let plain = quantiles(&mut values, SHARES);
    let Some((mean, sd)) = row.target_mean().zip(row.target_sd()) else { return plain };
    let (count, per_sd) = (values.len() as f64, sd.recip());
    let [a, b, c, d] = [1, 2, 3, 4]
        .map(|power| sum_of([&values], |[x]| ((x - mean) * per_sd).powi(power)) / count);
    let covariance = Matrix2::new(b - a * a, c - a * b, c - a * b, d - b * b);
    let Some(inverse) = covariance.try_inverse().filter(|_| covariance.determinant() > 1e-3) else {
        return plain;
    };
    let slopes = inverse * Vector2::new(a, b - 1.0);
    let shares = [0, 1, 2].map(|k| {
        let excess = sum_of([&values], |[x]| {
            let z = (x - mean) * per_sd;
            f64::from(x <= plain[k]) * (slopes.x * (z - a) + slopes.y * (z * z - b))
        });
        SHARES[k] + (excess / count).clamp(-0.03, 0.03)
    });
    quantiles(&mut values, shares)
}
