//! First and second derivatives, with the duals seeded for you.

use crate::real::Component;
use crate::{Dual, Function, Real};

/// `[f(x), f′(x)]`.
///
/// ```
/// assert_eq!(ksd_autodiff::derivative(|x| x.powi(3), 2.0), [8.0, 12.0]);
/// ```
#[inline(always)]
pub fn derivative<T: Component>(f: impl FnOnce(Dual<T, 1>) -> Dual<T, 1>, x: T) -> [T; 2] {
    let y = f(Dual::new(x, [T::one()]));
    [y.value(), y.tangents()[0]]
}

/// `[f(x), f′(x), f″(x)]`, from nested duals.
///
/// ```
/// assert_eq!(ksd_autodiff::second_derivative(|x| x.powi(3), 1.0), [1.0, 3.0, 6.0]);
/// ```
#[inline(always)]
pub fn second_derivative<T: Component>(
    f: impl FnOnce(Dual<Dual<T, 1>, 1>) -> Dual<Dual<T, 1>, 1>,
    x: T,
) -> [T; 3] {
    let [value, slope] = derivative(f, Dual::new(x, [T::one()]));
    [value.value(), value.tangents()[0], slope.tangents()[0]]
}

/// The matrix of second derivatives of `f` at `x`, row by row.
///
/// ```
/// use ksd_autodiff::{Function, Scalar, hessian};
///
/// struct Cubic;
///
/// impl Function for Cubic {
///     fn call<S: Scalar>(&self, x: &[S]) -> S {
///         x[0] * x[0] * x[1]
///     }
/// }
///
/// assert_eq!(hessian(&Cubic, &[3.0, 5.0]), [10.0, 6.0, 6.0, 0.0]);
/// ```
pub fn hessian<T: Real>(f: &(impl Function + ?Sized), x: &[T]) -> Vec<T> {
    const WIDTH: usize = 4;
    let dim = x.len();
    let unit = |on: bool| if on { T::one() } else { T::zero() };
    let mut entries = vec![T::zero(); dim * dim];
    let mut point = Vec::with_capacity(dim);
    for row in 0..dim {
        for first in (row..dim).step_by(WIDTH) {
            point.clear();
            point.extend(x.iter().enumerate().map(|(i, &value)| {
                let inner = Dual::<T, WIDTH>::from_fn(value, |lane| unit(i == first + lane));
                Dual::new(inner, [Dual::constant(unit(i == row))])
            }));
            let [slope] = f.call(&point).tangents();
            for (column, entry) in (first..dim).zip(slope.tangents()) {
                entries[row * dim + column] = entry;
                entries[column * dim + row] = entry;
            }
        }
    }
    entries
}
