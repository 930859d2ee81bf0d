//! Dual numbers a + Σ bᵢ εᵢ with εᵢ εⱼ = 0, and the chain rule f(a + b ε) = f(a) + f′(a) b ε.

mod arithmetic;
mod basis;
mod elementary;
mod field;
mod float;
mod power;
mod recorded;

pub(crate) use basis::{Basis, lanes};

use crate::Primitive;
use crate::operation::Operation;
use crate::real::Component;
use basis::Inputs;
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
///
/// Leave out the last type parameter. It says where a value lies on a tape, or in a recording.
#[derive(Clone, Copy)]
pub struct Dual<T, const N: usize, B = Inputs> {
    value: T,
    tangents: [T; N],
    basis: B,
}

impl<T: Component, const N: usize> Dual<T, N> {
    /// A value with the given derivatives.
    #[inline(always)]
    pub fn new(value: T, tangents: [T; N]) -> Self {
        Self::in_basis(value, tangents, Inputs)
    }

    /// A value whose derivatives are all zero.
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self::fixed(value)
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
    pub(crate) fn from_fn(value: T, tangent: impl FnMut(usize) -> T) -> Self {
        Self::new(value, lanes(tangent))
    }
}

impl<T: Component, const N: usize, B: Basis> Dual<T, N, B> {
    #[inline(always)]
    pub(crate) fn in_basis(value: T, tangents: [T; N], basis: B) -> Self {
        Self { value, tangents, basis }
    }

    pub(crate) fn parts(self) -> (T, [T; N], B) {
        (self.value, self.tangents, self.basis)
    }

    #[inline(always)]
    fn fixed(value: T) -> Self {
        Self::in_basis(value, [T::zero(); N], B::NONE)
    }

    /// Another value, whose tangents are a function of these.
    #[inline(always)]
    fn map(self, value: T, tangent: impl Fn(T) -> T) -> Self {
        Self::in_basis(value, lanes(|i| tangent(self.tangents[i])), self.basis)
    }

    /// This value, with the tangents of both.
    #[inline(always)]
    fn join(self, other: Self) -> Self {
        let (tangents, basis) = B::add((self.tangents, self.basis), (other.tangents, other.basis));
        Self::in_basis(self.value, tangents, basis)
    }

    /// The chain rule: f(self), given f and f′ at the value.
    #[inline(always)]
    fn chain(self, value: T, slope: T) -> Self {
        // A single tangent is cheaper to guard than to branch around, and stays vectorisable.
        if B::IS_CHECKED_LATER || (N > 1 && slope.all_finite() & self.value.is_finite()) {
            return self.map(value, |tangent| slope * tangent);
        }
        let flat = !self.value.is_finite() & slope.is_zero();
        self.map(value, |tangent| if flat { T::zero() } else { slope.times_tangent(tangent) })
    }

    /// The chain rule for f(self, other), given both partial derivatives.
    #[inline(always)]
    fn chain_pair(self, other: Self, value: T, slope: T, other_slope: T) -> Self {
        self.chain(value, slope).join(other.chain(value, other_slope))
    }
}

impl<T: Component, const N: usize, B: Basis> Component for Dual<T, N, B> {
    type Base = T::Base;
    const IS_RECORDED: bool = B::IS_RECORDED;

    #[inline(always)]
    fn lift(x: f64) -> Self {
        Self::fixed(T::lift(x))
    }
    #[inline(always)]
    fn base(self) -> T::Base {
        self.pinned().base()
    }
    #[inline(always)]
    fn is_null(self) -> bool {
        self.basis.is_constant()
            && self.value.is_null()
            && self.tangents.iter().all(|t| t.is_null())
    }
    #[inline(always)]
    fn is_fixed(self) -> bool {
        self.basis.is_constant()
            && self.value.is_fixed()
            && self.tangents.iter().all(|t| t.is_null())
    }
    #[inline(always)]
    fn all_finite(self) -> bool {
        self.bounded().all_finite() && self.tangents.iter().all(|t| t.all_finite())
    }
    #[inline(always)]
    fn times_tangent(self, tangent: Self) -> Self {
        if B::IS_RECORDED {
            return if tangent.is_null() { Self::lift(0.0) } else { self * tangent };
        }
        let value = self.value.times_tangent(tangent.value);
        let left = tangent.map(value, |other| self.value.times_tangent(other));
        left.join(self.map(value, |own| own.times_tangent(tangent.value)))
    }
    #[inline(always)]
    fn times_constant(self, factor: f64) -> Self {
        if B::IS_RECORDED {
            return self.record(Operation::Mul, Self::lift(factor));
        }
        self.map(self.value.times_constant(factor), |tangent| tangent.times_constant(factor))
    }
    #[inline(always)]
    fn raise(self, exponent: f64) -> Self {
        self.constant_power(exponent)
    }
    #[inline(always)]
    fn through<P: Primitive + ?Sized>(self, function: &P) -> Self {
        if B::IS_RECORDED {
            match function.kept() {
                Some(kept) => return self.record(kept.operation, Self::lift(kept.parameter)),
                None => self.guard_never(),
            }
        }
        let value = self.value.through(function);
        // Besides saving work, this ends the recursion of a slope that applies its own function.
        if N == 0 {
            return Self::fixed(value);
        }
        self.chain(value, function.slope(Dual::<T, 0>::constant(self.value)).value)
    }
    #[inline(always)]
    fn as_one_step(self, operation: Operation, other: Self) -> Self {
        self.record(operation, other)
    }
}

impl<T: Component, const N: usize, B: Basis> From<f64> for Dual<T, N, B> {
    #[inline(always)]
    fn from(x: f64) -> Self {
        Self::lift(x)
    }
}

impl<T: Component, const N: usize, B: Basis> Default for Dual<T, N, B> {
    fn default() -> Self {
        Self::lift(0.0)
    }
}

impl<T: Component, const N: usize, B: Basis> PartialEq for Dual<T, N, B> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.guard_equality(*other);
        self.value == other.value
    }
}

impl<T: Component, const N: usize, B: Basis> PartialOrd for Dual<T, N, B> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.guard_order(*other);
        self.value.partial_cmp(&other.value)
    }
}

impl<T: Component, const N: usize, B: Basis> PartialEq<f64> for Dual<T, N, B> {
    #[inline(always)]
    fn eq(&self, other: &f64) -> bool {
        *self == Self::lift(*other)
    }
}

impl<T: Component, const N: usize, B: Basis> PartialOrd<f64> for Dual<T, N, B> {
    #[inline(always)]
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.partial_cmp(&Self::lift(*other))
    }
}

impl<T: Component, const N: usize, B: Basis> fmt::Display for Dual<T, N, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.pinned(), f)?;
        self.tangents.iter().enumerate().try_for_each(|(i, t)| write!(f, " + ({t})ε{}", i + 1))
    }
}

impl<T: fmt::Debug, const N: usize, B> fmt::Debug for Dual<T, N, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dual")
            .field("value", &self.value)
            .field("tangents", &self.tangents)
            .finish()
    }
}
