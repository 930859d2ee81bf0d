//! Score matching (Hyvärinen 2005) for log p = Σⱼ θⱼ fⱼ(x). It minimises
//!
//! Σ over draws of ½ |∇ log p|² + Δ log p = ½ θᵀ A θ + bᵀ θ,
//!
//! which needs no normalising constant. The features' derivatives come from nested duals.

use crate::Result;
use ksd_autodiff::{Dual, second_derivative};
use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{Draws, Scalar};

/// Draws to a matrix product.
const BATCH: usize = 256;

pub(super) trait Features {
    fn count(&self) -> usize;

    fn feature<S: Scalar>(&self, j: usize, x: &[S]) -> S;

    fn weighted_sum<S: Scalar>(&self, weights: &DVector<f64>, x: &[S]) -> S {
        weights.iter().enumerate().map(|(j, &weight)| self.feature(j, x) * weight).sum()
    }
}

pub(super) struct Objective {
    quadratic: DMatrix<f64>,
    linear: DVector<f64>,
}

impl Objective {
    /// With a `basis`, the objective is in the coefficients β of θ = basis β.
    pub(super) fn new(
        features: &impl Features,
        draws: &Draws<f64>,
        basis: Option<&DMatrix<f64>>,
    ) -> Self {
        let (count, dim) = (features.count(), draws.dim());
        let size = basis.map_or(count, DMatrix::ncols);
        let (mut quadratic, mut linear) = (DMatrix::zeros(size, size), DVector::zeros(count));
        for batch in draws.values().chunks(BATCH * dim) {
            // One row for each coordinate of each draw.
            let mut slopes = DMatrix::zeros(batch.len(), count);
            let mut points: Vec<_> = batch.iter().map(|&x| Dual::from(x)).collect();
            for j in 0..count {
                for (k, &coordinate) in batch.iter().enumerate() {
                    let along_coordinate = |variable| {
                        points[k] = variable;
                        features.feature(j, &points[k - k % dim..][..dim])
                    };
                    let [_, slope, curvature] = second_derivative(along_coordinate, coordinate);
                    points[k] = Dual::from(coordinate);
                    slopes[(k, j)] = slope;
                    linear[j] += curvature;
                }
            }
            let slopes = basis.map(|basis| &slopes * basis).unwrap_or(slopes);
            quadratic.gemm(1.0, &slopes.transpose(), &slopes, 1.0);
        }
        Self { quadratic, linear: basis.map(|basis| basis.tr_mul(&linear)).unwrap_or(linear) }
    }

    /// The minimum, once ½ `scale` `ridge` θᵀ `penalty` θ is added.
    pub(super) fn minimum(
        self,
        ridge: f64,
        scale: f64,
        penalty: DMatrix<f64>,
    ) -> Result<DVector<f64>> {
        let cholesky = (self.quadratic + penalty * (ridge * scale)).cholesky();
        Ok(-cholesky.ok_or("the ridge is too small")?.solve(&self.linear))
    }
}
