//! num-traits' view of a dual number, so that code written for any `Float` differentiates.

use super::elementary::forward_functions;
use super::{Basis, Dual};
use crate::real::Component;
use crate::{Precision, Real, Scalar};
use num_traits::{Float, FromPrimitive, Num, NumCast, ToPrimitive};
use std::num::FpCategory;

impl<T: Component, const N: usize, B: Basis> Num for Dual<T, N, B> {
    type FromStrRadixErr = T::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        T::from_str_radix(text, radix).map(Self::fixed)
    }
}

impl<T: Component, const N: usize, B: Basis> FromPrimitive for Dual<T, N, B> {
    fn from_i64(n: i64) -> Option<Self> {
        T::from_i64(n).map(Self::fixed)
    }
    fn from_u64(n: u64) -> Option<Self> {
        T::from_u64(n).map(Self::fixed)
    }
    fn from_f64(x: f64) -> Option<Self> {
        Some(Self::lift(x))
    }
}

impl<T: Component, const N: usize, B: Basis> ToPrimitive for Dual<T, N, B> {
    fn to_i64(&self) -> Option<i64> {
        self.primal().to_i64()
    }
    fn to_u64(&self) -> Option<u64> {
        self.primal().to_u64()
    }
    fn to_f64(&self) -> Option<f64> {
        Some(self.primal())
    }
}

impl<T: Component, const N: usize, B: Basis> NumCast for Dual<T, N, B> {
    fn from<P: ToPrimitive>(x: P) -> Option<Self> {
        x.to_f64().map(Self::lift)
    }
}

/// Methods whose answer depends on the precision at the bottom of the nesting.
macro_rules! by_precision {
    (constants: $($constant:ident)*; queries: $($query:ident -> $Answer:ty),*) => {
        $(fn $constant() -> Self {
            Self::lift(match T::Base::PRECISION {
                Precision::F32 => <f32 as Float>::$constant().into(),
                Precision::F64 => <f64 as Float>::$constant(),
            })
        })*
        $(fn $query(self) -> $Answer {
            match T::Base::PRECISION {
                Precision::F32 => Float::$query(self.primal() as f32),
                Precision::F64 => Float::$query(self.primal()),
            }
        })*
    };
}

impl<T: Component, const N: usize, B: Basis> Float for Dual<T, N, B> {
    forward_functions!();

    by_precision! {
        constants: nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon;
        queries: is_nan -> bool, is_infinite -> bool, is_finite -> bool, is_normal -> bool,
            is_sign_positive -> bool, is_sign_negative -> bool, classify -> FpCategory,
            integer_decode -> (u64, i16, i8)
    }

    fn max(self, other: Self) -> Self {
        Dual::max(self, other)
    }
    fn min(self, other: Self) -> Self {
        Dual::min(self, other)
    }
    fn abs_sub(self, other: Self) -> Self {
        num_traits::Signed::abs_sub(&self, &other)
    }
    fn atan2(self, other: Self) -> Self {
        Dual::atan2(self, other)
    }
}
