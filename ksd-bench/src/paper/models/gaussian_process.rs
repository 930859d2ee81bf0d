//! Regression y = f(x) + noise, where f has mean zero and covariance σ² exp(−|x − x′|² / 2ℓ²).

use super::bfgs::maximise;
use super::squared_distance;
use crate::Result;
use ksd_autodiff::fixed_gradient;
use ksd_core::nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use ksd_core::{Draws, Scalar, ScoredDraws};
use ksd_models::lpdf;

/// The length scale ℓ, the variance σ² of f, and that of the noise.
pub type Hyperparameters = [f64; 3];

/// A Gaussian process conditioned on training data. Its prior mean is zero, so centre the outputs.
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    inputs: Draws<f64>,
    pub hyperparameters: Hyperparameters,
    /// Of the outputs' covariance K.
    cholesky: Cholesky<f64, Dyn>,
    /// K⁻¹ y.
    weights: DVector<f64>,
    /// The log density of the training outputs, with f integrated out.
    pub log_marginal_likelihood: f64,
}

impl GaussianProcess {
    /// The process with these hyperparameters, given one output for each row of `inputs`.
    pub fn new(
        inputs: &Draws<f64>,
        outputs: &[f64],
        hyperparameters: Hyperparameters,
    ) -> Result<Self> {
        let cholesky = covariance(inputs, hyperparameters).cholesky();
        let cholesky = cholesky.ok_or("the covariance is singular")?;
        Ok(Self {
            inputs: inputs.clone(),
            hyperparameters,
            weights: cholesky.solve(&DVector::from_column_slice(outputs)),
            log_marginal_likelihood: lpdf::multi_normal_cholesky(
                outputs,
                &vec![0.0; outputs.len()],
                &cholesky.l(),
            ),
            cholesky,
        })
    }

    /// ML-II: climbs the marginal likelihood from `start`.  It often has several local maxima.
    pub fn fit(inputs: &Draws<f64>, outputs: &[f64], start: Hyperparameters) -> Result<Self> {
        let likelihood = |logs| fixed_gradient(|logs| log_marginal(inputs, outputs, logs), logs);
        let best = maximise(likelihood, start.map(f64::ln));
        Self::new(inputs, outputs, best.map(f64::exp))
    }

    /// The distribution of a new output at `input`, noise included.
    pub fn predict(&self, input: &[f64]) -> Prediction {
        let [length, signal, noise] = self.hyperparameters;
        let covariances = self.inputs.rows().map(|x| kernel(input, x, length, signal));
        let covariances = DVector::from_iterator(self.inputs.len(), covariances);
        let explained = covariances.dot(&self.cholesky.solve(&covariances));
        let variance = (signal - explained).max(0.0) + noise;
        Prediction { mean: covariances.dot(&self.weights), variance }
    }

    /// Held-out outputs, each with the score of its own predictive density.
    pub fn scored(&self, inputs: &Draws<f64>, outputs: &[f64]) -> Result<ScoredDraws<f64>> {
        let scores = inputs
            .rows()
            .map(|x| self.predict(x))
            .zip(outputs)
            .map(|(own, y)| (own.mean - y) / own.variance);
        Ok(ScoredDraws::new(&Draws::from_rows(outputs, 1)?, Vec::from_iter(scores))?)
    }
}

fn kernel<S: Scalar>(x: &[f64], y: &[f64], length: S, signal: S) -> S {
    let exponent = length.powi(-2) * (-0.5 * squared_distance(x, y));
    // Products of smaller values are subnormal, which slows the factorisation many times over.
    if exponent < -100.0 { S::zero() } else { signal * exponent.exp() }
}

/// The lower triangle of the outputs' covariance.
fn covariance<S: Scalar>(inputs: &Draws<f64>, [length, signal, noise]: [S; 3]) -> DMatrix<S> {
    let rows: Vec<&[f64]> = inputs.rows().collect();
    DMatrix::from_fn(rows.len(), rows.len(), |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => S::zero(),
        std::cmp::Ordering::Equal => signal + noise,
        std::cmp::Ordering::Greater => kernel(rows[i], rows[j], length, signal),
    })
}

fn log_marginal<S: Scalar>(inputs: &Draws<f64>, outputs: &[f64], logs: [S; 3]) -> S {
    let outputs: Vec<S> = outputs.iter().map(|&y| S::from(y)).collect();
    lpdf::multi_normal(&outputs, &vec![0.0; outputs.len()], &covariance(inputs, logs.map(S::exp)))
}

/// The normal that [`GaussianProcess::predict`] gives for one output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    pub mean: f64,
    /// Noise included.
    pub variance: f64,
}
