//! Independent draws.

use crate::Result;
use crate::error::require;
use ksd_core::{Draws, log_sum_exp};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

/// `n` independent draws from a target's exact sampler. See the [crate's example](crate).
///
/// # Errors
/// If `n` is zero or a draw is not finite.
pub fn exact_draws(
    sampler: &impl Distribution<Vec<f64>>,
    n: usize,
    seed: u64,
) -> Result<Draws<f64>> {
    Ok(Draws::from_points(sampler.sample_iter(generator(seed)).take(n))?)
}

pub(crate) fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub(crate) fn standard_normal<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    StandardNormal.sample(rng)
}

/// A choice among indices, held as cumulative probabilities.
#[derive(Clone, Debug)]
pub(crate) struct Categorical(Vec<f64>);

impl Categorical {
    pub(crate) fn from_log_weights(mut weights: Vec<f64>) -> Result<Self> {
        let total = log_sum_exp(weights.iter().copied());
        require(total.is_finite(), "the log of the total weight", total, "finite")?;
        let mut cumulative = 0.0;
        for weight in &mut weights {
            cumulative += (*weight - total).exp();
            *weight = cumulative;
        }
        Ok(Self(weights))
    }

    pub(crate) fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> usize {
        let uniform: f64 = rng.random();
        self.0.partition_point(|&cumulative| cumulative <= uniform).min(self.0.len() - 1)
    }
}
