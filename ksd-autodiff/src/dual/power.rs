//! Powers. The textbook slope p xᵖ / x is NaN at 0, and xᵖ ln x is NaN for a negative base, even
//! where the derivative exists.

use super::{Basis, Dual};
use crate::Real;
use crate::operation::{Operation, Unary, lanewise};
use crate::real::Component;

impl<T: Component, const N: usize, B: Basis> Dual<T, N, B> {
    /// [`f64::powi`], with its derivatives.
    #[inline(always)]
    pub fn powi(self, exponent: i32) -> Self {
        match exponent {
            0 => Self::lift(1.0),
            1 => self,
            _ if B::IS_RECORDED => self.recorded_power(exponent.into()),
            2 => self.chain(self.value * self.value, self.value + self.value),
            i32::MIN => self.constant_power(exponent.into()),
            _ => {
                let slope = self.value.powi(exponent - 1).times_constant(exponent.into());
                self.chain(self.value.powi(exponent), slope)
            }
        }
    }

    /// [`f64::powf`], with its derivatives in the base and the exponent.
    #[inline(always)]
    pub fn powf(self, exponent: Self) -> Self {
        if exponent.is_fixed() {
            self.constant_power(exponent.base().widen())
        } else {
            self.variable_power(exponent)
        }
    }

    #[inline(always)]
    pub(super) fn constant_power(self, exponent: f64) -> Self {
        if exponent == 0.0 {
            return Self::lift(1.0);
        }
        if B::IS_RECORDED {
            return self.recorded_power(exponent);
        }
        let value = self.value.raise(exponent);
        let is_ordinary = |x: T| (1e-15..1e15).contains(&x.base().widen().abs());
        let lower_power = if exponent == -0.5 {
            value * value * value
        } else if is_ordinary(self.value) && is_ordinary(value) {
            value / self.value
        } else {
            self.value.raise(exponent - 1.0)
        };
        self.chain(value, lower_power.times_constant(exponent))
    }

    /// The usual exponents are operations that have SIMD.
    fn recorded_power(self, exponent: f64) -> Self {
        let square = |x: Self| x.record_alone(Operation::Unary(Unary::Square));
        match exponent {
            0.5 => self.sqrt(),
            1.0 => self,
            2.0 => square(self),
            3.0 => square(self) * self,
            4.0 => square(square(self)),
            -0.5 | -1.0 | -2.0 => self.recorded_power(-exponent).recip(),
            _ => self.record(lanewise!(|x, p| x.constant_power(p.value)), Self::lift(exponent)),
        }
    }

    fn variable_power(self, exponent: Self) -> Self {
        if B::IS_RECORDED {
            return self.record(lanewise!(|x, p| x.powf(p)), exponent);
        }
        let (x, p) = (self.value, exponent.value);
        let value = x.powf(p);
        let in_base = x.powf(p - T::one()).times_tangent(p);
        // 0ᵖ is zero for all positive p.
        let in_exponent = if x.is_zero() && p > T::zero() { T::zero() } else { value * x.ln() };
        self.chain_pair(exponent, value, in_base, in_exponent)
    }
}
