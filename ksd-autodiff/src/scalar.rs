//! The one bound that users write.

use crate::dual::Basis;
use crate::operation::{Operation, lanewise};
use crate::real::Component;
use crate::special::{Erf, Erfc, LnGamma, NormalLnCdf, Polygamma, Sigmoid, Softplus, ln_beta};
use crate::{Dual, Primitive, Real};
use simba::scalar::RealField;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Sub, SubAssign};

/// A real number that may carry derivatives: `f64` or any [`Dual`]. Sealed.
///
/// It has arithmetic and comparisons with itself and with an `f64` on the right, `S::from(1.0)`,
/// sums and products of iterators, and the methods of nalgebra's `RealField` (`exp`, `ln`, `sqrt`,
/// `powi`, `powf`, `abs`, `max`, …), so it also works inside nalgebra's matrices. A plain `f32` is
/// the `Dual<f32, 0>` that has no tangents.
///
/// Rust cannot put an `f64` on the left of a generic type. For `1.0 - x`, write `S::from(1.0) - x`.
///
/// ```
/// use ksd_autodiff::{Scalar, derivative};
///
/// fn huber<S: Scalar>(x: S) -> S {
///     if x.abs() < 1.0 { x * x * 0.5 } else { x.abs() - 0.5 }
/// }
///
/// assert_eq!(huber(3.0), 2.5);
/// assert_eq!(derivative(huber, -3.0_f32), [2.5, -1.0]);
/// ```
pub trait Scalar:
    Component
    + RealField
    + Copy
    + From<f64>
    + PartialOrd<f64>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign<f64>
    + SubAssign<f64>
    + MulAssign<f64>
    + DivAssign<f64>
    + Sum
    + for<'a> Sum<&'a Self>
    + Product
    + for<'a> Product<&'a Self>
{
    /// The value without its derivatives. Whatever is computed from it counts as a constant, and a
    /// [`Replay`](crate::Replay) serves only the points where it is the same.
    #[inline]
    fn primal(self) -> f64 {
        self.base().widen()
    }

    /// Applies a function that is given by its value and slope.
    #[inline(always)]
    fn apply<P: Primitive + ?Sized>(self, function: &P) -> Self {
        self.through(function)
    }

    /// `self` to a constant power. The base may be negative if the exponent is whole.
    #[inline(always)]
    fn pow_const(self, exponent: f64) -> Self {
        self.raise(exponent)
    }

    /// ln |Γ(x)|.
    fn ln_gamma(self) -> Self {
        self.apply(&LnGamma)
    }

    /// ψ(x), the slope of ln Γ.
    fn digamma(self) -> Self {
        self.apply(&Polygamma(0))
    }

    /// ln B(self, other), for positive arguments.
    fn ln_beta(self, other: Self) -> Self {
        if Self::IS_RECORDED {
            return self.as_one_step(lanewise!(|a, b| ln_beta(a, b)), other);
        }
        ln_beta(self, other)
    }

    /// The error function.
    fn erf(self) -> Self {
        self.apply(&Erf)
    }

    /// 1 − erf(x), accurate in the right tail.
    fn erfc(self) -> Self {
        self.apply(&Erfc)
    }

    /// ln Φ(x), the log-cdf of the standard normal, accurate in both tails.
    fn normal_ln_cdf(self) -> Self {
        self.apply(&NormalLnCdf)
    }

    /// ln(1 + eˣ), without overflow.
    #[inline]
    fn softplus(self) -> Self {
        self.apply(&Softplus)
    }

    /// 1 / (1 + e⁻ˣ), without overflow.
    #[inline]
    fn sigmoid(self) -> Self {
        self.apply(&Sigmoid)
    }
}

impl Scalar for f64 {}
impl<T: Component, const N: usize, B: Basis> Scalar for Dual<T, N, B> {}

/// ln Σ exp(term), without overflow. Terms of −∞ add nothing, and an empty sum is −∞.
///
/// ```
/// let sum = ksd_autodiff::log_sum_exp([1000.0, 1000.0, f64::NEG_INFINITY]);
/// assert_eq!(sum, 1000.0 + 2.0_f64.ln());
/// ```
pub fn log_sum_exp<S: Scalar>(terms: impl IntoIterator<Item = S>) -> S {
    if S::IS_RECORDED {
        let sum = terms.into_iter().reduce(|sum, term| sum.as_one_step(Operation::LogAddExp, term));
        return sum.unwrap_or(S::from(f64::NEG_INFINITY));
    }
    let mut terms = terms.into_iter().filter(|&term| term != f64::NEG_INFINITY);
    let Some(mut largest) = terms.next() else { return S::from(f64::NEG_INFINITY) };
    // The other terms, relative to the largest so far.
    let mut rest = S::zero();
    for term in terms {
        if term > largest {
            rest = (rest + 1.0) * (largest - term).exp();
            largest = term;
        } else if term != f64::INFINITY {
            rest += (term - largest).exp();
        }
    }
    largest + rest.ln_1p()
}
