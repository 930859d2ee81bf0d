//! A local maximum of a smooth function of a few variables, by BFGS with backtracking.

use ksd_core::nalgebra::{SMatrix, SVector};

const MOST_ITERATIONS: usize = 200;

/// `f` gives its value and gradient. Where it is not finite, the step is shortened.
pub(super) fn maximise<const N: usize>(
    f: impl Fn([f64; N]) -> (f64, [f64; N]),
    start: [f64; N],
) -> [f64; N] {
    let at = |x: SVector<f64, N>| {
        let (value, gradient) = f(x.into());
        (x, value, SVector::from(gradient))
    };
    let (mut x, mut value, mut gradient) = at(start.into());
    let identity = SMatrix::<f64, N, N>::identity();
    // Approximates the inverse of minus the Hessian.
    let mut inverse = identity;
    for _ in 0..MOST_ITERATIONS {
        if gradient.amax() < 1e-6 * value.abs().max(1.0) {
            break;
        }
        // Short steps keep the search on the hill where it started.
        let direction = (inverse * gradient).cap_magnitude(1.0);
        let mut trials = (0..30).map(|halvings| at(x + direction / 2.0_f64.powi(halvings)));
        let Some(next) = trials.find(|(next, next_value, next_gradient)| {
            next_gradient.sum().is_finite()
                && *next_value > value + 1e-4 * gradient.dot(&(next - x))
        }) else {
            break;
        };
        let (step, change) = (next.0 - x, gradient - next.2);
        let curvature = step.dot(&change);
        if curvature > 0.0 {
            let projection = identity - step * change.transpose() / curvature;
            inverse =
                projection * inverse * projection.transpose() + step * step.transpose() / curvature;
        }
        (x, value, gradient) = next;
    }
    x.into()
}
