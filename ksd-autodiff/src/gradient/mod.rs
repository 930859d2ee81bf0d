//! Gradients, in forward or reverse mode.

mod forward;
mod reverse;
mod tape;

pub use forward::fixed_gradient;

use crate::{Real, Scalar};
use forward::Forward;
use reverse::Reverse;
use tape::Gap;

/// A function from ℝᵈ to ℝ, written once for every [`Scalar`]. A closure cannot be generic, hence
/// a trait. See the [crate's example](crate).
pub trait Function {
    /// The value at `x`.
    fn call<S: Scalar>(&self, x: &[S]) -> S;
}

/// The value and gradient of `f` at `x`. For many points, [`Gradient`] saves the allocations.
pub fn gradient<T: Real>(f: &(impl Function + ?Sized), x: &[T]) -> (T, Vec<T>) {
    let mut workspace = Gradient::new();
    let (value, _) = workspace.at(f, x);
    (value, workspace.slopes)
}

/// The mode of automatic differentiation. Both give the same gradient, up to rounding.
///
/// ```
/// use ksd_autodiff::{Autodiff, Function, Gradient, Scalar};
///
/// struct Product;
///
/// impl Function for Product {
///     fn call<S: Scalar>(&self, x: &[S]) -> S {
///         x.iter().product()
///     }
/// }
///
/// let mut gradient = Gradient::new().autodiff(Autodiff::Reverse);
/// assert_eq!(gradient.at(&Product, &[2.0, 3.0, 4.0]), (24.0, &[12.0, 8.0, 6.0][..]));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Autodiff {
    /// Forward mode up to 10 dimensions, and reverse mode beyond.
    #[default]
    Auto,
    /// Dual numbers. The function is called once for every 10 dimensions.
    Forward,
    /// A tape. The function is called once, or twice where the tape has to grow. Each step that
    /// joins two variables takes 32 bytes.
    ///
    /// Forward mode steps in for slopes that come out infinite or NaN, and for a function that
    /// computes on other threads or takes over 2²⁶ such steps. A function that uses a variable
    /// which it kept from an earlier call gets a gradient of NaN.
    Reverse,
}

/// A workspace for gradients of any dimension. It keeps its memory, tape included, from
/// point to point.
///
/// ```
/// use ksd_autodiff::{Function, Gradient, Scalar};
///
/// struct SquaredNorm;
///
/// impl Function for SquaredNorm {
///     fn call<S: Scalar>(&self, x: &[S]) -> S {
///         x.iter().map(|&x| x * x).sum()
///     }
/// }
///
/// let mut gradient = Gradient::new();
/// for x in [[1.0, 2.0], [3.0, 4.0]] {
///     assert_eq!(gradient.at(&SquaredNorm, &x).1, [2.0 * x[0], 2.0 * x[1]]);
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Gradient<T> {
    slopes: Vec<T>,
    autodiff: Autodiff,
    forward: Forward<T>,
    reverse: Reverse<T>,
}

impl<T: Real> Gradient<T> {
    /// An empty workspace.
    pub fn new() -> Self {
        Self::default()
    }

    /// The mode. Default: [`Autodiff::Auto`].
    #[must_use]
    pub fn autodiff(self, autodiff: Autodiff) -> Self {
        Self { autodiff, ..self }
    }

    /// The value and gradient of `f` at `x`.
    #[inline]
    pub fn at(&mut self, f: &(impl Function + ?Sized), x: &[T]) -> (T, &[T]) {
        let Self { slopes, autodiff, forward, reverse } = self;
        slopes.resize(x.len(), T::zero());
        let mut is_done: fn(&[T]) -> bool = |_| false;
        if *autodiff == Autodiff::Reverse
            || (*autodiff == Autodiff::Auto && x.len() > forward::WIDTH)
        {
            match reverse.at(f, x, slopes) {
                (value, Some(Gap::Foreign)) => {
                    slopes.fill(T::narrow(f64::NAN));
                    return (value, slopes);
                }
                (_, Some(Gap::Unrecorded)) => {}
                (value, None) if are_finite(slopes) => return (value, slopes),
                // The rules for a zero that meets an infinity depend on which comes first, and so
                // need forward mode.
                (_, None) => is_done = are_finite,
            }
        }
        (forward.at(f, x, slopes, is_done), slopes)
    }
}

fn are_finite<T: Real>(slopes: &[T]) -> bool {
    slopes.iter().fold(true, |all, slope| all & slope.is_finite())
}
