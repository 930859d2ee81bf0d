//! Schoenberg's theorem: a profile is valid in every dimension only if it is completely monotone.
//!
//! A shell is the 2d points ±a eⱼ. Two shells meet at just three distances, so the mean of the
//! kernel between them costs the same in any dimension. As d grows it tends to φ(a² + b²), and all
//! such matrices are positive semi-definite just when a bounded φ is completely monotone.

use super::gram::{Gram, tolerance};
use super::profile::Profile;
use super::{failure, negative_sum};
use crate::verify::Failure;

const SHELLS: usize = 12;

pub(super) fn check(profile: &Profile, highest: usize) -> Result<(), Failure> {
    let failures = profile.spacings(16.0).filter_map(|spacing| {
        let phi = profile.at((0..4 * SHELLS * SHELLS).map(|n| n as f64 * spacing * spacing));
        let fails = |dim| between_shells(&phi, spacing, dim).is_indefinite();
        let dim = fails(highest).then(|| lowest(highest, fails))?;
        Some((dim, spacing, between_shells(&phi, spacing, dim)))
    });
    let Some((dim, spacing, gram)) = failures.min_by_key(|&(dim, ..)| dim) else { return Ok(()) };
    let (sum, weights) = gram.worst_weights();
    let counterexample = format!(
        "the points ±i h on every axis, for i = 0…{} and h = {}; those of each i share the \
         weights {weights:?}",
        SHELLS - 1,
        profile.length(spacing)
    );
    Err(failure(dim, negative_sum(sum), counterexample))
}

/// `phi[n]` is the profile at n times the squared spacing.
fn between_shells(phi: &[f64], spacing: f64, dim: usize) -> Gram {
    let same_axis = (dim as f64).recip();
    Gram::new(SHELLS, phi[0], tolerance(2.0 * spacing * SHELLS as f64), |a, b| {
        same_axis * phi[(a - b).pow(2)].midpoint(phi[(a + b).pow(2)])
            + (1.0 - same_axis) * phi[a * a + b * b]
    })
}

/// The lowest dimension that fails, by bisection.
fn lowest(mut failing: usize, fails: impl Fn(usize) -> bool) -> usize {
    let mut passing = 0_usize;
    while failing - passing > 1 {
        let middle = passing.midpoint(failing);
        if fails(middle) { failing = middle } else { passing = middle }
    }
    failing
}
