//! Austerity MCMC (Korattikara, Chen and Welling 2014). Metropolis accepts if the mean change in
//! log likelihood over all N observations exceeds
//!
//! μ₀ = (ln u + ln prior(θ) − ln prior(θ′)) / N.
//!
//! Austerity looks at mini-batches until a t-test is sure which side of μ₀ that mean lies on.

use super::Posterior;
use super::chain::{Chain, Move, Schedule, schedule_options};
use super::exact::generator;
use super::metropolis::propose;
use crate::Result;
use crate::error::{at_least, require};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// Random-walk Metropolis that decides on part of the data. It is cheaper and biased, both the
/// more so as ε grows. With ε = 0 it makes the chain of [`Sampler::metropolis`] for the same seed.
///
/// ```
/// use ksd_models::samplers::Austerity;
/// use ksd_models::targets::TwoModePosterior;
///
/// let posterior = TwoModePosterior::simulated(400, 2.0, 0)?;
/// let chain = Austerity::new(1.0, 0.05).run(&posterior, &[0.0, 1.0], 100)?;
/// assert!(chain.likelihood_evaluations() < Some(100 * 400 / 2));
/// # Ok::<(), ksd_models::Error>(())
/// ```
///
/// [`Sampler::metropolis`]: super::Sampler::metropolis
#[derive(Clone, Debug)]
#[must_use]
pub struct Austerity {
    epsilon: f64,
    batch: usize,
    schedule: Schedule,
}

impl Austerity {
    /// `step` is the standard deviation of the proposal, and `epsilon` the level of each t-test.
    pub fn new(step: f64, epsilon: f64) -> Self {
        Self { epsilon, batch: 50, schedule: Schedule::new(step) }
    }

    /// The number of observations in a mini-batch. Default: 50.
    pub fn batch(self, batch: usize) -> Self {
        Self { batch, ..self }
    }

    schedule_options!();

    /// Makes `n` draws, starting from `start`.
    ///
    /// # Errors
    /// If a setting is out of range, or the chain starts outside the posterior's support.
    pub fn run(&self, posterior: &impl Posterior, start: &[f64], n: usize) -> Result<Chain> {
        let (count, support) = (posterior.observations(), posterior.support());
        require((0.0..=1.0).contains(&self.epsilon), "epsilon", self.epsilon, "from 0 to 1")?;
        at_least("the size of a mini-batch", self.batch, 2)?;
        at_least("the number of observations", count, 1)?;
        self.schedule.check(posterior, start, n)?;

        // The mini-batches have a generator of their own, so the proposals do not depend on ε.
        let rng = generator(!self.schedule.seed);
        let mut test = SequentialTest { order: (0..count).collect(), rng, evaluations: 0 };
        let chain = self.schedule.run(start, n, |theta, rng| {
            let (proposal, log_uniform) = propose(theta, self.schedule.step, rng);
            if !support.contains(&proposal) {
                return Ok(Move::Rejected);
            }
            let needed = log_uniform + posterior.log_prior(theta) - posterior.log_prior(&proposal);
            let change =
                |i| posterior.log_likelihood(i, &proposal) - posterior.log_likelihood(i, theta);
            let accepts =
                needed.is_finite() && test.mean_exceeds(self, needed / count as f64, change);
            Ok(if accepts { Move::Accepted(proposal) } else { Move::Rejected })
        })?;
        Ok(chain.with_likelihood_evaluations(test.evaluations))
    }
}

struct SequentialTest {
    /// The observations, shuffled only as far as they are read.
    order: Vec<usize>,
    rng: Xoshiro256PlusPlus,
    evaluations: usize,
}

impl SequentialTest {
    fn mean_exceeds(&mut self, rule: &Austerity, mu: f64, term: impl Fn(usize) -> f64) -> bool {
        let (all, mut mean, mut squares) = (self.order.len(), 0.0, 0.0);
        for seen in 1..=all {
            self.order.swap(seen - 1, self.rng.random_range(seen - 1..all));
            self.evaluations += 1;
            let value = term(self.order[seen - 1]);
            if !value.is_finite() {
                return false;
            }
            let (n, offset) = (seen as f64, value - mean);
            mean += offset / n;
            squares += offset * (value - mean);

            if seen.is_multiple_of(rule.batch) && seen < all {
                // Without replacement, the error vanishes as the data run out.
                let unseen = (all - seen) as f64 / (all - 1) as f64;
                let t = (mean - mu).abs() / (squares / (n - 1.0) / n * unseen).sqrt();
                let student = StudentsT::new(0.0, 1.0, n - 1.0);
                // Equal terms give no estimate of the spread, and so no certainty.
                if t.is_finite() && student.is_ok_and(|student| student.sf(t) < rule.epsilon) {
                    break;
                }
            }
        }
        mean > mu
    }
}
