//! The Stein kernel, as the paper writes it. With s = ∇ log p,
//!
//! h_p(x, y) = k s(x)·s(y) + s(y)·∇ₓk + s(x)·∇ᵧk + Σⱼ ∂²k / ∂xⱼ∂yⱼ.

use super::Evaluator;
use crate::linalg::sum_of;
use ksd_autodiff::Real;

/// h_p between two points, each given as its coordinates and its score.
pub(crate) fn stein_pair<T: Real>(
    kernel: &(impl Evaluator<T> + ?Sized),
    bandwidth: T,
    [x, score_x]: [&[T]; 2],
    [y, score_y]: [&[T]; 2],
) -> T {
    let (mut r, mut scores, mut cross) = (T::zero(), T::zero(), T::zero());
    for j in 0..x.len() {
        r += ((x[j] - y[j]) / bandwidth).powi(2);
        scores += score_x[j] * score_y[j];
        cross += (score_y[j] - score_x[j]) * (x[j] - y[j]);
    }
    if let Some(profile) = kernel.radial(r) {
        return stein_radial(
            profile,
            r,
            cross - T::narrow(x.len() as f64),
            scores,
            bandwidth.powi(2),
        );
    }
    let [x, y] = [x, y].map(|point| point.iter().map(|&v| v / bandwidth).collect::<Vec<T>>());
    let terms = kernel.partials(&x, &y).into_iter().enumerate();
    terms.map(|(j, k)| k.stein_term(score_x[j] * bandwidth, score_y[j] * bandwidth)).sum::<T>()
        / bandwidth.powi(2)
}

/// h_p for a radial kernel, from φ and its derivatives at r, (s(y) − s(x))·(x − y) − d, s(x)·s(y) and ℓ².
#[inline(always)]
pub(crate) fn stein_radial<T: Real>(
    [phi, slope, curvature]: [T; 3],
    r: T,
    cross: T,
    scores: T,
    square: T,
) -> T {
    phi * scores + (T::narrow(2.0) * slope * cross - T::narrow(4.0) * r * curvature) / square
}

/// r = |x − y|².
#[inline]
pub(crate) fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    sum_of([x, y], |[x, y]| (x - y) * (x - y))
}

/// Two estimates of the squared kernel Stein discrepancy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    pub(crate) v: f64,
    pub(crate) u: f64,
}

impl Statistics {
    /// V_n, the mean of h_p over all pairs. It is never negative.
    pub fn v(&self) -> f64 {
        self.v
    }

    /// U_n, the mean over pairs of distinct draws. It is unbiased if they are independent.
    pub fn u(&self) -> f64 {
        self.u
    }
}
