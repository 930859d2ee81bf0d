//! Regression y = f(x) + noise, where f has mean zero and covariance σ² exp(−|x − x′|² / 2ℓ²).

use super::bfgs::maximise;
use super::squared_distance;
use crate::error::{exactly, finite, positive, singular};
use crate::{Result, lpdf};
use ksd_autodiff::fixed_gradient;
use ksd_core::{Draws, LogDensity, Scalar, ScoredDraws, score};
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// The settings of a [`GaussianProcess`]. By default all three are 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hyperparameters([f64; 3]);

impl Hyperparameters {
    /// The three settings, for a process or as the start of a fit.
    ///
    /// # Errors
    /// Unless all are positive and finite.
    pub fn new(length_scale: f64, signal_variance: f64, noise_variance: f64) -> Result<Self> {
        Ok(Self([
            positive("the length scale", length_scale)?,
            positive("the signal variance", signal_variance)?,
            positive("the noise variance", noise_variance)?,
        ]))
    }

    /// The distance ℓ over which f changes.
    pub fn length_scale(&self) -> f64 {
        self.0[0]
    }

    /// The prior variance σ² of f.
    pub fn signal_variance(&self) -> f64 {
        self.0[1]
    }

    /// The variance of y about f.
    pub fn noise_variance(&self) -> f64 {
        self.0[2]
    }
}

impl Default for Hyperparameters {
    fn default() -> Self {
        Self([1.0; 3])
    }
}

/// A Gaussian process conditioned on training data. Its prior mean is zero, so centre the outputs.
///
/// ```
/// use ksd_core::Draws;
/// use ksd_models::fitted::{GaussianProcess, Hyperparameters};
///
/// let inputs = Draws::from_rows(&[0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0], 1)?;
/// let outputs = [0.1, 0.4, 0.9, 1.0, 0.8, 0.7, 0.1];
/// let process = GaussianProcess::fit(&inputs, &outputs, Hyperparameters::default())?;
/// assert!((process.predict(&[1.25])?.mean() - 0.95).abs() < 0.1);
///
/// // Held-out outputs with their scores, for `KsdTest::run_scored`.
/// let scored = process.scored(&Draws::from_rows(&[0.2, 1.2], 1)?, &[0.2, 3.0])?;
/// assert!(scored.scores()[1] < -10.0);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    inputs: Draws<f64>,
    hyperparameters: Hyperparameters,
    /// Of the outputs' covariance K.
    cholesky: Cholesky<f64, Dyn>,
    /// K⁻¹ y.
    weights: DVector<f64>,
    log_marginal_likelihood: f64,
}

impl GaussianProcess {
    /// The process with these hyperparameters, given one output for each row of `inputs`.
    ///
    /// # Errors
    /// If the lengths differ, an output is not finite, or the noise is so small that the
    /// covariance is singular.
    pub fn new(
        inputs: &Draws<f64>,
        outputs: &[f64],
        hyperparameters: Hyperparameters,
    ) -> Result<Self> {
        exactly("the number of outputs", outputs.len(), inputs.len())?;
        finite("the outputs", outputs)?;
        let cholesky = covariance(inputs, hyperparameters.0).cholesky();
        let cholesky =
            cholesky.ok_or_else(|| singular("the noise variance", hyperparameters.0[2]))?;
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

    /// ML-II: climbs the marginal likelihood from `start`. It often has several local maxima, so
    /// compare the [`log_marginal_likelihood`](Self::log_marginal_likelihood) of a few starts.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn fit(inputs: &Draws<f64>, outputs: &[f64], start: Hyperparameters) -> Result<Self> {
        Self::new(inputs, outputs, start)?;
        let likelihood = |logs| fixed_gradient(|logs| log_marginal(inputs, outputs, logs), logs);
        let best = maximise(likelihood, start.0.map(f64::ln));
        Self::new(inputs, outputs, Hyperparameters(best.map(f64::exp)))
    }

    /// The hyperparameters, as given or as fitted.
    pub fn hyperparameters(&self) -> Hyperparameters {
        self.hyperparameters
    }

    /// The log density of the training outputs, with f integrated out.
    pub fn log_marginal_likelihood(&self) -> f64 {
        self.log_marginal_likelihood
    }

    /// The distribution of a new output at `input`, noise included.
    ///
    /// # Errors
    /// If the input has the wrong dimension or is not finite.
    pub fn predict(&self, input: &[f64]) -> Result<Prediction> {
        exactly("the dimension of the input", input.len(), self.inputs.dim())?;
        finite("the input", input)?;
        let [length, signal, noise] = self.hyperparameters.0;
        let covariances = self.inputs.rows().map(|x| kernel(input, x, length, signal));
        let covariances = DVector::from_iterator(self.inputs.len(), covariances);
        let explained = covariances.dot(&self.cholesky.solve(&covariances));
        let variance = (signal - explained).max(0.0) + noise;
        Ok(Prediction { mean: covariances.dot(&self.weights), variance })
    }

    /// Held-out outputs, each with the score of its own predictive density.
    ///
    /// # Errors
    /// If the lengths or dimensions differ, or an output is not finite.
    pub fn scored(&self, inputs: &Draws<f64>, outputs: &[f64]) -> Result<ScoredDraws<f64>> {
        exactly("the number of outputs", outputs.len(), inputs.len())?;
        let scores =
            inputs.rows().zip(outputs).map(|(x, &y)| Ok(score(&self.predict(x)?, &[y])?[0]));
        Ok(ScoredDraws::new(&Draws::from_rows(outputs, 1)?, scores.collect::<Result<Vec<_>>>()?)?)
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
    mean: f64,
    variance: f64,
}

impl Prediction {
    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The variance, noise included.
    pub fn variance(&self) -> f64 {
        self.variance
    }
}

impl LogDensity for Prediction {
    fn dim(&self) -> usize {
        1
    }

    fn log_density<S: Scalar>(&self, y: &[S]) -> S {
        lpdf::normal(y[0], self.mean, self.variance.sqrt())
    }
}
