//! yᵢ ~ Bernoulli(sigmoid(xᵢ·β)), with βⱼ ~ N(0, σ²).

use super::{dot, squared_norm};
use crate::error::{at_least, exactly, finite, positive};
use crate::{Result, lpdf};
use ksd_core::{LogDensity, Scalar};
use nalgebra::DMatrix;

/// The posterior of the coefficients of a Bayesian logistic regression.
///
/// ```
/// use ksd_core::nalgebra::DMatrix;
/// use ksd_models::targets::LogisticRegression;
///
/// let design = DMatrix::from_row_slice(2, 2, &[1.0, -1.0, 1.0, 2.0]);
/// let posterior = LogisticRegression::new(&design, &[false, true], 2.5)?;
/// assert_eq!(ksd_core::score(&posterior, &[0.0, 0.0])?, [0.0, 1.5]);
/// # Ok::<(), ksd_models::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LogisticRegression {
    /// One column to an observation, so that each is contiguous.
    predictors: DMatrix<f64>,
    outcomes: Vec<bool>,
    prior_scale: f64,
}

impl LogisticRegression {
    /// The posterior for a design with one row to an observation. An intercept is a column of ones.
    ///
    /// # Errors
    /// If the sizes disagree, an entry is not finite, or the prior's scale is not positive.
    pub fn new(design: &DMatrix<f64>, outcomes: &[bool], prior_scale: f64) -> Result<Self> {
        at_least("the number of predictors", design.ncols(), 1)?;
        exactly("the number of outcomes", outcomes.len(), design.nrows())?;
        finite("the design", design.as_slice())?;
        let prior_scale = positive("the prior's scale", prior_scale)?;
        Ok(Self { predictors: design.transpose(), outcomes: outcomes.to_vec(), prior_scale })
    }
}

impl LogDensity for LogisticRegression {
    fn dim(&self) -> usize {
        self.predictors.nrows()
    }

    fn log_density<S: Scalar>(&self, beta: &[S]) -> S {
        let observations = self.predictors.as_slice().chunks_exact(self.dim()).zip(&self.outcomes);
        let likelihood: S =
            observations.map(|(x, &y)| lpdf::bernoulli_logit(y.into(), dot(beta, x))).sum();
        likelihood - squared_norm(beta) * (0.5 / self.prior_scale.powi(2))
    }
}
