use ksd_core::{Doubt, Draws, LogDensity, Outcome, Real, Scalar};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The standard normal in this many dimensions.
pub struct Normal(pub usize);

impl LogDensity for Normal {
    fn dim(&self) -> usize {
        self.0
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        -x.iter().map(|&x| x * x).sum::<S>() * 0.5
    }
}

pub fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn normals(count: usize, seed: u64) -> Vec<f64> {
    rng(seed).sample_iter(rand_distr::StandardNormal).take(count).collect()
}

pub fn narrowed<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::narrow(value)).collect()
}

pub fn normal_draws<T: Real>(n: usize, dim: usize, seed: u64) -> Draws<T> {
    Draws::from_vec(narrowed(&normals(n * dim, seed)), dim).unwrap()
}

/// Row-major draws of a stationary AR(1) chain with standard normal margins.
pub fn autoregressive(rho: f64, n: usize, dim: usize, seed: u64) -> Vec<f64> {
    let mut values = normals(n * dim, seed);
    (dim..n * dim)
        .for_each(|k| values[k] = rho * values[k - dim] + (1.0 - rho * rho).sqrt() * values[k]);
    values
}

/// Independent normal draws with `change` made to each.
pub fn changed_normal(
    n: usize,
    dim: usize,
    seed: u64,
    change: impl FnMut(&mut [f64]),
) -> Draws<f64> {
    let mut values = normals(n * dim, seed);
    values.chunks_exact_mut(dim).for_each(change);
    Draws::from_vec(values, dim).unwrap()
}

pub fn codes(outcome: &Outcome) -> Vec<&'static str> {
    outcome.doubts().iter().map(Doubt::code).collect()
}

/// So many independent AR(1) chains, with `change` made to each draw of each chain.
pub fn chains(
    rho: f64,
    [count, length, dim]: [usize; 3],
    seed: u64,
    mut change: impl FnMut(usize, &mut [f64]),
) -> Draws<f64> {
    let chains = (0..count).map(|chain| {
        let mut values = autoregressive(rho, length, dim, 1000 * seed + chain as u64);
        values.chunks_exact_mut(dim).for_each(|x| change(chain, x));
        Draws::from_vec(values, dim).unwrap()
    });
    Draws::from_chains(chains).unwrap()
}

/// At the level 0.001, so that a correct sample fails a test of its verdict one time in a thousand.
pub fn strict() -> ksd_core::KsdTest {
    ksd_core::KsdTest::new().alpha(0.001)
}

/// Whether this mean and this standard deviation lie within twice the margins of the estimate's 95% intervals.
pub fn holds(estimate: &ksd_core::Estimate, truth: [f64; 2]) -> bool {
    let intervals = [estimate.mean_interval(), estimate.sd_interval()];
    intervals.into_iter().zip(truth).all(|(interval, truth)| {
        interval.is_some_and(|(low, high)| (truth - low.midpoint(high)).abs() <= high - low)
    })
}

/// The outcome's doubt of this code.
pub fn doubt<'a>(outcome: &'a Outcome, code: &str) -> &'a Doubt {
    let found = outcome.doubts().iter().find(|doubt| doubt.code() == code);
    found.unwrap_or_else(|| panic!("no `{code}` in {outcome}"))
}

/// Whether its only doubt has this code, and these words in its sentence.
pub fn says_only(outcome: &Outcome, code: &str, words: &str) -> bool {
    matches!(outcome.doubts(), [only] if only.code() == code && only.to_string().contains(words))
}

/// The paper's statistic alone.
pub fn exact() -> ksd_core::KsdTest {
    ksd_core::KsdTest::new().method(ksd_core::Method::Exact)
}
