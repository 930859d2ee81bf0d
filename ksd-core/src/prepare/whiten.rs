//! The change of variables z = R^(−½) D⁻¹ (x − m), with scores R^½ D s, where D holds the standard
//! deviations and R is the correlation matrix, shrunk towards the identity.
//!
//! A radial kernel cannot tell one square root of R from another. The symmetric one keeps each zⱼ
//! as close to its own xⱼ as possible, so that a misfit in zⱼ can carry xⱼ's name.

use super::Sample;
use crate::error::{Error, Fault, Result};
use crate::parallel::reduce_in_order;
use crate::progress::Monitor;
use ksd_autodiff::Precision;
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVector};
use rayon::prelude::*;

/// How the parameters are put on a common scale, since the kernel has one bandwidth for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precondition {
    /// Whiten where there are enough effective draws to estimate the correlations, and shrink
    /// towards [`Diagonal`](Self::Diagonal) where there are not.
    #[default]
    Auto,
    /// Leave the draws as they are, like the paper.
    None,
    /// Divide each parameter by its standard deviation.
    Diagonal,
    /// Whiten with the sample covariance. With few draws, the test then hardly ever rejects.
    Full,
}

/// Draws to a matrix product.
const BATCH: usize = 512;

/// A column is dependent if earlier ones leave less than this share of its variance unexplained.
/// Rounding to six digits leaves about 10⁻¹¹.
const DEPENDENT: f64 = 1e-10;

/// A fitted change of variables.
#[derive(Clone, Debug)]
pub(crate) struct Preconditioner {
    means: Vec<f64>,
    deviations: Vec<f64>,
    /// R^(−½) and R^½, unless R is shrunk all the way.
    pub(super) roots: Option<[DMatrix<f64>; 2]>,
    /// The weight of the identity in R.
    pub(crate) shrinkage: f64,
}

impl Preconditioner {
    /// Fits the change of variables and makes it. `distinct` counts draws without their repeats.
    pub(crate) fn fit(
        choice: Precondition,
        sample: &mut Sample,
        effective_draws: f64,
        distinct: usize,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let dim = sample.dim;
        let shrinkage = match choice {
            Precondition::None => return Ok(None),
            Precondition::Diagonal => 1.0,
            Precondition::Full if distinct <= dim => {
                return Err(Error::TooFewDraws { found: distinct, needed: dim + 1 });
            }
            Precondition::Full => 0.0,
            // Whitening with its own covariance moves the statistic by about d^(3/2) / n of its
            // standard deviation.
            Precondition::Auto => (4.0 * (dim as f64).powf(1.5) / effective_draws).powi(2).min(1.0),
        };
        let (means, deviations) = moments(sample)?;
        let mut fitted = Self { means, deviations, roots: None, shrinkage };
        fitted.standardise(sample);

        // With hardly more draws than dimensions, a column can look dependent by chance.
        if choice == Precondition::Full
            || (choice == Precondition::Auto && distinct >= 2 * dim + 10)
        {
            let correlation = second_moments(sample, monitor)?;
            check_independent(&correlation, &sample.names, monitor)?;
            if shrinkage < 1.0 {
                let roots = move || square_roots(correlation, shrinkage);
                fitted.roots = Some(monitor.wait_for(10.0 * (dim as f64).powi(3), roots)?);
            }
            fitted.rotate(sample, monitor)?;
        } else {
            fitted.shrinkage = 1.0;
        }
        Ok(Some(fitted))
    }

    /// Makes the same change to other points.
    pub(crate) fn apply(&self, sample: &mut Sample, monitor: &Monitor) -> Result<()> {
        self.standardise(sample);
        self.rotate(sample, monitor)
    }

    /// The point x for a point z.
    pub(crate) fn undo(&self, point: &[f64]) -> Vec<f64> {
        let z = DVector::from_column_slice(point);
        let z = self.roots.as_ref().map(|[_, root]| root * &z).unwrap_or(z);
        z.iter()
            .zip(&self.deviations)
            .zip(&self.means)
            .map(|((z, sd), mean)| mean + sd * z)
            .collect()
    }

    /// The point z for a point x.
    pub(crate) fn redo(&self, point: &[f64]) -> DVector<f64> {
        let z =
            DVector::from_fn(point.len(), |j, _| (point[j] - self.means[j]) / self.deviations[j]);
        self.roots.as_ref().map(|[inverse, _]| inverse * &z).unwrap_or(z)
    }

    fn standardise(&self, sample: &mut Sample) {
        let points = sample
            .draws
            .chunks_exact_mut(sample.dim)
            .zip(sample.scores.chunks_exact_mut(sample.dim));
        for (x, s) in points {
            for (((x, s), mean), deviation) in
                x.iter_mut().zip(s).zip(&self.means).zip(&self.deviations)
            {
                *x = (*x - mean) / deviation;
                *s *= deviation;
            }
        }
    }

    fn rotate(&self, sample: &mut Sample, monitor: &Monitor) -> Result<()> {
        let dim = sample.dim;
        for (values, root) in
            [&mut sample.draws, &mut sample.scores].into_iter().zip(self.roots.iter().flatten())
        {
            values.par_chunks_mut(BATCH * dim).try_for_each(|batch| {
                monitor.poll()?;
                let mut points = DMatrixViewMut::from_slice(batch, dim, batch.len() / dim);
                let rotated = root * &points;
                points.copy_from(&rotated);
                Ok(())
            })?;
        }
        Ok(())
    }
}

fn moments(sample: &Sample) -> Result<(Vec<f64>, Vec<f64>)> {
    let means = sample.mean_of(&sample.draws, |_, x| x);
    let variances = sample.mean_of(&sample.draws, |j, x| (x - means[j]).powi(2));
    if let Some(j) = variances.iter().position(|variance| !variance.is_finite()) {
        let size = |i: &usize| sample.draw(*i)[j].abs();
        let largest = (0..sample.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
        return Err(sample.fault(largest, j, Fault::Overflow(Precision::F64)));
    }
    // The mean of equal values need not round to that value, so the variance alone cannot tell.
    match (0..sample.dim).find(|&j| variances[j] == 0.0 || sample.is_constant(j)) {
        Some(j) => Err(Error::ConstantColumn { parameter: sample.names[j].clone() }),
        None => Ok((means, variances.into_iter().map(f64::sqrt).collect())),
    }
}

fn second_moments(sample: &Sample, monitor: &Monitor) -> Result<DMatrix<f64>> {
    let products = |draws: std::ops::Range<usize>| {
        let points = DMatrixView::from_slice(
            &sample.draws[draws.start * sample.dim..],
            sample.dim,
            draws.len(),
        );
        let mut weighted = points.transpose();
        if sample.is_weighted() {
            weighted.row_iter_mut().zip(draws).for_each(|(mut point, i)| point *= sample.weight(i));
        }
        monitor.poll().map(|()| points * weighted)
    };
    Ok(reduce_in_order(0..sample.len(), BATCH, &products, &|sum, term| *sum += term)?
        / sample.mass(0..sample.len()))
}

/// Eliminates one column after another, as a Cholesky factorisation does, to find the first that
/// the earlier ones explain.
fn check_independent(
    correlation: &DMatrix<f64>,
    names: &[String],
    monitor: &Monitor,
) -> Result<()> {
    // Column j of the upper factor, and so row j of the lower.
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for (j, name) in names.iter().enumerate() {
        monitor.poll()?;
        let mut column: Vec<f64> = Vec::with_capacity(j + 1);
        for (i, earlier) in factor.iter().enumerate() {
            let explained: f64 = earlier.iter().zip(&column).map(|(a, b)| a * b).sum();
            column.push((correlation[(i, j)] - explained) / earlier[i]);
        }
        let unexplained = correlation[(j, j)] - column.iter().map(|c| c * c).sum::<f64>();
        if unexplained < DEPENDENT {
            return Err(Error::DependentColumn { parameter: name.clone() });
        }
        column.push(unexplained.sqrt());
        factor.push(column);
    }
    Ok(())
}

fn square_roots(correlation: DMatrix<f64>, shrinkage: f64) -> [DMatrix<f64>; 2] {
    let eigen = correlation.symmetric_eigen();
    let values =
        eigen.eigenvalues.map(|value| (1.0 - shrinkage) * value.max(f64::EPSILON) + shrinkage);
    [-0.5, 0.5].map(|power| {
        &eigen.eigenvectors
            * DMatrix::from_diagonal(&values.map(|value| value.powf(power)))
            * eigen.eigenvectors.transpose()
    })
}
