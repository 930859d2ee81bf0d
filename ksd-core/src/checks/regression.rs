//! Each parameter regressed on the scores.
//!
//! For a normal target, x − μ = −Σ s exactly, wherever the draws lie. So the regression gives the
//! combination of scores that speaks of one parameter alone, and R² says how normal the target is.

use crate::error::Result;
use crate::linalg::matrix;
use crate::prepare::{Points, Subsample};
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

/// With more parameters, each is regressed on its own score alone.
pub(crate) const MOST_DIMENSIONS: usize = 1000;

/// The means of some draws and their scores, and both less those means, a draw to a column.
pub(super) struct Centred {
    pub(super) mean: DVector<f64>,
    pub(super) mean_score: DVector<f64>,
    pub(super) draws: DMatrix<f64>,
    pub(super) scores: DMatrix<f64>,
}

impl Centred {
    pub(super) fn new(mut points: Points) -> Self {
        let [mean, mean_score] = points.centre();
        Self { mean, mean_score, draws: points.draws, scores: points.scores }
    }

    /// B, such that x ≈ −Bᵀ s, and the covariance of the scores with the draws.
    pub(super) fn full_regression(&self, monitor: &Monitor) -> Result<Option<[DMatrix<f64>; 2]>> {
        let mut information = covariance(&self.scores, &self.scores, monitor)?;
        let cross = covariance(&self.scores, &self.draws, monitor)?;
        information.set_diagonal(&(information.diagonal() * (1.0 + 1e-12)));
        monitor.wait_for(3.0 * (cross.nrows() as f64).powi(3), move || {
            let slopes = -information.cholesky()?.solve(&cross);
            slopes.iter().all(|slope| slope.is_finite()).then_some([slopes, cross])
        })
    }
}

/// Whether there are enough draws, and few enough parameters, for a full regression.
pub(super) fn is_ample(points: &Subsample) -> bool {
    (2..=MOST_DIMENSIONS).contains(&points.dim) && points.len() >= 2 * points.dim + 10
}

/// Each parameter's variance, the slope of its regression on minus its own score, and R².
pub(super) fn own_regressions(points: &Subsample) -> Vec<Fit> {
    let means = points.means_of(|_, x, s| [x, s]);
    let products = points.means_of(|j, x, s| {
        let [x, s] = [x - means[j][0], s - means[j][1]];
        [x * x, x * s, s * s]
    });
    products.into_iter().map(|[xx, xs, ss]| Fit::new(xx, -xs / ss, xs * xs / ss)).collect()
}

/// The covariance of two sets of centred columns.
pub(crate) fn covariance(
    a: &DMatrix<f64>,
    b: &DMatrix<f64>,
    monitor: &Monitor,
) -> Result<DMatrix<f64>> {
    const BATCH: usize = 256;
    let n = a.ncols();
    let products = |batch: std::ops::Range<usize>| {
        let [a, b] = [a, b].map(|all| {
            matrix(&all.as_slice()[batch.start * all.nrows()..batch.end * all.nrows()], all.nrows())
        });
        monitor.poll().map(|()| a * b.transpose())
    };
    let sum = crate::parallel::reduce_in_order(0..n, BATCH.max(n / 8), &products, &|sum, term| {
        *sum += term
    })?;
    Ok(sum / n as f64)
}

/// One parameter's regression.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub(super) variance: f64,
    /// The coefficient of minus its own score.
    pub(super) slope: f64,
    /// 1 − R², or 1 if the score does not pull the parameter back.
    pub(super) unexplained: f64,
    /// Whether the other parameters' scores take part.
    pub(super) is_full: bool,
}

impl Fit {
    fn new(variance: f64, slope: f64, explained: f64) -> Self {
        let is_sound = slope > 0.0 && (explained / variance).is_finite();
        let unexplained =
            if is_sound { (1.0 - explained / variance).clamp(1e-6, 1.0) } else { 1.0 };
        Self { variance, slope, unexplained, is_full: false }
    }
}

/// The regression of every parameter, on all scores where that pays and else on its own.
#[derive(Clone)]
pub(crate) struct Regression {
    pub(super) fits: Vec<Fit>,
    /// Row j takes the scores to parameter j's marginal score, as far as that is linear in them.
    /// `None` stands for the identity.
    pub(crate) to_marginal: Option<DMatrix<f64>>,
    /// The effective draws among the points.
    pub(super) effective_draws: f64,
}

impl Regression {
    pub(crate) fn new(points: &Subsample, effective_draws: f64, monitor: &Monitor) -> Result<Self> {
        let (mut fits, mut to_marginal) = (own_regressions(points), None);
        let (dim, effective_draws) = (fits.len(), effective_draws.min(points.len() as f64));
        if is_ample(points)
            && fits.iter().any(|fit| fit.unexplained > 1e-3)
            && let Some([slopes, cross]) = Centred::new(points.points()).full_regression(monitor)?
        {
            let overfit = (1.0 - dim as f64 / effective_draws).max(0.02);
            for (j, own) in fits.iter_mut().enumerate() {
                let explained = -slopes.column(j).dot(&cross.column(j));
                let unexplained =
                    Fit::new(own.variance, slopes[(j, j)], explained).unexplained / overfit;
                // As an information criterion would, ask three units of deviance of each coefficient.
                let gain = effective_draws * (own.unexplained / unexplained).ln();
                if unexplained < 0.5 && gain > 3.0 * dim as f64 + 10.0 {
                    *own = Fit { slope: slopes[(j, j)], unexplained, is_full: true, ..*own };
                    let matrix = to_marginal.get_or_insert_with(|| DMatrix::identity(dim, dim));
                    matrix.set_row(j, &(slopes.column(j).transpose() / own.slope));
                }
            }
        }
        Ok(Self { fits, to_marginal, effective_draws })
    }

    /// How far the t of parameter j's features may be off because its direction was fitted to the
    /// same draws. It is 0 for a normal target, where the fit is exact.
    pub(super) fn overfit(&self, j: usize) -> f64 {
        let Fit { unexplained, is_full, .. } = self.fits[j];
        let bias = unexplained / ((1.0 - unexplained) * self.effective_draws).sqrt();
        if is_full { self.fits.len() as f64 * bias } else { 0.0 }
    }

    /// The correlation of two parameters among the draws, and under the target if both are fitted well.
    pub(super) fn correlations(&self, points: &Subsample, j: usize, k: usize) -> Option<[f64; 2]> {
        let [a, b] = [self.fits[j], self.fits[k]];
        if a.unexplained.max(b.unexplained) >= 0.02 {
            return None;
        }
        let draws = Centred::new(points.points_in(&[j, k])).draws;
        let found = draws.row(0).dot(&draws.row(1)) / draws.ncols() as f64;
        let target = self
            .to_marginal
            .as_ref()
            .map_or(0.0, |m| (m[(j, k)] * a.slope).midpoint(m[(k, j)] * b.slope));
        Some([found / (a.variance * b.variance).sqrt(), target / (a.slope * b.slope).sqrt()])
    }
}
