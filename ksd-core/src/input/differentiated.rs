//! A [`LogDensity`] as a model.

use super::target::AsFunction;
use super::{Batch, LogDensity, Model, Support};
use crate::error::Failure;
use crate::parallel;
use ksd_autodiff::{Autodiff, Precision, Real, Replay};

/// Scores at the draws are in their precision `T`. All else is in `f64`.
pub(crate) struct Differentiated<'a, P, T> {
    target: AsFunction<'a, P>,
    at_draws: Replay<T>,
    elsewhere: Replay<f64>,
}

impl<'a, P: LogDensity, T: Real> Differentiated<'a, P, T> {
    pub(crate) fn new(target: &'a P, autodiff: Autodiff) -> Self {
        let (at_draws, elsewhere) =
            (Replay::new().autodiff(autodiff), Replay::new().autodiff(autodiff));
        Self { target: AsFunction(target), at_draws, elsewhere }
    }
}

impl<P: LogDensity, T: Real> Model for Differentiated<'_, P, T> {
    fn dim(&self) -> usize {
        self.target.0.dim()
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        let Batch { points, log_densities, scores, are_draws, monitor, .. } = batch;
        let goes_on = || monitor.poll().is_ok();
        if T::PRECISION != Precision::F64 && are_draws && scores.is_some() {
            self.at_draws.at_while(&self.target, points, log_densities, scores, &goes_on);
        } else {
            self.elsewhere.at_while(&self.target, points, log_densities, scores, &goes_on);
        }
        Ok(())
    }

    fn terms(&self, points: &[f64], _: &[usize]) -> Result<Vec<f64>, Failure> {
        Ok(parallel::map(points.chunks_exact(self.dim()), |x| self.target.0.terms(x)).concat())
    }

    fn batch_size(&self) -> usize {
        usize::MAX
    }

    fn names(&self) -> Option<Vec<String>> {
        self.target.0.names()
    }

    fn support(&self) -> Support {
        self.target.0.support()
    }
}
