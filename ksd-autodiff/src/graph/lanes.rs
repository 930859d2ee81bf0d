//! Arithmetic on many points at once, written so that the compiler vectorises it: with no branch and no call.
//!
//! A function may give NaN where it would need a special case. The point then goes to the duals.
//! (`wide` has an `exp` and an `ln` too, but chooses its instructions when it is compiled, which means SSE2.)

use crate::Real;
pub(super) use crate::dual::lanes as line;
use crate::operation::Unary;
use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// What `exp` and `ln` need of a precision.
pub(super) trait Lane: Real {
    /// Adding this rounds to a whole number, which then lies in the low bits.
    const ROUNDER: f64;
    /// ln 2 in two parts, of which the first has exact small multiples.
    const LN_2: [f64; 2];
    /// Where `exp` has become zero, and where it is given up.
    const EXP_RANGE: [f64; 2];
    /// `ln` is given up beyond this and its reciprocal.
    const LARGEST: f64;
    /// The pairs of terms in the series of `exp`, and in that of `ln`.
    const PAIRS: [usize; 2];

    /// `self` × 2ᵏ, where `rounded` is k plus the rounder. The result may be subnormal.
    fn times_power_of_two(self, rounded: Self) -> Self;

    /// A number between √½ and √2, and the power of two that makes it `self`.
    fn split(self) -> [Self; 2];
}

macro_rules! lane {
    ($float:ty, $bits:ty; $($name:ident: $type:ty = $value:expr;)*) => {
        impl Lane for $float {
            const ROUNDER: f64 = (3_u64 << (<$float>::MANTISSA_DIGITS - 2)) as f64;
            $(const $name: $type = $value;)*

            #[inline(always)]
            fn times_power_of_two(self, rounded: Self) -> Self {
                const SHIFT: u32 = <$float>::MANTISSA_DIGITS - 1;
                // The power is made too large by this, so that it is never subnormal itself.
                const SPARE: $bits = SHIFT as $bits + 4;
                let bits = (rounded.to_bits() << SHIFT).wrapping_add(Self::to_bits(1.0) + (SPARE << SHIFT));
                self * Self::from_bits(bits) * Self::from_bits(Self::to_bits(1.0) - (SPARE << SHIFT))
            }

            #[inline(always)]
            fn split(self) -> [Self; 2] {
                const SHIFT: u32 = <$float>::MANTISSA_DIGITS - 1;
                let (least, one) = (Self::to_bits(FRAC_1_SQRT_2 as Self), Self::to_bits(1.0));
                let (bits, rounder) = (self.to_bits().wrapping_add(one - least), Self::to_bits(Self::ROUNDER as Self));
                let power = Self::from_bits(rounder + (bits >> SHIFT)) - Self::from_bits(rounder + (one >> SHIFT));
                [Self::from_bits((bits & ((1 << SHIFT) - 1)) + least), power]
            }
        }
    };
}

lane! { f64, u64;
    LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    EXP_RANGE: [f64; 2] = [-746.0, 670.0];
    LARGEST: f64 = 1e300;
    PAIRS: [usize; 2] = [6, 5];
}

lane! { f32, u32;
    LN_2: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_8e-4];
    EXP_RANGE: [f64; 2] = [-104.5, 69.0];
    LARGEST: f64 = 1e36;
    PAIRS: [usize; 2] = [3, 2];
}

/// The series of (eʳ − 1 − r) / r², and that of (2 atanh s − 2 s) / s³ in s².
const SERIES: [[f64; 12]; 2] = {
    let (mut terms, mut k, mut factorial) = ([[0.0; 12]; 2], 0, 1.0);
    while k < 12 {
        factorial *= (k + 2) as f64;
        (terms[0][k], terms[1][k]) = (1.0 / factorial, 2.0 / (2 * k + 3) as f64);
        k += 1;
    }
    terms
};

/// a b + c. Without the instruction, fusing them would be a call.
#[inline(always)]
pub(super) fn mul_add<T: Real, const FUSED: bool>(a: T, b: T, c: T) -> T {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// Two terms at a time halve the chain of operations that wait for each other.
#[inline(always)]
fn series<T: Lane, const FUSED: bool>(which: usize, x: T) -> T {
    let (terms, mut k, square) = (SERIES[which].as_chunks::<2>().0, T::PAIRS[which] - 1, x * x);
    let mut sum = mul_add::<T, FUSED>(T::narrow(terms[k][1]), x, T::narrow(terms[k][0]));
    while k > 0 {
        k -= 1;
        sum = mul_add::<T, FUSED>(
            sum,
            square,
            mul_add::<T, FUSED>(T::narrow(terms[k][1]), x, T::narrow(terms[k][0])),
        );
    }
    sum
}

#[inline(always)]
fn nan_unless<T: Real>(holds: bool, value: T) -> T {
    if holds { value } else { T::narrow(f64::NAN) }
}

/// For lanes that are not past the range.
#[inline(always)]
fn exp<T: Lane, const N: usize, const FUSED: bool>(mut x: [T; N]) -> [T; N] {
    let (low, rounder) = (T::narrow(T::EXP_RANGE[0]), T::narrow(T::ROUNDER));
    for lane in &mut x {
        let x = if *lane < low { low } else { *lane };
        // x = k ln 2 + r, with |r| at most ½ ln 2.
        let rounded = mul_add::<T, FUSED>(x, T::narrow(LOG2_E), rounder);
        let k = rounded - rounder;
        let r = mul_add::<T, FUSED>(k, T::narrow(-T::LN_2[0]), x);
        let r = mul_add::<T, FUSED>(k, T::narrow(-T::LN_2[1]), r);
        *lane = (T::one() + mul_add::<T, FUSED>(r * r, series::<T, FUSED>(0, r), r))
            .times_power_of_two(rounded);
    }
    x
}

/// ln(x + small) and 1 / x, for an x within the range and a `small` that is below its rounding.
#[inline(always)]
fn ln<T: Lane, const N: usize, const FUSED: bool>(x: &[T; N], small: &[T; N]) -> [[T; N]; 2] {
    // One division serves both results. It is slow, so all lanes start theirs before any goes on.
    let inverse: [T; N] = line(|i| T::one() / ((x[i].split()[0] + T::one()) * x[i]));
    let [mut values, mut slopes] = [inverse; 2];
    for i in 0..N {
        // ln(1 + f) = 2 atanh s, and 2 s = f − s f.
        let [mantissa, power] = x[i].split();
        let f = mantissa - T::one();
        let (s, slope) = (f * x[i] * inverse[i], (mantissa + T::one()) * inverse[i]);
        let rest = mul_add::<T, FUSED>(s * s, series::<T, FUSED>(1, s * s), -f);
        let low = mul_add::<T, FUSED>(small[i], slope, power * T::narrow(T::LN_2[1]));
        let own = f + mul_add::<T, FUSED>(s, rest, low);
        (values[i], slopes[i]) = (mul_add::<T, FUSED>(power, T::narrow(T::LN_2[0]), own), slope);
    }
    [values, slopes]
}

/// ln(eᵃ + eᵇ), and its slope in each.
#[inline(always)]
pub(super) fn log_add_exp<T: Lane, const N: usize, const FUSED: bool>(
    a: &[T; N],
    b: &[T; N],
) -> [[T; N]; 3] {
    let ratio = exp::<T, N, FUSED>(line(|i| -(a[i] - b[i]).abs()));
    let sum = line(|i| T::one() + ratio[i]);
    let [excess, larger] = ln::<T, N, FUSED>(&sum, &line(|i| ratio[i] - (sum[i] - T::one())));
    let smaller: [T; N] = line(|i| ratio[i] * larger[i]);
    let pick = |if_less: &[T; N], otherwise: &[T; N], i: usize| {
        let (if_less, otherwise) = (if_less[i], otherwise[i]);
        if a[i] < b[i] { if_less } else { otherwise }
    };
    [
        line(|i| pick(b, a, i) + excess[i]),
        line(|i| pick(&smaller, &larger, i)),
        line(|i| pick(&larger, &smaller, i)),
    ]
}

#[inline(always)]
pub(super) fn max<T: Real, const N: usize>(a: &[T; N], b: &[T; N]) -> [[T; N]; 3] {
    let in_b = line(|i| if b[i] > a[i] { T::one() } else { T::zero() });
    [
        line(|i| if b[i] > a[i] { b[i] } else { nan_unless(a[i] >= b[i], a[i]) }),
        line(|i| T::one() - in_b[i]),
        in_b,
    ]
}

#[inline(always)]
pub(super) fn quotient<T: Real, const N: usize>(a: &[T; N], b: &[T; N]) -> [[T; N]; 3] {
    let (value, inverse) =
        (line(|i| nan_unless(b[i] != T::zero(), a[i] / b[i])), line(|i| T::one() / b[i]));
    [value, inverse, line(|i| -value[i] * inverse[i])]
}

/// The value and the slope.
#[inline(always)]
pub(super) fn unary<T: Lane, const N: usize, const FUSED: bool>(
    function: Unary,
    x: [T; N],
) -> [[T; N]; 2] {
    let (zero, one, [least, most]) =
        (T::zero(), T::one(), [T::narrow(1.0 / T::LARGEST), T::narrow(T::LARGEST)]);
    match function {
        Unary::Square => [line(|i| x[i] * x[i]), line(|i| x[i] + x[i])],
        Unary::Recip => {
            let y = line(|i| nan_unless(x[i].abs() > least, one / x[i]));
            [y, line(|i| -y[i] * y[i])]
        }
        Unary::Sqrt => {
            let y = line(|i| x[i].sqrt());
            [y, line(|i| T::narrow(0.5) / y[i])]
        }
        Unary::Abs => {
            [line(|i| x[i].abs()), line(|i| if x[i] == zero { zero } else { one.copysign(x[i]) })]
        }
        Unary::Exp => {
            [exp::<T, N, FUSED>(line(|i| nan_unless(x[i] < T::narrow(T::EXP_RANGE[1]), x[i]))); 2]
        }
        Unary::Ln | Unary::Ln1p => {
            let offset = if function == Unary::Ln { zero } else { one };
            let sum = line(|i| offset + x[i]);
            let [y, slope] = ln::<T, N, FUSED>(&sum, &line(|i| x[i] - (sum[i] - offset)));
            [line(|i| nan_unless((sum[i] > least) & (sum[i] < most), y[i])), slope]
        }
        Unary::Softplus => {
            let [y, slope, _] = log_add_exp::<T, N, FUSED>(&x, &[zero; N]);
            [y, slope]
        }
        Unary::Sigmoid => {
            let tail = exp::<T, N, FUSED>(line(|i| -x[i].abs()));
            let larger: [T; N] = line(|i| one / (one + tail[i]));
            [
                line(|i| if x[i] < zero { tail[i] } else { one } * larger[i]),
                line(|i| tail[i] * larger[i] * larger[i]),
            ]
        }
    }
}
