//! The least of a quadratic over w ≥ 0, where its curvature is Fᵀ F + D for a few features F and a diagonal D.
//!
//! Given u = F (w − y), each wᵢ = max(0, yᵢ − (gᵢ + fᵢ·u) / Dᵢ) stands alone. So Newton's method runs on
//! u, which has as many entries as there are features.

use crate::error::Result;
use crate::parallel::reduce_in_order;
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

const NEWTON_STEPS: usize = 40;

/// Draws to a matrix product.
const BATCH: usize = 1024;

pub(super) struct Model<'a> {
    /// A column for each draw.
    pub(super) features: &'a DMatrix<f64>,
    pub(super) diagonal: DVector<f64>,
}

impl Model<'_> {
    pub(super) fn curvature(&self, direction: &DVector<f64>) -> f64 {
        (self.features * direction).norm_squared()
            + direction.component_mul(&self.diagonal).dot(direction)
    }

    /// The least point of the quadratic that has this slope g at y.
    pub(super) fn step(
        &self,
        y: &DVector<f64>,
        slope: &DVector<f64>,
        monitor: &Monitor,
    ) -> Result<DVector<f64>> {
        let clipped = |free: &DVector<f64>| free.map(|w| w.max(0.0));
        let (mut u, mut free) =
            (DVector::zeros(self.features.nrows()), y - slope.component_div(&self.diagonal));
        for _ in 0..NEWTON_STEPS {
            let residual = self.features * (clipped(&free) - y) - &u;
            let Some(factor) = self.hessian(&free, monitor)?.cholesky() else { break };
            let direction = factor.solve(&residual);
            let along = self.features.tr_mul(&direction);
            let fall = along.component_div(&self.diagonal);

            // The dual's slope along the direction rises with the length of the step.
            let start = u.dot(&direction) + along.dot(y);
            let is_past = |t: f64| {
                start + t * direction.norm_squared() > along.dot(&clipped(&(&free - &fall * t)))
            };
            let is_last = free.iter().zip(&fall).all(|(w, fall)| (*w > 0.0) == (w - fall > 0.0));
            let halve = |(low, high): (f64, f64), _| {
                let t = low.midpoint(high);
                if is_past(t) { (low, t) } else { (t, high) }
            };
            let length =
                if is_last || !is_past(1.0) { 1.0 } else { (0..40).fold((0.0, 1.0), halve).1 };
            (u, free) = (u + direction * length, free - fall * length);
            if is_last {
                break;
            }
        }
        Ok(clipped(&free))
    }

    /// I + Σ fᵢ fᵢᵀ / Dᵢ, over the draws that have weight.
    fn hessian(&self, free: &DVector<f64>, monitor: &Monitor) -> Result<DMatrix<f64>> {
        let active: Vec<usize> = (0..free.len()).filter(|&i| free[i] > 0.0).collect();
        let of_batch = |batch: std::ops::Range<usize>| {
            let mut scaled = self.features.select_columns(&active[batch.clone()]);
            scaled
                .column_iter_mut()
                .zip(&active[batch])
                .for_each(|(mut f, &i)| f /= self.diagonal[i].sqrt());
            monitor.poll().map(|()| &scaled * scaled.transpose())
        };
        let sum = reduce_in_order(0..active.len(), BATCH, &of_batch, &|sum, term| *sum += term)?;
        Ok(DMatrix::identity(sum.nrows(), sum.ncols()) + sum)
    }
}
