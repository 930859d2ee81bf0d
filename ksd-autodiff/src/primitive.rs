//! Functions that are known by their value and slope rather than by a formula.

use crate::Scalar;

/// A function of one variable, given by its value and its slope. Call it with [`Scalar::apply`].
///
/// The slope is itself written over [`Scalar`], so higher derivatives follow. It may apply the
/// function itself.
///
/// ```
/// use ksd_autodiff::{Primitive, Scalar, second_derivative};
///
/// /// The solution w of w exp(w) = x, for x ≥ 0.
/// struct LambertW;
///
/// impl Primitive for LambertW {
///     fn value(&self, x: f64) -> f64 {
///         (0..50).fold(x.ln_1p(), |w, _| w - (w - x * (-w).exp()) / (1.0 + w))
///     }
///
///     fn slope<S: Scalar>(&self, x: S) -> S {
///         (x + x.apply(self).exp()).recip()
///     }
/// }
///
/// assert_eq!(second_derivative(|x| x.apply(&LambertW), 0.0), [0.0, 1.0, -2.0]);
/// ```
pub trait Primitive {
    /// f(x). In `f32` the result is rounded.
    fn value(&self, x: f64) -> f64;

    /// f′(x).
    fn slope<S: Scalar>(&self, x: S) -> S;
}
