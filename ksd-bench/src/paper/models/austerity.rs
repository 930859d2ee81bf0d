//! Austerity MCMC (Korattikara, Chen and Welling 2014). Metropolis accepts if the mean change in
//! log likelihood over all N observations exceeds
//!
//! μ₀ = (ln u + ln prior(θ) − ln prior(θ′)) / N.
//!
//! Austerity looks at mini-batches until a t-test is sure which side of μ₀ that mean lies on.

use super::TwoModePosterior;
use crate::Result;
use crate::simulate::{Generator, generator, normal};
use ksd_core::Draws;
use rand::RngExt;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The observations in a mini-batch.
const BATCH: usize = 50;

/// Random-walk Metropolis that decides on part of the data. It is cheaper and biased, both the more so as the level
/// `epsilon` of its t-tests grows.
pub struct Austerity {
    pub step: f64,
    pub epsilon: f64,
    pub burn_in: usize,
    pub thin: usize,
}

impl Austerity {
    /// `n` draws, and how many observations it looked at in all.
    pub fn run(
        &self,
        posterior: &TwoModePosterior,
        n: usize,
        seed: u64,
    ) -> Result<(Draws<f64>, usize)> {
        // The mini-batches have a generator of their own, so the proposals do not depend on ε.
        let [mut rng, other] = [seed, !seed].map(generator);
        let (count, mut theta, mut draws) = (posterior.observations(), [0.0, 1.0], Vec::new());
        let mut test = SequentialTest { order: (0..count).collect(), rng: other, evaluations: 0 };
        for step in 1..=self.burn_in + n * self.thin {
            let proposal = theta.map(|x| x + self.step * normal(&mut rng));
            let needed = rng.random::<f64>().ln() + posterior.log_prior(&theta)
                - posterior.log_prior(&proposal);
            let change =
                |i| posterior.log_likelihood(i, &proposal) - posterior.log_likelihood(i, &theta);
            if test.mean_exceeds(self.epsilon, needed / count as f64, change) {
                theta = proposal;
            }
            draws.extend(
                (step > self.burn_in && (step - self.burn_in).is_multiple_of(self.thin))
                    .then_some(theta),
            );
        }
        Ok((Draws::from_points(draws)?, test.evaluations))
    }
}

struct SequentialTest {
    /// The observations, shuffled only as far as they are read.
    order: Vec<usize>,
    rng: Generator,
    evaluations: usize,
}

impl SequentialTest {
    fn mean_exceeds(&mut self, epsilon: f64, mu: f64, term: impl Fn(usize) -> f64) -> bool {
        let (all, mut mean, mut squares) = (self.order.len(), 0.0, 0.0);
        for seen in 1..=all {
            self.order.swap(seen - 1, self.rng.random_range(seen - 1..all));
            self.evaluations += 1;
            let value = term(self.order[seen - 1]);
            let (n, offset) = (seen as f64, value - mean);
            mean += offset / n;
            squares += offset * (value - mean);

            if seen.is_multiple_of(BATCH) && seen < all {
                // Without replacement, the error vanishes as the data run out.
                let unseen = (all - seen) as f64 / (all - 1) as f64;
                let t = (mean - mu).abs() / (squares / (n - 1.0) / n * unseen).sqrt();
                let student = StudentsT::new(0.0, 1.0, n - 1.0);
                // Equal terms give no estimate of the spread, and so no certainty.
                if t.is_finite() && student.is_ok_and(|student| student.sf(t) < epsilon) {
                    break;
                }
            }
        }
        mean > mu
    }
}
