//! exp(−t) without a branch or a call, so that a loop over it vectorises.

use ksd_autodiff::{Primitive, Scalar};
use std::f64::consts::LOG2_E;

/// ln 2 in two parts. The first has 21 trailing zeros, so its small multiples are exact.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// Adding this rounds to a whole number, which then lies in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// 1 / k!.
const TAYLOR: [f64; 14] = {
    let (mut terms, mut k) = ([1.0; 14], 1);
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// exp(−t) for t ≥ 0, to about one unit in the last place. What would be subnormal is zero.
pub(super) struct Decay;

impl Primitive for Decay {
    #[inline(always)]
    fn value(&self, t: f64) -> f64 {
        // −t = k ln 2 + r, with |r| at most ½ ln 2.
        let rounded = ROUNDER - t * LOG2_E;
        let k = rounded - ROUNDER;
        let r = (-t - k * LN_2[0]) - k * LN_2[1];
        // Two terms at a time halve the chain of operations that wait for each other.
        let mut series = 0.0;
        for [even, odd] in TAYLOR.as_chunks().0.iter().rev() {
            series = series * (r * r) + (even + odd * r);
        }
        let power_of_two = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
        if t > 708.0 { 0.0 } else { series * power_of_two }
    }

    fn slope<S: Scalar>(&self, t: S) -> S {
        -t.apply(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_standard_exponential() {
        for t in (0..100_000).map(|k| 708.0 * (f64::from(k) / 1e5).powi(3)) {
            assert!((Decay.value(t) / (-t).exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{t}");
        }
        assert_eq!(
            [0.0, 709.0, 1e300, f64::INFINITY].map(|t| Decay.value(t)),
            [1.0, 0.0, 0.0, 0.0]
        );
        assert!(Decay.value(f64::NAN).is_nan());
    }
}
