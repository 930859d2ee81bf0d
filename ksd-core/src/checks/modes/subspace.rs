//! The directions in which modes can lie apart.
//!
//! Within one roughly normal mode the scores predict the draws. They cannot tell which mode a draw is
//! in, so between modes they predict next to nothing. A normal target has no such direction, which
//! ends the search at once.

use crate::checks::regression::{Centred, covariance, own_regressions};
use crate::error::Result;
use crate::prepare::Subsample;
use crate::progress::Monitor;
use nalgebra::DMatrix;

/// The parameters that take part: those that their own score predicts worst.
const MOST_PARAMETERS: usize = 128;

/// Ten modes span nine directions.
const MOST_DIRECTIONS: usize = 10;

/// Two equal modes 4.4 standard deviations apart leave 0.8 unexplained, and one of 2% at 8 leaves 0.55.
const LEAST_UNEXPLAINED: f64 = 0.45;

/// A projection under which each mode is about one unit wide, the clearest direction first.
pub(super) struct Subspace {
    parameters: Vec<usize>,
    directions: DMatrix<f64>,
}

impl Subspace {
    pub(super) fn find(points: &Subsample, monitor: &Monitor) -> Result<Option<Self>> {
        let fits = own_regressions(points);
        let mut parameters: Vec<usize> = (0..fits.len()).collect();
        parameters.sort_by(|&j, &k| fits[k].unexplained.total_cmp(&fits[j].unexplained));
        if fits[parameters[0]].unexplained < 0.02 {
            return Ok(None);
        }
        parameters.truncate(MOST_PARAMETERS.min(points.len() / 8).max(1));

        let centred = Centred::new(points.points_in(&parameters));
        let Some([slopes, cross]) = centred.full_regression(monitor)? else { return Ok(None) };
        let Some(spread) = covariance(&centred.draws, &centred.draws, monitor)?.cholesky() else {
            return Ok(None);
        };
        let mut whitening = DMatrix::identity(parameters.len(), parameters.len());
        spread.l().solve_lower_triangular_mut(&mut whitening);

        // Its eigenvalues are the squared canonical correlations of draws and scores.
        let explained = -(&whitening * cross.transpose()) * slopes * whitening.transpose();
        if parameters.len() as f64 - explained.trace() < LEAST_UNEXPLAINED {
            return Ok(None);
        }
        let Some(eigen) = explained.try_symmetric_eigen(1e-10, 10_000) else { return Ok(None) };
        let values = &eigen.eigenvalues;
        let mut order: Vec<usize> =
            (0..values.len()).filter(|&k| values[k] < 1.0 - LEAST_UNEXPLAINED).collect();
        order.sort_by(|&j, &k| values[j].total_cmp(&values[k]));
        order.truncate(MOST_DIRECTIONS);
        let mut directions = eigen.eigenvectors.select_columns(&order).transpose() * whitening;
        for (mut direction, &k) in directions.row_iter_mut().zip(&order) {
            // Below 1 / n, a squared correlation is chance.
            direction /= values[k].max((points.len() as f64).recip()).sqrt();
        }
        Ok((!order.is_empty()).then_some(Self { parameters, directions }))
    }

    /// The whole subspace, then each direction alone: heavy tails along one can hide modes along another.
    pub(super) fn attempts(&self) -> impl Iterator<Item = Self> {
        let count = self.directions.nrows();
        let singles = (0..count).map(|k| k..k + 1).filter(move |_| count > 1);
        std::iter::once(0..count).chain(singles).map(|rows| Self {
            parameters: self.parameters.clone(),
            directions: self.directions.rows_range(rows).into(),
        })
    }

    pub(super) fn project(&self, draws: &DMatrix<f64>) -> DMatrix<f64> {
        &self.directions * draws.select_rows(&self.parameters)
    }
}
