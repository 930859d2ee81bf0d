//! p(x, h) ∝ exp(xᵀB h + b·x + c·h − |x|²/2), with hidden units h in {−1, +1} summed out.

use super::{dot, squared_norm};
use crate::Result;
use crate::error::{at_least, exactly, finite, require};
use crate::samplers::exact::{Categorical, standard_normal};
use ksd_core::{LogDensity, Scalar};
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::Distribution;

/// The Gaussian-Bernoulli restricted Boltzmann machine, a standard target whose normalising
/// constant is a sum over 2ᴴ states.
///
/// ```
/// use ksd_core::nalgebra::DMatrix;
/// use ksd_models::{exact_draws, targets::Rbm};
///
/// let rbm = Rbm::new(DMatrix::from_element(3, 2, 0.4), &[0.0; 3], &[0.1, -0.1])?;
/// assert_eq!(exact_draws(&rbm.sampler()?, 100, 0)?.dim(), 3);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rbm {
    weights: DMatrix<f64>,
    visible_bias: Vec<f64>,
    hidden_bias: Vec<f64>,
}

impl Rbm {
    /// The machine with weights B, one row to a visible unit, and biases b and c.
    ///
    /// # Errors
    /// If the sizes disagree or an entry is not finite.
    pub fn new(weights: DMatrix<f64>, visible_bias: &[f64], hidden_bias: &[f64]) -> Result<Self> {
        at_least("the number of visible units", weights.nrows(), 1)?;
        exactly("the length of the visible bias", visible_bias.len(), weights.nrows())?;
        exactly("the length of the hidden bias", hidden_bias.len(), weights.ncols())?;
        finite("the weights", weights.as_slice())?;
        finite("the visible bias", visible_bias)?;
        finite("the hidden bias", hidden_bias)?;
        Ok(Self { weights, visible_bias: visible_bias.to_vec(), hidden_bias: hidden_bias.to_vec() })
    }

    /// An exact sampler, which lists every state of the hidden units.
    ///
    /// # Errors
    /// With more than 20 hidden units.
    pub fn sampler(&self) -> Result<RbmSampler> {
        let units = self.hidden_bias.len();
        require(units <= 20, "the number of hidden units", units, "at most 20 for exact sampling")?;
        let log_weight = |state| {
            let hidden = self.hidden(state);
            0.5 * self.mean_given(&hidden).norm_squared()
                + dot(hidden.as_slice(), &self.hidden_bias)
        };
        let states = Categorical::from_log_weights((0..1 << units).map(log_weight).collect())?;
        Ok(RbmSampler { rbm: self.clone(), states })
    }

    fn hidden(&self, state: usize) -> DVector<f64> {
        DVector::from_fn(
            self.hidden_bias.len(),
            |k, _| if state >> k & 1 == 1 { 1.0 } else { -1.0 },
        )
    }

    fn mean_given(&self, hidden: &DVector<f64>) -> DVector<f64> {
        &self.weights * hidden + DVector::from_column_slice(&self.visible_bias)
    }
}

impl LogDensity for Rbm {
    fn dim(&self) -> usize {
        self.visible_bias.len()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let units = self.weights.as_slice().chunks_exact(self.dim()).zip(&self.hidden_bias);
        let ln_two_cosh = |a: S| (a * 2.0).softplus() - a;
        let hidden: S = units.map(|(weights, &bias)| ln_two_cosh(dot(x, weights) + bias)).sum();
        hidden + dot(x, &self.visible_bias) - squared_norm(x) * 0.5
    }
}

/// The exact sampler from [`Rbm::sampler`].
#[derive(Clone, Debug)]
pub struct RbmSampler {
    rbm: Rbm,
    states: Categorical,
}

impl Distribution<Vec<f64>> for RbmSampler {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let mean = self.rbm.mean_given(&self.rbm.hidden(self.states.sample(rng)));
        mean.iter().map(|mean| mean + standard_normal(rng)).collect()
    }
}
