//! A closure of one point, as a model. A batch is shared out among the threads.

use super::{Batch, Model, Provides};
use crate::error::Failure;
use crate::parallel;

/// The most points for one task.
const RUN: usize = 64;

/// Gives log p at a point, and writes its score unless there is no room.
type At<'a> = dyn Fn(&[f64], &mut [f64]) -> Result<f64, Failure> + Sync + 'a;

pub(crate) struct Closure<'a> {
    pub(crate) dim: usize,
    pub(crate) provides: Provides,
    pub(crate) at: &'a At<'a>,
}

impl Model for Closure<'_> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        let Batch { points, log_densities, scores, monitor, .. } = batch;
        let Self { dim, at, .. } = *self;
        let run = log_densities.len().div_ceil(4 * rayon::current_num_threads()).clamp(1, RUN);
        let mut scores = scores.into_iter().flat_map(|scores| scores.chunks_mut(run * dim));
        let tasks = log_densities.chunks_mut(run).zip((0..).step_by(run));
        let tasks = tasks.map(|task| (task, scores.next().unwrap_or_default()));
        let failure = parallel::find_map(tasks, |((log_densities, first), scores)| {
            let mut scores = scores.chunks_exact_mut(dim);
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

    fn provides(&self) -> Provides {
        self.provides
    }
}
