//! Targets that take one point at a time, as models. A batch is shared out among the threads.

use super::{Batch, LogDensity, Model, Provides, Scorer, Support};
use crate::error::Failure;
use crate::parallel;
use ksd_autodiff::{Autodiff, Real};

/// The most points for one task.
const RUN: usize = 64;

/// Gives log p at a point, and writes its score unless there is no room.
type At<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<f64, Failure> + 'a;

/// `start` makes the function for one task, which may keep a tape from point to point.
fn share_out<'a>(
    batch: Batch<'_>,
    start: &(dyn Fn() -> Box<At<'a>> + Sync),
) -> Result<(), Failure> {
    let Batch { points, log_densities, scores, monitor, .. } = batch;
    let dim = points.len() / log_densities.len().max(1);
    let run = log_densities.len().div_ceil(4 * rayon::current_num_threads()).clamp(1, RUN);
    let mut scores = scores.into_iter().flat_map(|scores| scores.chunks_mut(run * dim));
    let tasks = log_densities.chunks_mut(run).zip((0..).step_by(run));
    let tasks = tasks.map(|task| (task, scores.next().unwrap_or_default()));
    let failure = parallel::find_map(tasks, |((log_densities, first), scores)| {
        let (mut at, mut scores) = (start(), scores.chunks_exact_mut(dim));
        let each = log_densities.iter_mut().zip(first..).take_while(|_| monitor.poll().is_ok());
        for (log_density, k) in each {
            match at(&points[k * dim..][..dim], scores.next().unwrap_or_default()) {
                Ok(found) => *log_density = found,
                Err(failure) => return Some(failure.at_point(k)),
            }
        }
        None
    });
    failure.map_or(Ok(()), Err)
}

/// Scores at the draws are in their precision `T`. All else is in `f64`.
pub(crate) struct Differentiated<'a, P, T> {
    target: &'a P,
    autodiff: Autodiff,
    precision: std::marker::PhantomData<T>,
}

impl<'a, P: LogDensity, T: Real> Differentiated<'a, P, T> {
    pub(crate) fn new(target: &'a P, autodiff: Autodiff) -> Self {
        Self { target, autodiff, precision: std::marker::PhantomData }
    }

    fn scorer<U: Real>(&self) -> Box<At<'a>> {
        let (mut scorer, mut point) =
            (Scorer::<P, U>::new(self.target).autodiff(self.autodiff), Vec::new());
        Box::new(move |x, out| {
            point.clear();
            point.extend(x.iter().copied().map(U::narrow));
            let (log_density, score) = scorer.at(&point).map_err(Failure::new)?;
            out.iter_mut().zip(score).for_each(|(out, score)| *out = score.widen());
            Ok(log_density.widen())
        })
    }
}

impl<P: LogDensity, T: Real> Model for Differentiated<'_, P, T> {
    fn dim(&self) -> usize {
        self.target.dim()
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        match (batch.scores.is_some(), batch.are_draws) {
            (true, true) => share_out(batch, &|| self.scorer::<T>()),
            (true, false) => share_out(batch, &|| self.scorer::<f64>()),
            (false, _) => share_out(batch, &|| Box::new(|x, _| Ok(self.target.log_density(x)))),
        }
    }

    fn batch_size(&self) -> usize {
        usize::MAX
    }

    fn names(&self) -> Option<Vec<String>> {
        self.target.names()
    }

    fn support(&self) -> Support {
        self.target.support()
    }
}

/// A closure, as [`At`] is one.
pub(crate) struct Closure<'a> {
    pub(crate) dim: usize,
    pub(crate) provides: Provides,
    pub(crate) at: &'a Shared<'a>,
}

type Shared<'a> = dyn Fn(&[f64], &mut [f64]) -> Result<f64, Failure> + Sync + 'a;

impl Model for Closure<'_> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        share_out(batch, &|| Box::new(self.at))
    }

    fn provides(&self) -> Provides {
        self.provides
    }
}
