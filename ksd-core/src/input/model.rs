//! The one way in which the test calls a target.

use super::Support;
use crate::error::Failure;
use crate::progress::Monitor;
use std::fmt;

/// A target that is called on many points at once. A [`LogDensity`](crate::LogDensity) is one by autodiff. Implement
/// it for a target that works out its own scores, has none, or lives in another language.
///
/// ```
/// use ksd_core::{Batch, Draws, Failure, KsdTest, Model, Verdict};
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// /// The log of an exponential `rate`.
/// struct LogRate;
///
/// impl Model for LogRate {
///     fn dim(&self) -> usize { 1 }
///
///     fn evaluate(&self, mut batch: Batch<'_>) -> Result<(), Failure> {
///         for (k, u) in batch.points.iter().enumerate() {
///             batch.log_densities[k] = u - u.exp();
///             if let Some(scores) = &mut batch.scores {
///                 scores[k] = 1.0 - u.exp();
///             }
///         }
///         Ok(())
///     }
///
///     fn natural_names(&self) -> Option<Vec<String>> { Some(vec!["rate".into()]) }
///
///     fn to_natural(&self, points: &[f64]) -> Result<Vec<f64>, Failure> {
///         Ok(points.iter().map(|u| u.exp()).collect())
///     }
/// }
///
/// let rates = Xoshiro256PlusPlus::seed_from_u64(1).sample_iter::<f64, _>(rand_distr::Exp1);
/// let draws = Draws::from_vec(rates.take(2000).map(f64::ln).collect(), 1)?.with_names(["rate"])?;
/// let outcome = KsdTest::new().alpha(0.001).run_model(&LogRate, &draws)?;
/// assert_eq!(outcome.verdict(), Verdict::NotRejected);
/// assert!((outcome.estimates()[0].mean() - 1.0).abs() < 0.1);
/// # Ok::<(), ksd_core::Error>(())
/// ```
pub trait Model: Sync {
    /// The number of values in a point.
    fn dim(&self) -> usize;

    /// Fills in the batch. Where the target has no mass, log p is −∞ or NaN. One test makes one call at a time.
    ///
    /// # Errors
    /// The model's own, which the test [passes on](crate::Error::failure).
    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure>;

    /// What [`evaluate`](Self::evaluate) can fill in. Default: [`Provides::Autodiff`].
    fn provides(&self) -> Provides {
        Provides::Autodiff
    }

    /// Numbers that sum to log p, as many for each of the row-major points, which lie beside the draws in these rows. Discrete
    /// parameters that share no term are then moved together, in time that is linear in their number. Default: none.
    ///
    /// # Errors
    /// The model's own.
    fn terms(&self, _points: &[f64], _rows: &[usize]) -> Result<Vec<f64>, Failure> {
        Ok(Vec::new())
    }

    /// The most points in a batch. Progress is told, and a cancel heard, between batches. Default: 1024.
    fn batch_size(&self) -> usize {
        1024
    }

    /// As for a [`LogDensity`](crate::LogDensity::names).
    fn names(&self) -> Option<Vec<String>> {
        None
    }

    /// As for a [`LogDensity`](crate::LogDensity::support).
    fn support(&self) -> Support {
        Support::new()
    }

    /// Whether log p also depends on the [row](Batch::rows), as when some variables are held fixed at each draw.
    /// Modes are then neither weighed nor searched for, and nothing is refined. Default: false.
    fn is_conditional(&self) -> bool {
        false
    }

    /// The parameters as the user knows them, if points are in other coordinates. Results are then in those
    /// parameters. A coordinate should have the name of the one that rises with it.
    fn natural_names(&self) -> Option<Vec<String>> {
        None
    }

    /// Those parameters at row-major points, row by row.
    ///
    /// # Errors
    /// The model's own.
    fn to_natural(&self, points: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(points.into())
    }

    /// Quantities that it derives from its parameters. They come first among the outcome's
    /// [quantities](crate::Outcome::quantities).
    fn derived_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Those quantities for rows of the natural parameters, row by row. Several threads may call it at once.
    ///
    /// # Errors
    /// The model's own.
    fn derive(&self, _parameters: &[f64]) -> Result<Vec<f64>, Failure> {
        Ok(Vec::new())
    }
}

impl fmt::Debug for dyn Model + Send + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a model of {} parameters", self.dim())
    }
}

/// What a [`Model`] can work out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provides {
    /// log p, and scores that were derived from it. If they miss a part of it, its values are tested instead.
    Autodiff,
    /// log p, and a gradient that was written by hand. One that does not match it is an error.
    Gradient,
    /// log p alone.
    LogDensity,
    /// Scores alone.
    Scores,
}

/// Some points, and the room for what a [`Model`] works out at them. That room starts as NaN.
pub struct Batch<'a> {
    /// Row-major.
    pub points: &'a [f64],
    /// For each point, the row of the draw that it lies at or beside.
    pub rows: &'a [usize],
    /// Whether the points are the draws themselves.
    pub are_draws: bool,
    /// log p at each point, up to a constant.
    pub log_densities: &'a mut [f64],
    /// Its gradient at each, row-major, if that is wanted.
    pub scores: Option<&'a mut [f64]>,
    pub(crate) monitor: &'a Monitor,
}

impl<'a> Batch<'a> {
    /// The draws in these rows, for calling a model yourself.
    pub fn of_draws(
        points: &'a [f64],
        rows: &'a [usize],
        log_densities: &'a mut [f64],
        scores: Option<&'a mut [f64]>,
    ) -> Self {
        Self { points, rows, are_draws: true, log_densities, scores, monitor: Monitor::NONE }
    }

    /// For a model that wraps another: the same batch, as that one takes its points and gives its scores.
    pub fn with<'b>(
        &'b mut self,
        points: &'b [f64],
        rows: &'b [usize],
        scores: &'b mut [f64],
    ) -> Batch<'b> {
        Batch {
            points,
            rows,
            are_draws: self.are_draws,
            log_densities: self.log_densities,
            scores: self.scores.is_some().then_some(scores),
            monitor: self.monitor,
        }
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").field("rows", &self.rows).finish_non_exhaustive()
    }
}
