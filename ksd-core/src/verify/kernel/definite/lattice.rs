//! Bochner's theorem on a cubic lattice: the spectrum of a valid kernel is nowhere negative.
//!
//! Weights that are a product over the axes see the spectrum through a window. Squared distances on
//! the lattice are whole numbers, whose weights are a convolution over the axes, so the sum over
//! 16ᵈ points is exact and takes 225 d values of the profile.

use super::gram::{Gram, tolerance};
use super::profile::Profile;
use super::{failure, negative_sum};
use crate::verify::Failure;
use std::f64::consts::PI;

/// The points on an axis whose weights are the window, and on the one axis whose weights are free.
const SIDE: usize = 16;
const FREE_SIDE: usize = 32;

/// In more dimensions, the weights would underflow.
const HIGHEST: usize = 256;

pub(super) fn check(profile: &Profile, dim: usize) -> Result<(), Failure> {
    match dim {
        ..=16 => check_lowest_frequency(profile, dim).and_then(|()| check_spectrum(profile, dim)),
        // Here every other frequency lies below rounding.
        _ => check_lowest_frequency(profile, dim.min(HIGHEST)),
    }
}

/// With the window on every axis no weight is negative, so the sum can be judged against the size
/// of its own terms, however small they are.
fn check_lowest_frequency(profile: &Profile, dim: usize) -> Result<(), Failure> {
    let pairs = pair_weights(dim);
    // A lattice much finer than the length scale is too small to resolve a frequency.
    for spacing in profile.spacings(4.0).filter(|&spacing| spacing > 10.0) {
        let phi = profile.at((0..pairs.len()).map(|n| n as f64 * spacing * spacing));
        let terms = pairs.iter().zip(phi).map(|(weight, phi)| weight * phi);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), t| (sum + t, size + t.abs()));
        if sum < -1e-4 * size - 1e-300 {
            let counterexample = format!(
                "a lattice of spacing {}, with {SIDE} points on each axis; the weight is the \
                 product over the axes of {}",
                profile.length(spacing),
                window_in_words()
            );
            return Err(failure(dim, negative_sum(sum), counterexample));
        }
    }
    Ok(())
}

/// Summing over the other axes leaves a Toeplitz matrix on the first, whose least eigenvector finds
/// the worst frequency.
fn check_spectrum(profile: &Profile, dim: usize) -> Result<(), Failure> {
    let pairs = pair_weights(dim - 1);
    for spacing in profile.spacings(8.0) {
        let count = pairs.len() + FREE_SIDE * FREE_SIDE;
        let phi = profile.at((0..count).map(|n| n as f64 * spacing * spacing));
        let at_lag = |lag: usize| pairs.iter().zip(&phi[lag * lag..]).map(|(w, phi)| w * phi).sum();
        let by_lag: Vec<f64> = (0..FREE_SIDE).map(at_lag).collect();
        let tolerance = tolerance(spacing * FREE_SIDE as f64);
        let gram = Gram::new(FREE_SIDE, phi[0], tolerance, |i, j| by_lag[i - j]);
        if gram.is_indefinite() {
            let (sum, weights) = gram.worst_weights();
            let counterexample = format!(
                "a lattice of spacing {}, with {FREE_SIDE} points on the first axis and {SIDE} on \
                 any other; the weight is the product of {weights:?} on the first and of \
                 {} on the others",
                profile.length(spacing),
                window_in_words()
            );
            return Err(failure(dim, negative_sum(sum), counterexample));
        }
    }
    Ok(())
}

fn window_in_words() -> String {
    format!("sin(π i / {}) (for i = 1…{SIDE}, scaled to sum to 1)", SIDE + 1)
}

/// Σ wᵢ wⱼ over the pairs at each squared distance 0, 1, 2, …, with the window on this many axes.
fn pair_weights(axes: usize) -> Vec<f64> {
    // Of all windows of its length, the sine is the narrowest in frequency.
    let window: Vec<f64> = (1..=SIDE).map(|i| (PI * i as f64 / (SIDE + 1) as f64).sin()).collect();
    let mass = window.iter().sum::<f64>().powi(2);
    let at_lag = |lag: usize| {
        let one_way: f64 = window.iter().zip(&window[lag..]).map(|(a, b)| a * b / mass).sum();
        if lag == 0 { one_way } else { 2.0 * one_way }
    };
    let by_lag: Vec<f64> = (0..SIDE).map(at_lag).collect();
    (0..axes).fold(vec![1.0], |pairs, _| {
        let mut wider = vec![0.0; pairs.len() + (SIDE - 1).pow(2)];
        for (lag, share) in by_lag.iter().enumerate() {
            wider[lag * lag..].iter_mut().zip(&pairs).for_each(|(sum, w)| *sum += share * w);
        }
        wider
    })
}
