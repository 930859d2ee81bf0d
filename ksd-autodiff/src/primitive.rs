//! Functions that are known by their value and slope rather than by a formula.

use crate::Scalar;
use crate::operation::{Operation, lanewise};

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

    /// How a [`Replay`](crate::Replay) can make this function again, since it is only lent here. Default: it cannot, and
    /// the points go through the duals one by one.
    fn kept(&self) -> Option<Kept> {
        None
    }
}

/// A [`Primitive`] that a recording can keep.
///
/// ```
/// use ksd_autodiff::{Kept, Primitive, Scalar};
///
/// #[derive(Default)]
/// struct Cube;
///
/// impl Primitive for Cube {
///     fn value(&self, x: f64) -> f64 { x * x * x }
///     fn slope<S: Scalar>(&self, x: S) -> S { x * x * 3.0 }
///     fn kept(&self) -> Option<Kept> { Some(Kept::of::<Self>()) }
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Kept {
    pub(crate) operation: Operation,
    pub(crate) parameter: f64,
}

impl Kept {
    /// The type's default.
    pub fn of<P: Primitive + Default>() -> Self {
        Self { operation: lanewise!(|x, _| x.apply(&P::default())), parameter: 1.0 }
    }

    /// What the type makes of one number.
    pub fn with<P: Primitive + From<f64>>(parameter: f64) -> Self {
        Self {
            operation: lanewise!(|x, parameter| x.apply(&P::from(parameter.value()))),
            parameter,
        }
    }
}
