//! Dual numbers a + Σ bᵢ εᵢ with εᵢ εⱼ = 0, and the chain rule f(a + b ε) = f(a) + f′(a) b ε.

mod arithmetic;
mod elementary;
mod field;
mod float;
mod power;

use crate::real::Component;
use crate::{Primitive, Real};
use std::cmp::Ordering;
use std::fmt;

/// A value with its derivatives in `N` directions. `T` is `f32`, `f64`, or another `Dual` for
/// higher derivatives.
///
/// [`derivative`](crate::derivative) and [`gradient`](crate::gradient) seed duals for you. A `Dual`
/// is a [`Scalar`](crate::Scalar) and also a [`num_traits::Float`], so existing generic code
/// differentiates:
///
/// ```
/// use ksd_autodiff::Dual;
///
/// fn area<F: num_traits::Float>(width: F, height: F) -> F {
///     width * height
/// }
///
/// let product = area(Dual::new(3.0, [1.0, 0.0]), Dual::new(5.0, [0.0, 1.0]));
/// assert_eq!((product.value(), product.tangents()), (15.0, [5.0, 3.0]));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Dual<T, const N: usize> {
    value: T,
    tangents: [T; N],
}

impl<T: Component, const N: usize> Dual<T, N> {
    /// A value with the given derivatives.
    #[inline(always)]
    pub fn new(value: T, tangents: [T; N]) -> Self {
        Self { value, tangents }
    }

    /// A value whose derivatives are all zero.
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self::new(value, [T::zero(); N])
    }

    /// The value, one level of nesting down.
    #[inline(always)]
    pub fn value(self) -> T {
        self.value
    }

    /// The derivative in each direction.
    #[inline(always)]
    pub fn tangents(self) -> [T; N] {
        self.tangents
    }

    #[inline(always)]
    pub(crate) fn from_fn(value: T, mut tangent: impl FnMut(usize) -> T) -> Self {
        // Unlike `array::from_fn`, a plain loop is always inlined and keeps the parts in registers.
        let mut dual = Self::constant(value);
        for i in 0..N {
            dual.tangents[i] = tangent(i);
        }
        dual
    }

    /// The chain rule: f(self), given f and f′ at the value.
    #[inline(always)]
    fn chain(self, value: T, slope: T) -> Self {
        // A single tangent is cheaper to guard than to branch around, and stays vectorisable.
        if N > 1 && slope.all_finite() & self.value.is_finite() {
            return Self::from_fn(value, |i| slope * self.tangents[i]);
        }
        let flat = !self.value.is_finite() & slope.is_zero();
        Self::from_fn(
            value,
            |i| if flat { T::zero() } else { slope.times_tangent(self.tangents[i]) },
        )
    }

    /// The chain rule for f(self, other), given both partial derivatives.
    #[inline(always)]
    fn chain_pair(self, other: Self, value: T, slope: T, other_slope: T) -> Self {
        let (left, right) = (self.chain(value, slope), other.chain(value, other_slope));
        Self::from_fn(value, |i| left.tangents[i] + right.tangents[i])
    }
}

impl<T: Component, const N: usize> Component for Dual<T, N> {
    type Base = T::Base;

    #[inline(always)]
    fn lift(x: f64) -> Self {
        Self::constant(T::lift(x))
    }
    #[inline(always)]
    fn base(self) -> T::Base {
        self.value.base()
    }
    #[inline(always)]
    fn is_null(self) -> bool {
        self.value.is_null() && self.tangents.iter().all(|t| t.is_null())
    }
    #[inline(always)]
    fn is_fixed(self) -> bool {
        self.value.is_fixed() && self.tangents.iter().all(|t| t.is_null())
    }
    #[inline(always)]
    fn all_finite(self) -> bool {
        self.value.all_finite() && self.tangents.iter().all(|t| t.all_finite())
    }
    #[inline(always)]
    fn times_tangent(self, tangent: Self) -> Self {
        Self::from_fn(self.value.times_tangent(tangent.value), |i| {
            self.value.times_tangent(tangent.tangents[i])
                + self.tangents[i].times_tangent(tangent.value)
        })
    }
    #[inline(always)]
    fn times_constant(self, factor: f64) -> Self {
        Self::from_fn(self.value.times_constant(factor), |i| {
            self.tangents[i].times_constant(factor)
        })
    }
    #[inline(always)]
    fn raise(self, exponent: f64) -> Self {
        self.constant_power(exponent)
    }
    #[inline(always)]
    fn through<P: Primitive + ?Sized>(self, function: &P) -> Self {
        let value = self.value.through(function);
        // Besides saving work, this ends the recursion of a slope that applies its own function.
        if N == 0 {
            return Self::constant(value);
        }
        self.chain(value, function.slope(Dual::<T, 0>::constant(self.value)).value)
    }
}

impl<T: Component, const N: usize> From<f64> for Dual<T, N> {
    #[inline(always)]
    fn from(x: f64) -> Self {
        Self::lift(x)
    }
}

impl<T: Component, const N: usize> Default for Dual<T, N> {
    fn default() -> Self {
        Self::lift(0.0)
    }
}

impl<T: Component, const N: usize> PartialEq for Dual<T, N> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T: Component, const N: usize> PartialOrd for Dual<T, N> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.value.partial_cmp(&other.value)
    }
}

impl<T: Component, const N: usize> PartialEq<f64> for Dual<T, N> {
    #[inline(always)]
    fn eq(&self, other: &f64) -> bool {
        self.base() == T::Base::narrow(*other)
    }
}

impl<T: Component, const N: usize> PartialOrd<f64> for Dual<T, N> {
    #[inline(always)]
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.base().partial_cmp(&T::Base::narrow(*other))
    }
}

impl<T: Component, const N: usize> fmt::Display for Dual<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value, f)?;
        self.tangents.iter().enumerate().try_for_each(|(i, t)| write!(f, " + ({t})ε{}", i + 1))
    }
}
