//! What nalgebra asks of the entries of a matrix.

use super::elementary::forward_functions;
use super::{Basis, Dual};
use crate::Real;
use crate::real::Component;
use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use num_traits::{Signed, Zero};
use simba::scalar::{ComplexField, Field, RealField, SubsetOf};
use simba::simd::SimdValue;

// The trait declares two methods `unsafe`. Their bodies here do nothing unsafe.
#[allow(unsafe_code)]
impl<T: Component, const N: usize, B: Basis> SimdValue for Dual<T, N, B> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    fn splat(value: Self) -> Self {
        value
    }
    fn extract(&self, _: usize) -> Self {
        *self
    }
    unsafe fn extract_unchecked(&self, _: usize) -> Self {
        *self
    }
    fn replace(&mut self, _: usize, value: Self) {
        *self = value;
    }
    unsafe fn replace_unchecked(&mut self, _: usize, value: Self) {
        *self = value;
    }
    fn select(self, condition: bool, other: Self) -> Self {
        if condition { self } else { other }
    }
}

impl<T: Component, const N: usize, B: Basis> Field for Dual<T, N, B> {}

impl<T: Component, const N: usize, B: Basis> SubsetOf<Self> for Dual<T, N, B> {
    fn to_superset(&self) -> Self {
        *self
    }
    fn from_superset_unchecked(element: &Self) -> Self {
        *element
    }
    fn is_in_subset(_: &Self) -> bool {
        true
    }
}

macro_rules! floats_are_constants {
    ($($float:ty)*) => {$(
        impl<T: Component, const N: usize, B: Basis> SubsetOf<Dual<T, N, B>> for $float {
            fn to_superset(&self) -> Dual<T, N, B> {
                Dual::lift(self.widen())
            }
            fn from_superset_unchecked(element: &Dual<T, N, B>) -> Self {
                Self::narrow(element.base().widen())
            }
            fn is_in_subset(element: &Dual<T, N, B>) -> bool {
                element.is_fixed()
            }
        }
    )*};
}

floats_are_constants!(f32 f64);

impl<T: Component, const N: usize, B: Basis> AbsDiffEq for Dual<T, N, B> {
    type Epsilon = Self;

    fn default_epsilon() -> Self {
        Self::fixed(T::default_epsilon())
    }
    fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
        (*self - *other).abs() <= epsilon
    }
}

impl<T: Component, const N: usize, B: Basis> RelativeEq for Dual<T, N, B> {
    fn default_max_relative() -> Self {
        Self::fixed(T::default_max_relative())
    }
    fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
        self.pinned().relative_eq(&other.pinned(), epsilon.pinned(), max_relative.pinned())
    }
}

impl<T: Component, const N: usize, B: Basis> UlpsEq for Dual<T, N, B> {
    fn default_max_ulps() -> u32 {
        T::default_max_ulps()
    }
    fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
        self.pinned().ulps_eq(&other.pinned(), epsilon.pinned(), max_ulps)
    }
}

impl<T: Component, const N: usize, B: Basis> Signed for Dual<T, N, B> {
    fn abs(&self) -> Self {
        Dual::abs(*self)
    }
    fn abs_sub(&self, other: &Self) -> Self {
        Dual::max(Self::zero(), *self - *other)
    }
    fn signum(&self) -> Self {
        Dual::signum(*self)
    }
    fn is_positive(&self) -> bool {
        self.signed().is_positive()
    }
    fn is_negative(&self) -> bool {
        self.signed().is_negative()
    }
}

impl<T: Component, const N: usize, B: Basis> ComplexField for Dual<T, N, B> {
    type RealField = Self;

    forward_functions!();

    fn from_real(real: Self) -> Self {
        real
    }
    fn real(self) -> Self {
        self
    }
    fn imaginary(self) -> Self {
        Self::zero()
    }
    fn conjugate(self) -> Self {
        self
    }
    fn modulus(self) -> Self {
        Dual::abs(self)
    }
    fn modulus_squared(self) -> Self {
        Dual::powi(self, 2)
    }
    fn norm1(self) -> Self {
        Dual::abs(self)
    }
    fn argument(self) -> Self {
        Self::fixed(self.signed().argument())
    }
    fn scale(self, factor: Self) -> Self {
        self * factor
    }
    fn unscale(self, factor: Self) -> Self {
        self / factor
    }
    fn powc(self, exponent: Self) -> Self {
        Dual::powf(self, exponent)
    }
    #[inline(always)]
    fn is_finite(&self) -> bool {
        self.bounded().is_finite()
    }
    fn try_sqrt(self) -> Option<Self> {
        (self >= 0.0).then(|| Dual::sqrt(self))
    }
}

macro_rules! constants {
    ($($name:ident)*) => {$(
        fn $name() -> Self {
            Self::fixed(T::$name())
        }
    )*};
}

impl<T: Component, const N: usize, B: Basis> RealField for Dual<T, N, B> {
    constants!(pi two_pi frac_pi_2 frac_pi_3 frac_pi_4 frac_pi_6 frac_pi_8 frac_1_pi frac_2_pi);
    constants!(frac_2_sqrt_pi e log2_e log10_e ln_2 ln_10);

    fn is_sign_positive(&self) -> bool {
        self.signed().is_sign_positive()
    }
    fn is_sign_negative(&self) -> bool {
        self.signed().is_sign_negative()
    }
    fn copysign(self, sign: Self) -> Self {
        if self.is_sign_negative() == sign.is_sign_negative() { self } else { -self }
    }
    #[inline]
    fn max(self, other: Self) -> Self {
        Dual::max(self, other)
    }
    #[inline]
    fn min(self, other: Self) -> Self {
        Dual::min(self, other)
    }
    fn clamp(self, low: Self, high: Self) -> Self {
        match self {
            _ if self < low => low,
            _ if self > high => high,
            _ => self,
        }
    }
    fn atan2(self, other: Self) -> Self {
        Dual::atan2(self, other)
    }
    fn min_value() -> Option<Self> {
        T::min_value().map(Self::fixed)
    }
    fn max_value() -> Option<Self> {
        T::max_value().map(Self::fixed)
    }
}
