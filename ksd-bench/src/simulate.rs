//! Samples with a known relation to the standard normal.

use crate::Result;
use ksd_core::{Draws, Real, ScoredDraws};
use ksd_models::samplers::Sampler;
use ksd_models::targets::{Gaussian, StudentT};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub type Generator = Xoshiro256PlusPlus;

pub fn generator(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

pub fn normal(rng: &mut Generator) -> f64 {
    rng.sample(StandardNormal)
}

/// Row-major draws of a stationary AR(1) chain with standard normal margins and one ρ a coordinate.
pub fn autoregressive(rho: &[f64], n: usize, rng: &mut Generator) -> Vec<f64> {
    let mut values: Vec<f64> = (0..n * rho.len()).map(|_| normal(rng)).collect();
    for (k, rho) in (rho.len()..values.len()).zip(rho.iter().cycle()) {
        values[k] = rho * values[k - values.len() / n] + (1.0 - rho * rho).sqrt() * values[k];
    }
    values
}

/// Independent standard normal draws with every mean off by `shift`.
pub fn shifted_normal<T: Real>(n: usize, dim: usize, shift: f64, seed: u64) -> Result<Draws<T>> {
    let mut rng = generator(seed);
    Ok(Draws::from_vec((0..n * dim).map(|_| T::narrow(normal(&mut rng) + shift)).collect(), dim)?)
}

/// The alternative of the paper's Table 1: a uniform is added to the first coordinate.
pub fn table_one_alternative(n: usize, dim: usize, seed: u64) -> Result<Draws<f64>> {
    let mut rng = generator(seed);
    let value =
        |k: usize| normal(&mut rng) + if k.is_multiple_of(dim) { rng.random() } else { 0.0 };
    Ok(Draws::from_vec((0..n * dim).map(value).collect(), dim)?)
}

/// The paper's first experiment: 1400 draws of a Metropolis chain on Student's t or, for infinite
/// `nu`, on the normal. Its text has a step of √½.
pub fn student_chain(nu: f64, step: f64, thin: usize, seed: u64) -> Result<Draws<f64>> {
    let (sampler, normal) =
        (Sampler::metropolis(step).burn_in(100).thin(thin).seed(seed), Gaussian::standard(1)?);
    let chain = match nu.is_finite() {
        true => sampler.run(&StudentT::new(nu, normal)?, &[0.0], 1400)?,
        false => sampler.run(&normal, &[0.0], 1400)?,
    };
    Ok(chain.draws().clone())
}

pub fn against_normal<T: Real>(draws: &Draws<T>) -> ScoredDraws<T> {
    ScoredDraws::from_fn(draws, |x, score| {
        score.iter_mut().zip(x).for_each(|(score, &x)| *score = -x)
    })
}
