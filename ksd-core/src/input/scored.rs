//! Draws paired with their scores s = ∇ log p: all that any Stein test needs of the target.

use super::{Draws, Probed};
use crate::error::{Error, Fault, Result};
use ksd_autodiff::Real;
use rayon::prelude::*;
use std::fmt::Display;

/// Draws with the target's score at each, from autodiff, from a closure, or given outright.
///
/// Scores are checked for being finite when they are used, so those of a burn-in may be anything.
///
/// ```
/// use ksd_core::{Draws, ScoredDraws};
///
/// let draws = Draws::from_rows(&[0.5, -1.0, 2.0], 1)?;
/// let given = ScoredDraws::new(&draws, vec![-0.5, 1.0, -2.0])?;
/// let computed = ScoredDraws::from_fn(&draws, |x, score| score[0] = -x[0]);
/// assert_eq!(given.scores(), computed.scores());
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScoredDraws<T> {
    draws: Draws<T>,
    scores: Vec<T>,
    log_densities: Option<Vec<f64>>,
    /// If the scores were held against log p.
    pub(crate) probed: Option<Probed>,
}

impl<T: Real> ScoredDraws<T> {
    /// Pairs draws with row-major scores. Each draw may have a density of its own, as the
    /// predictions of a regression do.
    ///
    /// # Errors
    /// If there are not as many scores as values.
    pub fn new(draws: &Draws<T>, scores: impl Into<Vec<T>>) -> Result<Self> {
        let scores = scores.into();
        Error::shape("the number of score values", scores.len(), draws.values().len())?;
        Ok(Self { draws: draws.clone(), scores, log_densities: None, probed: None })
    }

    /// Calls `score(x, out)` for each draw, in order. An entry of `out` that it leaves unwritten
    /// is NaN, and so is reported.
    pub fn from_fn(draws: &Draws<T>, mut score: impl FnMut(&[T], &mut [T])) -> Self {
        let mut scores = vec![T::narrow(f64::NAN); draws.values().len()];
        draws.rows().zip(scores.chunks_exact_mut(draws.dim())).for_each(|(x, out)| score(x, out));
        Self { draws: draws.clone(), scores, log_densities: None, probed: None }
    }

    /// Like [`from_fn`](Self::from_fn), but in parallel and for a gradient that can fail.
    ///
    /// ```
    /// use ksd_core::{Draws, ScoredDraws};
    ///
    /// let draws = Draws::from_rows(&[0.5, -1.0, 2.0], 1)?;
    /// let result = ScoredDraws::try_from_fn(&draws, |x, score| {
    ///     score[0] = 2.0 / x[0] - 1.0;
    ///     if x[0] > 0.0 { Ok(()) } else { Err("x must be positive") }
    /// });
    /// assert_eq!(result.unwrap_err().to_string(), "draw 2: the score failed: x must be positive");
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// The failure at the earliest draw, as a [`Fault::Gradient`].
    pub fn try_from_fn<E: Display>(
        draws: &Draws<T>,
        score: impl Fn(&[T], &mut [T]) -> std::result::Result<(), E> + Sync,
    ) -> Result<Self> {
        let mut scores = vec![T::narrow(f64::NAN); draws.values().len()];
        let rows = scores.par_chunks_exact_mut(draws.dim()).enumerate();
        let failure = rows.find_map_first(|(draw, out)| {
            let error = score(draws.row(draw), out).err()?;
            Some(draws.fault(draw, None, Fault::Gradient(error.to_string())))
        });
        failure.map_or_else(|| Self::new(draws, scores), Err)
    }

    /// Adds log p at each draw, up to one constant and, like the scores, on the natural scale. The
    /// default test then weighs separated modes, which scores alone cannot.
    ///
    /// ```
    /// use ksd_core::{Draws, ScoredDraws};
    ///
    /// let draws = Draws::from_rows(&[1.0, -2.0], 1)?;
    /// let scored = ScoredDraws::new(&draws, [-1.0, 2.0])?.with_log_densities([-0.5, -2.0])?;
    /// assert_eq!(scored.log_densities(), Some(&[-0.5, -2.0][..]));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is not one for each draw.
    pub fn with_log_densities(self, log_densities: impl Into<Vec<f64>>) -> Result<Self> {
        let log_densities = log_densities.into();
        Error::shape("the number of log densities", log_densities.len(), self.draws.len())?;
        Ok(Self { log_densities: Some(log_densities), ..self })
    }

    /// log p at each draw, if it was given or came from a target.
    pub fn log_densities(&self) -> Option<&[f64]> {
        self.log_densities.as_deref()
    }

    /// The draws.
    pub fn draws(&self) -> &Draws<T> {
        &self.draws
    }

    /// The scores, row-major.
    pub fn scores(&self) -> &[T] {
        &self.scores
    }

    /// The draws, the scores and any log densities.
    pub(crate) fn into_parts(self) -> (Draws<T>, Vec<T>, Option<Vec<f64>>) {
        (self.draws, self.scores, self.log_densities)
    }

    pub(crate) fn score(&self, draw: usize) -> &[T] {
        &self.scores[draw * self.draws.dim()..][..self.draws.dim()]
    }
}
