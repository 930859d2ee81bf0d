//! Forward mode: several directions a pass.

use super::Function;
use crate::{Dual, Real};
use std::array;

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

/// The directions in the widest pass.
pub(super) const WIDTH: usize = 10;

#[derive(Clone, Debug, Default)]
pub(super) struct Forward<T> {
    narrow: Vec<Dual<T, 2>>,
    medium: Vec<Dual<T, 4>>,
    wide: Vec<Dual<T, WIDTH>>,
}

impl<T: Real> Forward<T> {
    /// The value of `f` and its slopes. A run of slopes that `is_done` is passed over, unless it is the last.
    #[inline]
    pub(super) fn at(
        &mut self,
        f: &(impl Function + ?Sized),
        x: &[T],
        slopes: &mut [T],
        is_done: fn(&[T]) -> bool,
    ) -> T {
        // Each width compiles `f` once more, so there are few of them.
        match x.len() {
            ..=2 => sweep(f, x, &mut self.narrow, slopes, is_done),
            3..=4 => sweep(f, x, &mut self.medium, slopes, is_done),
            _ => sweep(f, x, &mut self.wide, slopes, is_done),
        }
    }
}

/// Evaluates `f` once for each run of `N` coordinates, holding the others constant.
#[inline]
fn sweep<T: Real, const N: usize>(
    f: &(impl Function + ?Sized),
    x: &[T],
    point: &mut Vec<Dual<T, N>>,
    slopes: &mut [T],
    is_done: fn(&[T]) -> bool,
) -> T {
    point.clear();
    point.extend(x.iter().enumerate().map(|(i, &value)| variable(value, i)));
    let mut first = 0;
    loop {
        let is_last = first + N >= x.len();
        if is_last || !is_done(&slopes[first..first + N]) {
            let y = f.call(point);
            slopes[first..]
                .iter_mut()
                .zip(y.tangents())
                .for_each(|(slope, tangent)| *slope = tangent);
            if is_last {
                return y.value();
            }
        }
        for i in first..x.len().min(first + 2 * N) {
            point[i] = variable(x[i], i.wrapping_sub(first + N));
        }
        first += N;
    }
}
