//! Weighted draws. For draws from q with weights w ∝ p / q, w times any Stein feature has mean zero.

use super::Draws;
use crate::error::{Error, Fault, Result};
use ksd_autodiff::Real;
use std::sync::Arc;

/// Weights.
impl<T: Real> Draws<T> {
    /// Gives each draw a weight, up to one factor for all chains: an importance weight, or how many
    /// times a chain repeated it. Draws of no weight are not tested, and may lie outside the support.
    ///
    /// ```
    /// use ksd_core::Draws;
    ///
    /// let draws = Draws::from_rows(&[0.3, -1.2], 1)?;
    /// assert_eq!(draws.clone().with_weights([1.0, 0.0])?.log_weights(), Some(&[0.0, f64::NEG_INFINITY][..]));
    /// assert!(draws.with_weights([1.0, -2.0]).unwrap_err().to_string().starts_with("draw 2"));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is not one for each draw, one is negative or not finite, or all are zero.
    pub fn with_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self> {
        let mut weights = weights.into();
        if let Some(row) = weights.iter().take(self.len()).position(|&weight| weight < 0.0) {
            return Err(self.fault(row, None, Fault::Weight(weights[row])));
        }
        weights.iter_mut().for_each(|weight| *weight = weight.ln());
        self.with_log_weights(weights)
    }

    /// Like [`with_weights`](Self::with_weights), given their logarithms.
    pub fn with_log_weights(mut self, log_weights: impl Into<Vec<f64>>) -> Result<Self> {
        let logs = log_weights.into();
        Error::shape("the number of weights", logs.len(), self.len())?;
        if let Some(row) = logs.iter().position(|log| !log.is_finite() && *log != f64::NEG_INFINITY)
        {
            return Err(self.fault(row, None, Fault::Weight(logs[row])));
        } else if !logs.is_empty() && logs.iter().all(|&log| log == f64::NEG_INFINITY) {
            return Err(self.fault(0, None, Fault::NoWeight));
        }
        self.log_weights = Some(Arc::new(logs));
        Ok(self)
    }

    /// The logarithm of each draw's weight, if they have weights.
    pub fn log_weights(&self) -> Option<&[f64]> {
        self.log_weights.as_deref().map(Vec::as_slice)
    }

    /// The weights of these rows over the largest among them, or none.
    pub(crate) fn weights_of(&self, rows: &[usize]) -> Vec<f64> {
        let Some(logs) = self.log_weights() else { return Vec::new() };
        let top = rows.iter().fold(f64::MIN, |top, &row| top.max(logs[row]));
        rows.iter().map(|&row| (logs[row] - top).exp()).collect()
    }
}
