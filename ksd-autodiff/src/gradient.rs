//! Gradients, several directions a pass.

use crate::{Dual, Real, Scalar};
use std::array;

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

/// The value and gradient in one pass, for a dimension known when compiling.
///
/// ```
/// assert_eq!(ksd_autodiff::fixed_gradient(|[x, y]| x * y, [2.0, 3.0]), (6.0, [3.0, 2.0]));
/// ```
#[inline(always)]
pub fn fixed_gradient<T: Real, const N: usize>(
    f: impl FnOnce([Dual<T, N>; N]) -> Dual<T, N>,
    x: [T; N],
) -> (T, [T; N]) {
    let y = f(array::from_fn(|i| variable(x[i], i)));
    (y.value(), y.tangents())
}

#[inline(always)]
fn variable<T: Real, const N: usize>(value: T, direction: usize) -> Dual<T, N> {
    Dual::from_fn(value, |lane| if lane == direction { T::one() } else { T::zero() })
}

/// A workspace for gradients of any dimension. It allocates only when the dimension changes.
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
    narrow: Vec<Dual<T, 2>>,
    medium: Vec<Dual<T, 4>>,
    wide: Vec<Dual<T, 10>>,
}

impl<T: Real> Gradient<T> {
    /// An empty workspace.
    pub fn new() -> Self {
        Self::default()
    }

    /// The value and gradient of `f` at `x`.
    #[inline]
    pub fn at(&mut self, f: &(impl Function + ?Sized), x: &[T]) -> (T, &[T]) {
        self.slopes.resize(x.len(), T::zero());
        // Each width compiles `f` once more, so there are few of them.
        let value = match x.len() {
            ..=2 => sweep(f, x, &mut self.narrow, &mut self.slopes),
            3..=4 => sweep(f, x, &mut self.medium, &mut self.slopes),
            _ => sweep(f, x, &mut self.wide, &mut self.slopes),
        };
        (value, &self.slopes)
    }
}

/// Evaluates `f` once for each run of `N` coordinates, holding the others constant.
#[inline]
fn sweep<T: Real, const N: usize>(
    f: &(impl Function + ?Sized),
    x: &[T],
    point: &mut Vec<Dual<T, N>>,
    slopes: &mut [T],
) -> T {
    point.clear();
    point.extend(x.iter().enumerate().map(|(i, &value)| variable(value, i)));
    let mut first = 0;
    loop {
        let y = f.call(point);
        slopes[first..].iter_mut().zip(y.tangents()).for_each(|(slope, tangent)| *slope = tangent);
        if first + N >= x.len() {
            return y.value();
        }
        for i in first..x.len().min(first + 2 * N) {
            point[i] = variable(x[i], i.wrapping_sub(first + N));
        }
        first += N;
    }
}
