//! xᵢ ~ ½ N(θ₁, σ²) + ½ N(θ₁ + θ₂, σ²), with θ₁ ~ N(0, 10) and θ₂ ~ N(0, 1).

use crate::simulate::{generator, normal};
use ksd_core::{LogDensity, Scalar, log_sum_exp};
use rand::RngExt;

/// The paper's mixture posterior. Swapping the components maps the mode near (0, 1) to (1, −1).
#[derive(Clone, Debug)]
pub struct TwoModePosterior {
    observations: Vec<f64>,
    variance: f64,
}

impl TwoModePosterior {
    /// The posterior given `count` observations simulated at θ = (0, 1).
    pub fn simulated(count: usize, variance: f64, seed: u64) -> Self {
        let mut rng = generator(seed);
        let observe = |_| f64::from(rng.random::<bool>()) + variance.sqrt() * normal(&mut rng);
        Self { observations: (0..count).map(observe).collect(), variance }
    }

    pub fn observations(&self) -> usize {
        self.observations.len()
    }

    pub fn log_prior<S: Scalar>(&self, theta: &[S]) -> S {
        -(theta[0].powi(2) * 0.1 + theta[1].powi(2)) * 0.5
    }

    pub fn log_likelihood<S: Scalar>(&self, observation: usize, theta: &[S]) -> S {
        let (x, factor) = (self.observations[observation], -0.5 / self.variance);
        log_sum_exp([theta[0], theta[0] + theta[1]].map(|mean| (mean - x).powi(2) * factor))
    }
}

impl LogDensity for TwoModePosterior {
    fn dim(&self) -> usize {
        2
    }

    fn log_density<S: Scalar>(&self, theta: &[S]) -> S {
        (0..self.observations()).map(|i| self.log_likelihood(i, theta)).sum::<S>()
            + self.log_prior(theta)
    }
}
