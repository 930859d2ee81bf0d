//! The change of variables z = R^(−½) D⁻¹ (x − m), with scores R^½ D s, where D holds the standard
//! deviations and R is the correlation matrix, shrunk towards the identity.
//!
//! A radial kernel cannot tell one square root of R from another. The symmetric one keeps each zⱼ
//! as close to its own xⱼ as possible, so that a misfit in zⱼ can carry xⱼ's name.

use super::Sample;
use crate::error::{Error, Fault, Result};
use crate::linalg::{dot, matrix};
use crate::parallel::{self, LEAST_VALUES, reduce_in_order};
use crate::progress::Monitor;
use ksd_autodiff::Precision;
use nalgebra::{DMatrix, DMatrixViewMut, DVector};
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
        let is_enough = choice == Precondition::Full
            || (choice == Precondition::Auto && distinct >= 2 * dim + 10);
        if !is_enough || (shrinkage >= 1.0 && is_clearly_independent(sample, monitor)?) {
            return Ok(Some(Self { shrinkage: 1.0, ..fitted }));
        }
        let correlation = second_moments(sample, &(0..sample.len()).collect::<Vec<_>>(), monitor)?;
        if let Some(j) = first_dependent(&correlation, monitor)? {
            // One variate that serves two parameters is the sampler's fault, which the test should find.
            let is_twin =
                |k: usize| correlation[(j, k)].abs() > 1.0 - 1e-6 && sample.follows_its_score(k);
            if choice == Precondition::Auto && sample.follows_its_score(j) && (0..j).any(is_twin) {
                return Ok(Some(Self { shrinkage: 1.0, ..fitted }));
            }
            return Err(Error::DependentColumn { parameter: sample.names[j].clone() });
        }
        if shrinkage < 1.0 {
            let roots = move || square_roots(correlation, shrinkage);
            fitted.roots = Some(monitor.wait_for(10.0 * (dim as f64).powi(3), roots)?);
            fitted.rotate(sample, monitor)?;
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

    /// A column for each whitened axis: the step in x for a step of 1 along it.
    pub(super) fn axes(&self) -> DMatrix<f64> {
        let root = |i, j| self.roots.as_ref().map_or(f64::from(i == j), |[_, root]| root[(i, j)]);
        DMatrix::from_fn(self.means.len(), self.means.len(), |i, j| self.deviations[i] * root(i, j))
    }

    /// The point z for a point x.
    pub(crate) fn redo(&self, point: &[f64]) -> DVector<f64> {
        let z =
            DVector::from_fn(point.len(), |j, _| (point[j] - self.means[j]) / self.deviations[j]);
        self.roots.as_ref().map(|[inverse, _]| inverse * &z).unwrap_or(z)
    }

    fn standardise(&self, sample: &mut Sample) {
        let dim = sample.dim;
        let points =
            sample.draws.par_chunks_exact_mut(dim).zip(sample.scores.par_chunks_exact_mut(dim));
        points.with_min_len(LEAST_VALUES / dim).for_each(|(x, s)| {
            for (((x, s), mean), deviation) in
                x.iter_mut().zip(s).zip(&self.means).zip(&self.deviations)
            {
                *x = (*x - mean) / deviation;
                *s *= deviation;
            }
        });
    }

    fn rotate(&self, sample: &mut Sample, monitor: &Monitor) -> Result<()> {
        let dim = sample.dim;
        for (values, root) in
            [&mut sample.draws, &mut sample.scores].into_iter().zip(self.roots.iter().flatten())
        {
            parallel::try_map(values.chunks_mut(BATCH * dim), |batch| {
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

/// The part of the mean of z zᵀ that the draws at these positions make up.
fn second_moments(sample: &Sample, positions: &[usize], monitor: &Monitor) -> Result<DMatrix<f64>> {
    let products = |run: std::ops::Range<usize>| {
        let mut points = sample.at(positions[run.clone()].iter().copied()).draws();
        if sample.is_weighted() {
            points
                .column_iter_mut()
                .zip(&positions[run])
                .for_each(|(mut z, &i)| z *= sample.weight(i).sqrt());
        }
        let points = matrix(points.as_slice(), sample.dim);
        monitor.poll().map(|()| points * points.transpose())
    };
    let sum = reduce_in_order(0..positions.len(), BATCH, &products, &|sum, term| *sum += term)?;
    Ok(sum / sample.mass(0..sample.len()))
}

/// Whether a few draws settle it. What they leave unexplained of a column, all the draws leave too.
fn is_clearly_independent(sample: &Sample, monitor: &Monitor) -> Result<bool> {
    let mut few: Vec<usize> = sample.spaced(2 * sample.dim).collect();
    few.dedup();
    Ok(first_dependent(&second_moments(sample, &few, monitor)?, monitor)?.is_none())
}

/// Eliminates one column after another, as a Cholesky factorisation does, to find the first that
/// the earlier ones explain.
fn first_dependent(correlation: &DMatrix<f64>, monitor: &Monitor) -> Result<Option<usize>> {
    // Column j of the upper factor, and so row j of the lower.
    let mut factor: Vec<Vec<f64>> = Vec::new();
    for j in 0..correlation.ncols() {
        monitor.poll()?;
        let mut column: Vec<f64> = Vec::with_capacity(j + 1);
        for (i, earlier) in factor.iter().enumerate() {
            column.push((correlation[(i, j)] - dot(&column, &earlier[..i])) / earlier[i]);
        }
        let unexplained = correlation[(j, j)] - dot(&column, &column);
        if unexplained < DEPENDENT {
            return Ok(Some(j));
        }
        column.push(unexplained.sqrt());
        factor.push(column);
    }
    Ok(None)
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
