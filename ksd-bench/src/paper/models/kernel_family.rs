//! log p(x) = Σᵢ αᵢ exp(−|x − zᵢ|² / 2ℓ²), with one term for each training draw zᵢ.

use super::score_matching::{Family, Features, match_scores};
use super::squared_distance;
use crate::Result;
use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{Draws, Scalar};

/// The kernel exponential family, by the "lite" estimator of Strathmann et al. (2015).
///
/// Far from the training draws its log density is flat, so it describes their region only.
pub type KernelExponentialFamily = Family<Bumps>;

impl KernelExponentialFamily {
    /// Fits α by score matching. `ridge` is the λ of Strathmann et al.: the penalty
    /// λ αᵀ(K + I)α / 2ℓ⁴ is set against the sum over draws, where K is their kernel matrix.
    ///
    /// For N draws whose K has numerical rank r, this takes time N² r d and memory N r.
    pub fn fit(draws: &Draws<f64>, bandwidth: f64, ridge: f64) -> Result<Self> {
        let bumps = Bumps { centres: draws.clone(), rate: -0.5 / bandwidth.powi(2) };

        // Outside the range of K = Q R Rᵀ Qᵀ, α adds to the penalty and nothing to log p.
        let (q, r) = bumps.kernel_factor().qr().unpack();
        let penalty = &r * r.transpose() + DMatrix::identity(r.nrows(), r.nrows());
        match_scores(bumps, draws, Some(&q), penalty * (ridge * bandwidth.powi(-4)))
    }
}

pub struct Bumps {
    centres: Draws<f64>,
    rate: f64,
}

impl Features for Bumps {
    fn count(&self) -> usize {
        self.centres.len()
    }

    #[inline]
    fn feature<S: Scalar>(&self, j: usize, x: &[S]) -> S {
        (squared_distance(x, self.centre(j)) * self.rate).exp()
    }
}

impl Bumps {
    fn centre(&self, j: usize) -> &[f64] {
        &self.centres.values()[j * self.centres.dim()..][..self.centres.dim()]
    }

    /// L with L Lᵀ = K to rounding error and as few columns as that takes, by pivoted Cholesky.
    fn kernel_factor(&self) -> DMatrix<f64> {
        let mut columns: Vec<DVector<f64>> = Vec::new();
        let mut residuals = DVector::repeat(self.count(), 1.0);
        while let (pivot, residual @ 1e-12..) = residuals.argmax() {
            let mut column =
                DVector::from_fn(self.count(), |j, _| self.feature(j, self.centre(pivot)));
            columns.iter().for_each(|earlier| column.axpy(-earlier[pivot], earlier, 1.0));
            column /= f64::sqrt(residual);
            residuals -= column.component_mul(&column);
            residuals[pivot] = 0.0;
            columns.push(column);
        }
        DMatrix::from_columns(&columns)
    }
}
