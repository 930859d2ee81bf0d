//! The target's scale, as the geometric mean of the draws' covariance and the scores' inverse one. For a
//! normal target that is its covariance, wherever the draws lie (nutpie adapts its mass matrix so too).

use crate::error::Result;
use crate::linalg::geometric_root;
use crate::prepare::Points;
use crate::progress::Monitor;
use nalgebra::{DMatrix, DVector};

/// With more parameters, or fewer draws for each, correlations are left alone.
const MOST_DIMENSIONS: usize = 500;
const LEAST_DRAWS: usize = 4;

/// A root A of that covariance, as a matrix times a diagonal. The draws are x = A y, and y has the scores Aᵀ s.
pub(super) struct Root {
    /// The matrix, and its inverse.
    matrix: Option<[DMatrix<f64>; 2]>,
    scales: DVector<f64>,
}

impl Root {
    pub(super) fn identity(dim: usize) -> Self {
        Self { matrix: None, scales: DVector::repeat(dim, 1.0) }
    }

    /// What these points cannot tell stays as it is. `distinct` counts them without their repeats.
    pub(super) fn refit(self, points: Points, distinct: usize, monitor: &Monitor) -> Result<Self> {
        let mut points = self.whiten(points);
        points.centre();
        let Points { draws, scores } = points;
        let [of_draws, of_scores] = [&draws, &scores].map(DMatrix::column_variance);
        let ratios = of_draws.zip_map(&of_scores, |x, s| (x / s).powf(0.25));
        let ratios = ratios.map(|ratio| if ratio.is_normal() { ratio } else { 1.0 });
        let mut root = Self { scales: self.scales.component_mul(&ratios), ..self };

        let dim = ratios.len();
        if (2..=MOST_DIMENSIONS).contains(&dim) && distinct >= LEAST_DRAWS * dim {
            let outer = &ratios * ratios.transpose();
            let [a, b] = [&draws, &scores].map(|values| values * values.transpose());
            let (a, b) = (a.component_div(&outer), b.component_mul(&outer));
            let dense = root.dense();
            let turned = move || {
                let matrix = dense * geometric_root(a, b)?;
                matrix.clone().try_inverse().map(|inverse| [matrix, inverse])
            };
            if let Some(both) = monitor.wait_for(20.0 * (dim as f64).powi(3), turned)? {
                root = Self { matrix: Some(both), ..Self::identity(dim) };
            }
        }
        Ok(root)
    }

    fn dense(&self) -> DMatrix<f64> {
        let diagonal = DMatrix::from_diagonal(&self.scales);
        self.matrix.as_ref().map(|[matrix, _]| matrix * &diagonal).unwrap_or(diagonal)
    }

    pub(super) fn whiten(&self, Points { mut draws, mut scores }: Points) -> Points {
        if let Some([matrix, inverse]) = &self.matrix {
            draws = inverse * &draws;
            scores = matrix.transpose() * &scores;
        }
        draws.column_iter_mut().for_each(|mut x| x.component_div_assign(&self.scales));
        scores.column_iter_mut().for_each(|mut s| s.component_mul_assign(&self.scales));
        Points { draws, scores }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn for_a_normal_target_it_is_the_covariance_wherever_the_draws_lie() {
        let covariance = DMatrix::from_row_slice(2, 2, &[4.0, 1.9, 1.9, 1.0]);
        let draws = DMatrix::from_fn(2, 20, |j, k| 3.0 + 0.01 * ((k * k + 7 * j * k) as f64).sin());
        let scores = -covariance.clone().try_inverse().unwrap() * &draws;
        let root = Root::identity(2).refit(Points { draws, scores }, 20, &Monitor::default());
        let root = root.unwrap().dense();
        assert!((&root * root.transpose() - covariance).norm() < 1e-8);
    }
}
