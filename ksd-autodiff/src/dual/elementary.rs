//! The elementary functions, each as its slope at `x`, where its value is `y`.

use super::{Basis, Dual};
use crate::operation::{Operation, Unary, lanewise};
use crate::real::Component;
use std::f64::consts::{LN_2, LOG2_E, LOG10_E};

/// How a function of one number is recorded.
macro_rules! operation {
    ($name:ident) => {
        lanewise!(|x, _| x.$name())
    };
    ($name:ident $Unary:ident) => {
        Operation::Unary(Unary::$Unary)
    };
}

macro_rules! slopes {
    ($($name:ident $(as $Unary:ident)?: |$x:pat_param, $y:pat_param| $slope:expr;)*) => {
        impl<T: Component, const N: usize, B: Basis> Dual<T, N, B> {$(
            #[doc = concat!("[`f64::", stringify!($name), "`], with its derivatives.")]
            #[inline(always)]
            pub fn $name(self) -> Self {
                if B::IS_RECORDED {
                    return self.record_alone(operation!($name $($Unary)?));
                }
                let value = self.value.$name();
                let ($x, $y) = (self.value, value);
                self.chain(value, $slope)
            }
        )*}
    };
}

slopes! {
    recip as Recip: |_, y| -y * y;
    sqrt as Sqrt: |_, y| y.recip().times_constant(0.5);
    cbrt: |_, y| (y * y).recip().times_constant(1.0 / 3.0);
    exp as Exp: |_, y| y;
    exp2: |_, y| y.times_constant(LN_2);
    exp_m1: |x, _| x.exp();
    ln as Ln: |x, _| x.recip();
    ln_1p as Ln1p: |x, _| (x + T::one()).recip();
    log2: |x, _| x.recip().times_constant(LOG2_E);
    log10: |x, _| x.recip().times_constant(LOG10_E);
    sin: |x, _| x.cos();
    cos: |x, _| -x.sin();
    tan: |_, y| T::one() + y * y;
    asin: |x, _| ((T::one() - x) * (T::one() + x)).raise(-0.5);
    acos: |x, _| -((T::one() - x) * (T::one() + x)).raise(-0.5);
    atan: |x, _| (T::one() + x * x).recip();
    sinh: |x, _| x.cosh();
    cosh: |x, _| x.sinh();
    tanh: |x, _| x.cosh().recip().powi(2);
    asinh: |x, _| x.hypot(T::one()).recip();
    acosh: |x, _| (x - T::one()).raise(-0.5) * (x + T::one()).raise(-0.5);
    atanh: |x, _| ((T::one() - x) * (T::one() + x)).recip();
    abs as Abs: |x, _| if x.is_zero() { T::zero() } else { x.signum() };
}

macro_rules! steps {
    ($($name:ident)*) => {
        impl<T: Component, const N: usize, B: Basis> Dual<T, N, B> {$(
            #[doc = concat!("[`f64::", stringify!($name), "`], whose derivatives are zero.")]
            #[inline]
            pub fn $name(self) -> Self {
                if B::IS_RECORDED {
                    return self.record_alone(lanewise!(jumps: true, |x, _| x.$name()));
                }
                Self::fixed(self.value.$name())
            }
        )*}
    };
}

steps!(floor ceil round trunc);

impl<T: Component, const N: usize, B: Basis> Dual<T, N, B> {
    /// [`f64::fract`], with its derivatives.
    #[inline]
    pub fn fract(self) -> Self {
        self - self.trunc()
    }

    /// [`f64::signum`], whose derivatives are zero.
    #[inline]
    pub fn signum(self) -> Self {
        if B::IS_RECORDED {
            self.guard_not_zero();
            return self.record_alone(lanewise!(|x, _| x.signum()));
        }
        Self::fixed(self.value.signum())
    }

    /// The larger of the two, and `self` at a tie. Like [`f64::max`], it passes over a NaN.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        if B::IS_RECORDED {
            return self.record(Operation::Max, other);
        }
        if other > self || self.partial_cmp(&self).is_none() { other } else { self }
    }

    /// The smaller of the two, and `self` at a tie. Like [`f64::min`], it passes over a NaN.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    /// [`f64::hypot`], with its derivatives.
    #[inline]
    pub fn hypot(self, other: Self) -> Self {
        if B::IS_RECORDED {
            return self.record(lanewise!(|a, b| a.hypot(b)), other);
        }
        let length = self.value.hypot(other.value);
        if length.is_zero() {
            return Self::fixed(length);
        }
        self.chain_pair(other, length, self.value / length, other.value / length)
    }

    /// [`f64::atan2`], with its derivatives.
    #[inline]
    pub fn atan2(self, other: Self) -> Self {
        if B::IS_RECORDED {
            // On the cut, the sign of a zero decides.
            if !self.value.is_zero() || other.signed() < T::zero() {
                self.guard_not_zero();
            }
            return self.record(lanewise!(|y, x| y.atan2(x)), other);
        }
        let (y, x) = (self.value, other.value);
        let length = y.hypot(x);
        self.chain_pair(other, y.atan2(x), x / length / length, -y / length / length)
    }
}

/// Implements the methods that nalgebra's and num-traits' traits share, by the inherent ones.
macro_rules! forward_functions {
    () => {
        $crate::dual::elementary::forward_functions!(
            recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10 sin cos tan asin acos atan sinh
            cosh tanh asinh acosh atanh abs fract floor ceil round trunc signum
        );

        #[inline(always)]
        fn powi(self, exponent: i32) -> Self {
            Dual::powi(self, exponent)
        }
        #[inline(always)]
        fn powf(self, exponent: Self) -> Self {
            Dual::powf(self, exponent)
        }
        #[inline]
        fn hypot(self, other: Self) -> Self {
            Dual::hypot(self, other)
        }
        #[inline]
        fn log(self, base: Self) -> Self {
            Dual::ln(self) / Dual::ln(base)
        }
        #[inline]
        fn sin_cos(self) -> (Self, Self) {
            (Dual::sin(self), Dual::cos(self))
        }
        #[inline(always)]
        fn mul_add(self, factor: Self, term: Self) -> Self {
            self * factor + term
        }
    };
    ($($name:ident)+) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            Dual::$name(self)
        }
    )+};
}

pub(super) use forward_functions;
