//! A normal density that is cut off at an ellipsoid, as a stand-in for one mode of the target.

use crate::checks::regression::{Centred, covariance, is_ample, own_regressions};
use crate::error::Result;
use crate::prepare::Subsample;
use crate::progress::Monitor;
use crate::quantile::chi_squared_quantile;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// The mass within the ellipsoid. Cutting the tails off keeps the ratio to the target bounded.
const INSIDE: f64 = 0.95;

pub(crate) struct Normal {
    pub(crate) centre: DVector<f64>,
    /// Lᵀ, where L Lᵀ is the precision. A single column stands for a diagonal.
    root: DMatrix<f64>,
}

impl Normal {
    /// `None` unless the precision is positive definite.
    pub(crate) fn new(centre: DVector<f64>, precision: &DMatrix<f64>) -> Option<Self> {
        let root = ((precision + precision.transpose()) / 2.0).cholesky()?.unpack().transpose();
        Some(Self { centre, root })
    }

    /// Fits to some draws of a mode: with the target's precision from their scores, in full and on
    /// the diagonal, and with their own variances.
    pub(super) fn candidates(draws: &Subsample, monitor: &Monitor) -> Result<Vec<Self>> {
        let (fits, points) = (own_regressions(draws), Centred::new(draws.points()));
        let diagonal = |variances: Vec<f64>, centre| Self {
            centre,
            root: DMatrix::from_vec(variances.len(), 1, variances)
                .map(|variance| variance.sqrt().recip()),
        };
        let slopes: Vec<f64> = fits.iter().map(|fit| fit.slope).collect();
        let centre =
            &points.mean + points.mean_score.component_mul(&DVector::from_column_slice(&slopes));
        let mut candidates = vec![
            diagonal(slopes, centre),
            diagonal(fits.iter().map(|fit| fit.variance).collect(), points.mean.clone()),
        ];
        if is_ample(draws)
            && let Some([slopes, _]) = points.full_regression(monitor)?
        {
            let centre = &points.mean + slopes.transpose() * &points.mean_score;
            let spread = covariance(&points.draws, &points.draws, monitor)?;
            for (centre, covariance) in [(centre, slopes), (points.mean.clone(), spread)] {
                let precision = monitor
                    .wait_for(3.0 * (centre.len() as f64).powi(3), || covariance.try_inverse())?;
                candidates.extend(precision.and_then(|precision| Self::new(centre, &precision)));
            }
        }
        candidates.retain(|normal| normal.log_peak().is_finite());
        Ok(candidates)
    }

    pub(crate) fn log_peak(&self) -> f64 {
        let diagonal = |j: usize| self.root[(j, j.min(self.root.ncols() - 1))];
        (0..self.centre.len()).map(|j| diagonal(j).ln() - 0.5 * TAU.ln()).sum()
    }

    /// The squared Mahalanobis distance of each column.
    pub(crate) fn distances(&self, draws: &DMatrix<f64>) -> Vec<f64> {
        let mut offsets = draws.clone();
        offsets.column_iter_mut().for_each(|mut point| point -= &self.centre);
        if self.root.ncols() == 1 {
            offsets
                .column_iter_mut()
                .for_each(|mut point| point.component_mul_assign(&self.root.column(0)));
        } else {
            offsets = &self.root * offsets;
        }
        offsets.column_iter().map(|z| z.norm_squared()).collect()
    }

    /// The log density at each column, which is −∞ outside the ellipsoid.
    pub(super) fn log_densities(&self, draws: &DMatrix<f64>) -> Vec<f64> {
        let (edge, peak) =
            (chi_squared_quantile(self.centre.len() as f64, INSIDE), self.log_peak() - INSIDE.ln());
        self.distances(draws)
            .iter()
            .map(|&r| if r < edge { peak - 0.5 * r } else { f64::NEG_INFINITY })
            .collect()
    }

    /// The point that lies at `z` in standard units. The precision must have been given in full.
    pub(crate) fn point(&self, z: &DVector<f64>) -> Option<DVector<f64>> {
        Some(self.root.solve_upper_triangular(z)? + &self.centre)
    }
}
