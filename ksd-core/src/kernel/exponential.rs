//! exp(−t) without a branch or a call, so that a loop over it vectorises.

use crate::{Precision, Real};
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
#[inline(always)]
pub(super) fn decay<T: Real>(t: T) -> T {
    let (pairs, limit) = if T::PRECISION == Precision::F32 { (4, 87.0) } else { (7, 708.0) };
    // −t = k ln 2 + r, with |r| at most ½ ln 2.
    let rounded = ROUNDER - t.widen() * LOG2_E;
    let k = rounded - ROUNDER;
    let r = T::narrow((-t.widen() - k * LN_2[0]) - k * LN_2[1]);
    // Two terms at a time halve the chain of operations that wait for each other.
    let mut series = T::zero();
    for pair in (0..pairs).rev() {
        series =
            series * (r * r) + (T::narrow(TAYLOR[2 * pair]) + T::narrow(TAYLOR[2 * pair + 1]) * r);
    }
    let power_of_two = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if t > T::narrow(limit) { T::zero() } else { series * T::narrow(power_of_two) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_standard_exponential() {
        for t in (0..100_000).map(|k| (f64::from(k) / 1e5).powi(3)) {
            let (double, single) = (708.0 * t, (87.0 * t) as f32);
            assert!(
                (decay(double) / (-double).exp() - 1.0).abs() <= 2.0 * f64::EPSILON,
                "{double}"
            );
            assert!(
                (decay(single) / (-single).exp() - 1.0).abs() <= 2.0 * f32::EPSILON,
                "{single}"
            );
        }
        assert_eq!([0.0, 709.0, 1e300, f64::INFINITY].map(decay), [1.0, 0.0, 0.0, 0.0]);
        assert!(decay(f64::NAN).is_nan());
    }
}
