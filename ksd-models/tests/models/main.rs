//! The models against statrs, hand-written gradients and closed forms.

mod approximations;
mod breaks;
mod curved;

mod formula;
mod language;
mod lpdf;
mod many_bits;
mod samplers;
mod targets;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{found} ≠ {expected}"
    );
}

#[track_caller]
fn assert_says<T: std::fmt::Debug, E: std::fmt::Display>(result: Result<T, E>, words: &str) {
    let message = result.err().map(|error| error.to_string()).expect("an error");
    assert!(message.contains(words), "{message}");
}
