//! xᵢ ~ ½ N(θ₁, σ²) + ½ N(θ₁ + θ₂, σ²), with θ₁ ~ N(0, 10) and θ₂ ~ N(0, 1).

use crate::Result;
use crate::error::{at_least, finite, positive};
use crate::samplers::Posterior;
use crate::samplers::exact::{generator, standard_normal};
use ksd_core::{LogDensity, Scalar, log_sum_exp};
use rand::RngExt;

/// The paper's mixture posterior. Swapping the components maps the mode near (0, 1) to (1, −1).
///
/// ```
/// use ksd_core::LogDensity;
///
/// let posterior = ksd_models::targets::TwoModePosterior::simulated(400, 2.0, 0)?;
/// assert!(posterior.log_density(&[1.0, -1.0]) > posterior.log_density(&[1.0, 1.0]));
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TwoModePosterior {
    observations: Vec<f64>,
    variance: f64,
}

impl TwoModePosterior {
    /// The posterior given these observations and the variance of the components.
    ///
    /// # Errors
    /// If there is no observation, one is not finite, or the variance is not positive.
    pub fn new(observations: Vec<f64>, variance: f64) -> Result<Self> {
        let variance = positive("the variance", variance)?;
        at_least("the number of observations", observations.len(), 1)?;
        finite("the observations", &observations).map(|()| Self { observations, variance })
    }

    /// The posterior given `count` observations simulated at θ = (0, 1).
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn simulated(count: usize, variance: f64, seed: u64) -> Result<Self> {
        let mut rng = generator(seed);
        let observe =
            |_| f64::from(rng.random::<bool>()) + variance.sqrt() * standard_normal(&mut rng);
        Self::new((0..count).map(observe).collect(), variance)
    }
}

impl Posterior for TwoModePosterior {
    fn observations(&self) -> usize {
        self.observations.len()
    }

    fn log_prior<S: Scalar>(&self, theta: &[S]) -> S {
        -(theta[0].powi(2) * 0.1 + theta[1].powi(2)) * 0.5
    }

    fn log_likelihood<S: Scalar>(&self, observation: usize, theta: &[S]) -> S {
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

    fn names(&self) -> Option<Vec<String>> {
        Some(vec!["theta[1]".into(), "theta[2]".into()])
    }
}
