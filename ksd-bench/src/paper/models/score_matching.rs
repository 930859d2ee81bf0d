//! Score matching (Hyvärinen 2005) for log p = Σⱼ θⱼ fⱼ(x). It minimises
//!
//! Σ over draws of ½ |∇ log p|² + Δ log p = ½ θᵀ A θ + bᵀ θ,
//!
//! which needs no normalising constant. The features' derivatives come from nested duals.

use crate::Result;
use ksd_autodiff::{Dual, second_derivative};
use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{Draws, LogDensity, Scalar};

/// Draws to a matrix product.
const BATCH: usize = 256;

pub trait Features: Sync {
    fn count(&self) -> usize;

    fn feature<S: Scalar>(&self, j: usize, x: &[S]) -> S;
}

/// The features fⱼ with their fitted weights θⱼ.
pub struct Family<F> {
    features: F,
    weights: DVector<f64>,
    dim: usize,
}

impl<F: Features> LogDensity for Family<F> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let weights = self.weights.iter().enumerate();
        weights.map(|(j, &weight)| self.features.feature(j, x) * weight).sum()
    }
}

/// The minimum, once ½ βᵀ `penalty` β is added, where θ = `basis` β. Without a basis, θ = β.
pub fn match_scores<F: Features>(
    features: F,
    draws: &Draws<f64>,
    basis: Option<&DMatrix<f64>>,
    penalty: DMatrix<f64>,
) -> Result<Family<F>> {
    let (count, dim, size) = (features.count(), draws.dim(), penalty.nrows());
    let mut quadratic = DMatrix::<f64>::zeros(size, size);
    let mut linear = DVector::<f64>::zeros(count);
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
    let linear = basis.map(|basis| basis.tr_mul(&linear)).unwrap_or(linear);
    let cholesky = (quadratic + penalty).cholesky().ok_or("the ridge is too small")?;
    let best: DVector<f64> = -cholesky.solve(&linear);
    Ok(Family { features, weights: basis.map(|basis| basis * &best).unwrap_or(best), dim })
}
