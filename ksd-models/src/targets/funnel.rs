//! v ~ N(0, σ²) and xⱼ | v ~ N(0, eᵛ).

use super::squared_norm;
use crate::Result;
use crate::error::{at_least, positive};
use crate::samplers::exact::standard_normal;
use ksd_core::{LogDensity, Scalar};
use rand::Rng;
use rand_distr::Distribution;

/// Neal's funnel: the first coordinate is the log variance of the others.
///
/// ```
/// let funnel = ksd_models::targets::Funnel::new(10, 3.0)?;
/// assert_eq!(ksd_core::score(&funnel, &[0.0; 10])?[0], -4.5);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Funnel {
    dim: usize,
    scale: f64,
}

impl Funnel {
    /// The funnel whose first coordinate has standard deviation `scale`. Neal's has 3, in 10
    /// dimensions.
    ///
    /// # Errors
    /// If `dim` is below 2 or `scale` is not positive.
    pub fn new(dim: usize, scale: f64) -> Result<Self> {
        at_least("the dimension", dim, 2)?;
        Ok(Self { dim, scale: positive("the scale", scale)? })
    }
}

impl LogDensity for Funnel {
    fn dim(&self) -> usize {
        self.dim
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (v, rest) = (x[0], &x[1..]);
        -((v / self.scale).powi(2) + squared_norm(rest) * (-v).exp() + v * rest.len() as f64) * 0.5
    }
}

impl Distribution<Vec<f64>> for Funnel {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let v = self.scale * standard_normal(rng);
        (0..self.dim)
            .map(|j| if j == 0 { v } else { (0.5 * v).exp() * standard_normal(rng) })
            .collect()
    }
}
