//! Everything random in a test. A seed gives the same result on any number of threads.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

/// A generator that depends on the seed and the key alone. Signs use chain and replicate as the key.
pub(crate) fn stream(seed: u64, key: [usize; 2]) -> Xoshiro256PlusPlus {
    let scramble = |state: u64| Xoshiro256PlusPlus::seed_from_u64(state).next_u64();
    Xoshiro256PlusPlus::seed_from_u64(
        key.iter().fold(seed, |state, &part| scramble(state) ^ part as u64),
    )
}

/// Keys that no chain has.
pub(crate) const LANDMARKS: [usize; 2] = [u32::MAX as usize, 0];
pub(crate) const SEGMENTS: [usize; 2] = [u32::MAX as usize, 1];
pub(crate) const PAIRS: [usize; 2] = [u32::MAX as usize, 2];
pub(crate) const CELLS: [usize; 2] = [u32::MAX as usize, 3];
pub(crate) const STARTS: [usize; 2] = [u32::MAX as usize, 4];
const RUNS: [usize; 2] = [u32::MAX as usize, 5];
pub(crate) const RAYS: [usize; 2] = [u32::MAX as usize, 6];
pub(crate) const UNSEEN: [usize; 2] = [u32::MAX as usize, 7];
pub(crate) const CHORDS: [usize; 2] = [u32::MAX as usize, 8];
pub(crate) const DIRECTIONS: [usize; 2] = [u32::MAX as usize, 9];
pub(crate) const HALVES: [usize; 2] = [u32::MAX as usize, 10];

/// The first part of the key of each draw's jitter.
pub(crate) const JITTER: usize = u32::MAX as usize - 3;

/// The first part of the key of each simulated sample.
pub(crate) const SIMULATIONS: usize = u32::MAX as usize - 1;

/// Uniform strictly between 0 and 1.
pub(crate) fn uniform(rng: &mut Xoshiro256PlusPlus) -> f64 {
    rng.sample(rand::distr::Open01)
}

pub(crate) fn standard_normal(rng: &mut Xoshiro256PlusPlus) -> f64 {
    rng.sample(rand_distr::StandardNormal)
}

/// Uniform on 0..`end`. This and `shuffle` set the default test's p-value, and rand's own may change with its version.
pub(crate) fn below(end: usize, rng: &mut Xoshiro256PlusPlus) -> usize {
    ((u128::from(rng.next_u64()) * end as u128) >> 64) as usize
}

pub(crate) fn shuffle<T>(values: &mut [T], rng: &mut Xoshiro256PlusPlus) {
    (1..values.len()).for_each(|k| values.swap(k, below(k + 1, rng)));
}

/// These runs of rows as one list, in a fixed order that looks random.
pub fn mixed<'a>(runs: impl Iterator<Item = &'a [usize]>) -> Vec<usize> {
    let mut runs = Vec::from_iter(runs);
    shuffle(&mut runs, &mut stream(0, RUNS));
    runs.concat()
}

/// One word that all but surely differs if any of these does.
#[inline]
pub(crate) fn digest(words: impl Iterator<Item = u64>) -> u64 {
    words
        .fold(0, |digest, word| (digest.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}
