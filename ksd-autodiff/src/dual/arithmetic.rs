//! The operators, between duals and with an `f64` on either side.

use super::{Basis, Dual};
use crate::operation::{Operation, lanewise};
use crate::real::Component;
use num_traits::{One, Zero};
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

/// Implements an operator and its assigning form from one expression.
macro_rules! operator {
    ($Op:ident $op:ident, $Assign:ident $assign:ident, $recorded:expr, |$a:ident, $b:ident: $Right:ty| $body:expr) => {
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<T: Component, const N: usize, B: Basis> $Op<$Right> for Dual<T, N, B> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, $b: $Right) -> Self {
                if B::IS_RECORDED {
                    return self.record($recorded, $b.into());
                }
                let $a = self;
                $body
            }
        }

        impl<T: Component, const N: usize, B: Basis> $Assign<$Right> for Dual<T, N, B> {
            #[inline(always)]
            fn $assign(&mut self, other: $Right) {
                *self = (*self).$op(other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, Operation::Add, |a, b: Self| Self { value: a.value + b.value, ..a }.join(b));
operator!(Sub sub, SubAssign sub_assign, Operation::Sub, |a, b: Self| Self { value: a.value - b.value, ..a }.join(-b));
operator!(Mul mul, MulAssign mul_assign, Operation::Mul, |a, b: Self| {
    let value = a.value * b.value;
    if B::IS_CHECKED_LATER || (N > 1 && value.all_finite()) {
        a.map(value, |tangent| b.value * tangent).join(b.map(value, |tangent| a.value * tangent))
    } else {
        let left = a.map(value, |tangent| b.value.times_tangent(tangent));
        left.join(b.map(value, |tangent| a.value.times_tangent(tangent)))
    }
});
operator!(Div div, DivAssign div_assign, Operation::Div, |a, b: Self| {
    let (value, inverse) = (a.value / b.value, b.value.recip());
    a.chain_pair(b, value, inverse, -value * inverse)
});
operator!(Rem rem, RemAssign rem_assign, lanewise!(jumps: true, |a, b| a % b), |a, b: Self| {
    a.chain_pair(b, a.value % b.value, T::one(), -(a.value / b.value).trunc())
});

operator!(Add add, AddAssign add_assign, Operation::Add, |a, b: f64| Self { value: a.value + T::lift(b), ..a });
operator!(Sub sub, SubAssign sub_assign, Operation::Sub, |a, b: f64| Self { value: a.value - T::lift(b), ..a });
operator!(Mul mul, MulAssign mul_assign, Operation::Mul, |a, b: f64| {
    if B::IS_CHECKED_LATER || T::lift(b).is_finite() { a.times_constant(b) } else { a * Self::lift(b) }
});
operator!(Div div, DivAssign div_assign, Operation::Div, |a, b: f64| {
    Self { value: a.value / T::lift(b), ..a * b.recip() }
});

macro_rules! constant_on_the_left {
    ($($Op:ident $op:ident),*) => {$(
        impl<T: Component, const N: usize, B: Basis> $Op<Dual<T, N, B>> for f64 {
            type Output = Dual<T, N, B>;
            #[inline(always)]
            fn $op(self, other: Dual<T, N, B>) -> Dual<T, N, B> {
                Dual::<T, N, B>::lift(self).$op(other)
            }
        }
    )*};
}

constant_on_the_left!(Add add, Sub sub, Mul mul, Div div);

impl<T: Component, const N: usize, B: Basis> Neg for Dual<T, N, B> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        if B::IS_RECORDED {
            return self * -1.0;
        }
        self.map(-self.value, |tangent| -tangent)
    }
}

impl<T: Component, const N: usize, B: Basis> Zero for Dual<T, N, B> {
    #[inline(always)]
    fn zero() -> Self {
        Self::lift(0.0)
    }
    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.guard_equality(Self::lift(0.0));
        self.value.is_zero()
    }
}

impl<T: Component, const N: usize, B: Basis> One for Dual<T, N, B> {
    #[inline(always)]
    fn one() -> Self {
        Self::lift(1.0)
    }
}

macro_rules! fold {
    ($Fold:ident $fold:ident, $start:ident, $op:ident) => {
        impl<T: Component, const N: usize, B: Basis> $Fold for Dual<T, N, B> {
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

        impl<'a, T: Component, const N: usize, B: Basis> $Fold<&'a Self> for Dual<T, N, B> {
            #[inline]
            fn $fold<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
                terms.copied().$fold()
            }
        }
    };
}

fold!(Sum sum, zero, add);
fold!(Product product, one, mul);
