//! x ~ N(0, 1) and y | x ~ N(c x², 1).

use crate::Result;
use crate::error::require;
use crate::samplers::exact::standard_normal;
use ksd_core::{LogDensity, Scalar};
use rand::Rng;
use rand_distr::Distribution;

/// A normal on the plane, bent along a parabola.
///
/// ```
/// let banana = ksd_models::targets::Banana::new(0.5)?;
/// assert_eq!(ksd_core::score(&banana, &[2.0, 2.0])?, [-2.0, 0.0]);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Banana {
    curvature: f64,
}

impl Banana {
    /// The banana whose ridge is y = `curvature` x².
    ///
    /// # Errors
    /// If the curvature is not finite.
    pub fn new(curvature: f64) -> Result<Self> {
        require(curvature.is_finite(), "the curvature", curvature, "finite")
            .map(|()| Self { curvature })
    }
}

impl LogDensity for Banana {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let ridge = x[1] - x[0].powi(2) * self.curvature;
        -(x[0].powi(2) + ridge.powi(2)) * 0.5
    }
}

impl Distribution<Vec<f64>> for Banana {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let x = standard_normal(rng);
        vec![x, self.curvature * x * x + standard_normal(rng)]
    }
}
