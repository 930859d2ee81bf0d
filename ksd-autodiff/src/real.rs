//! The two precisions, and what a dual number asks of its parts.

use crate::Primitive;
use crate::operation::Operation;
use simba::scalar::RealField;
use std::fmt;

/// The name of a [`Real`] type, as a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::F32 => "f32",
            Self::F64 => "f64",
        })
    }
}

/// `f32` or `f64`: the bound for code that is generic over precision. Sealed.
///
/// ```
/// fn half<T: ksd_autodiff::Real>(x: T) -> f64 {
///     (x * T::narrow(0.5)).widen()
/// }
/// assert_eq!(half(3.0_f32), half(3.0_f64));
/// ```
pub trait Real: Component<Base = Self> + Default + std::iter::Sum {
    /// Which of the two this is.
    const PRECISION: Precision;

    /// The nearest number of this precision.
    fn narrow(x: f64) -> Self;

    /// The same number as an `f64`.
    fn widen(self) -> f64;
}

/// What a dual number is made of: a float, or another dual number. Unnameable outside this
/// crate, which seals [`Real`] and [`Scalar`](crate::Scalar).
pub trait Component: RealField + Copy {
    /// The float at the bottom of the nesting.
    #[doc(hidden)]
    type Base: Real;

    #[doc(hidden)]
    const IS_RECORDED: bool = false;

    #[doc(hidden)]
    fn lift(x: f64) -> Self;

    /// The value under every level of nesting.
    #[doc(hidden)]
    fn base(self) -> Self::Base;

    /// Whether the value and every tangent are zero.
    #[doc(hidden)]
    fn is_null(self) -> bool;

    /// Whether every tangent is zero.
    #[doc(hidden)]
    fn is_fixed(self) -> bool;

    #[doc(hidden)]
    fn all_finite(self) -> bool;

    /// A product in which a zero `tangent` wins over an infinite or undefined `self`.
    #[doc(hidden)]
    fn times_tangent(self, tangent: Self) -> Self;

    #[doc(hidden)]
    fn times_constant(self, factor: f64) -> Self;

    #[doc(hidden)]
    fn raise(self, exponent: f64) -> Self;

    #[doc(hidden)]
    fn through<P: Primitive + ?Sized>(self, function: &P) -> Self;

    /// For a number that is recorded: the result as one step, where its branches would each need a guard.
    #[doc(hidden)]
    fn as_one_step(self, operation: Operation, other: Self) -> Self {
        Self::lift(operation.value(self.base().widen(), other.base().widen()))
    }
}

macro_rules! real {
    ($float:ty, $precision:ident) => {
        impl Real for $float {
            const PRECISION: Precision = Precision::$precision;

            #[inline(always)]
            fn narrow(x: f64) -> Self {
                x as $float
            }
            #[inline(always)]
            fn widen(self) -> f64 {
                self as f64
            }
        }

        impl Component for $float {
            type Base = Self;

            #[inline(always)]
            fn lift(x: f64) -> Self {
                x as $float
            }
            #[inline(always)]
            fn base(self) -> Self {
                self
            }
            #[inline(always)]
            fn is_null(self) -> bool {
                self == 0.0
            }
            #[inline(always)]
            fn is_fixed(self) -> bool {
                true
            }
            #[inline(always)]
            fn all_finite(self) -> bool {
                self.is_finite()
            }
            #[inline(always)]
            fn times_tangent(self, tangent: Self) -> Self {
                if tangent == 0.0 { 0.0 } else { self * tangent }
            }
            #[inline(always)]
            fn times_constant(self, factor: f64) -> Self {
                self * factor as $float
            }
            #[inline(always)]
            fn raise(self, exponent: f64) -> Self {
                // A square root is one instruction, and vectorises.
                if exponent == 0.5 {
                    self.sqrt()
                } else if exponent == -0.5 {
                    self.sqrt().recip()
                } else {
                    // Inlined, this would be computed on every path in case it is needed.
                    #[inline(never)]
                    fn power(base: $float, exponent: $float) -> $float {
                        base.powf(exponent)
                    }
                    power(self, exponent as $float)
                }
            }
            #[inline(always)]
            fn through<P: Primitive + ?Sized>(self, function: &P) -> Self {
                function.value(self as f64) as $float
            }
        }
    };
}

real!(f32, F32);
real!(f64, F64);
