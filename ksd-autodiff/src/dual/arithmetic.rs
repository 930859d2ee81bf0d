//! The operators, between duals and with an `f64` on either side.

use super::Dual;
use crate::real::Component;
use num_traits::{One, Zero};
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

/// Implements an operator and its assigning form from one expression.
macro_rules! operator {
    ($Op:ident $op:ident, $Assign:ident $assign:ident, |$a:ident, $b:ident: $Right:ty| $body:expr) => {
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<T: Component, const N: usize> $Op<$Right> for Dual<T, N> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, $b: $Right) -> Self {
                let $a = self;
                $body
            }
        }

        impl<T: Component, const N: usize> $Assign<$Right> for Dual<T, N> {
            #[inline(always)]
            fn $assign(&mut self, other: $Right) {
                *self = (*self).$op(other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, |a, b: Self| {
    Self::from_fn(a.value + b.value, |i| a.tangents[i] + b.tangents[i])
});
operator!(Sub sub, SubAssign sub_assign, |a, b: Self| {
    Self::from_fn(a.value - b.value, |i| a.tangents[i] - b.tangents[i])
});
operator!(Mul mul, MulAssign mul_assign, |a, b: Self| {
    let value = a.value * b.value;
    if N > 1 && value.all_finite() {
        Self::from_fn(value, |i| b.value * a.tangents[i] + a.value * b.tangents[i])
    } else {
        Self::from_fn(value, |i| {
            b.value.times_tangent(a.tangents[i]) + a.value.times_tangent(b.tangents[i])
        })
    }
});
operator!(Div div, DivAssign div_assign, |a, b: Self| {
    let (value, inverse) = (a.value / b.value, b.value.recip());
    a.chain_pair(b, value, inverse, -value * inverse)
});
operator!(Rem rem, RemAssign rem_assign, |a, b: Self| {
    a.chain_pair(b, a.value % b.value, T::one(), -(a.value / b.value).trunc())
});

operator!(Add add, AddAssign add_assign, |a, b: f64| Self::new(a.value + T::lift(b), a.tangents));
operator!(Sub sub, SubAssign sub_assign, |a, b: f64| Self::new(a.value - T::lift(b), a.tangents));
operator!(Mul mul, MulAssign mul_assign, |a, b: f64| {
    if T::lift(b).is_finite() { a.times_constant(b) } else { a * Self::lift(b) }
});
operator!(Div div, DivAssign div_assign, |a, b: f64| {
    Self::new(a.value / T::lift(b), (a * b.recip()).tangents)
});

macro_rules! constant_on_the_left {
    ($($Op:ident $op:ident),*) => {$(
        impl<T: Component, const N: usize> $Op<Dual<T, N>> for f64 {
            type Output = Dual<T, N>;
            #[inline(always)]
            fn $op(self, other: Dual<T, N>) -> Dual<T, N> {
                Dual::<T, N>::lift(self).$op(other)
            }
        }
    )*};
}

constant_on_the_left!(Add add, Sub sub, Mul mul, Div div);

impl<T: Component, const N: usize> Neg for Dual<T, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(-self.value, |i| -self.tangents[i])
    }
}

impl<T: Component, const N: usize> Zero for Dual<T, N> {
    #[inline(always)]
    fn zero() -> Self {
        Self::lift(0.0)
    }
    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.value.is_zero()
    }
}

impl<T: Component, const N: usize> One for Dual<T, N> {
    #[inline(always)]
    fn one() -> Self {
        Self::lift(1.0)
    }
}

macro_rules! fold {
    ($Fold:ident $fold:ident, $start:ident, $op:ident) => {
        impl<T: Component, const N: usize> $Fold for Dual<T, N> {
            #[inline(always)]
            fn $fold<I: Iterator<Item = Self>>(terms: I) -> Self {
                // `Iterator::fold` would stay a call, and hide a length that is known here.
                let mut total = Self::$start();
                for term in terms {
                    total = total.$op(term);
                }
                total
            }
        }

        impl<'a, T: Component, const N: usize> $Fold<&'a Self> for Dual<T, N> {
            #[inline]
            fn $fold<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
                terms.copied().$fold()
            }
        }
    };
}

fold!(Sum sum, zero, add);
fold!(Product product, one, mul);
