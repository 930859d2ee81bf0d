//! Derivatives against num-dual, high-precision values and closed forms.

mod edge_cases;
mod elementary;
mod gradients;
mod programs;
mod replay;
mod reverse;
mod special;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Errors are relative, or absolute where the expected value is below `floor`.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, floor: f64, what: &str) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!(
            (a - b).abs() <= tolerance * b.abs().max(floor),
            "{what}: {found:?} ≠ {expected:?}"
        );
    }
}
