//! First and second derivatives, with the duals seeded for you.

use crate::Dual;
use crate::real::Component;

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
