//! Densities of one real variable.

use super::{LN_TWO_PI, guarded, times_log};
use ksd_core::Scalar;
use std::f64::consts::{LN_2, PI};

/// The density of `location + scale z`, given that of z.
#[inline(always)]
fn location_scale<S: Scalar>(x: S, location: S, scale: S, standard: impl FnOnce(S) -> S) -> S {
    guarded(scale > 0.0, false, || standard((x - location) / scale) - scale.ln())
}

/// The normal, with standard deviation `sigma`.
#[inline]
pub fn normal<S: Scalar>(x: S, mu: impl Into<S>, sigma: impl Into<S>) -> S {
    location_scale(x, mu.into(), sigma.into(), |z| (z.powi(2) + LN_TWO_PI) * -0.5)
}

/// The density of exp(y) for a normal y.
pub fn lognormal<S: Scalar>(x: S, mu: impl Into<S>, sigma: impl Into<S>) -> S {
    let sigma: S = sigma.into();
    guarded(sigma > 0.0, x <= 0.0, || normal(x.ln(), mu, sigma) - x.ln())
}

/// Student's t with `nu` degrees of freedom, location `mu` and scale `sigma`.
pub fn student_t<S: Scalar>(x: S, nu: impl Into<S>, mu: impl Into<S>, sigma: impl Into<S>) -> S {
    let nu: S = nu.into();
    let standard = |z: S| {
        -((nu + 1.0) * (z.powi(2) / nu).ln_1p() + nu.ln()) * 0.5 - (nu * 0.5).ln_beta(S::from(0.5))
    };
    guarded(nu > 0.0, false, || location_scale(x, mu.into(), sigma.into(), standard))
}

/// The Cauchy, with location `mu` and scale `sigma`.
pub fn cauchy<S: Scalar>(x: S, mu: impl Into<S>, sigma: impl Into<S>) -> S {
    location_scale(x, mu.into(), sigma.into(), |z| -z.powi(2).ln_1p() - PI.ln())
}

/// The Laplace, or double exponential. Its slope at `mu` counts as 0.
pub fn laplace<S: Scalar>(x: S, mu: impl Into<S>, sigma: impl Into<S>) -> S {
    location_scale(x, mu.into(), sigma.into(), |z| -z.abs() - LN_2)
}

/// The logistic, with location `mu` and scale `sigma`.
pub fn logistic<S: Scalar>(x: S, mu: impl Into<S>, sigma: impl Into<S>) -> S {
    location_scale(x, mu.into(), sigma.into(), |z| -z.softplus() - (-z).softplus())
}

/// The exponential, with mean 1 / `rate`.
pub fn exponential<S: Scalar>(x: S, rate: impl Into<S>) -> S {
    let rate: S = rate.into();
    guarded(rate > 0.0, x < 0.0, || rate.ln() - rate * x)
}

/// The gamma, with mean `shape` / `rate`.
pub fn gamma<S: Scalar>(x: S, shape: impl Into<S>, rate: impl Into<S>) -> S {
    let (shape, rate): (S, S) = (shape.into(), rate.into());
    guarded(shape > 0.0 && rate > 0.0, x < 0.0, || {
        shape * rate.ln() - shape.ln_gamma() + times_log(shape - 1.0, x.ln()) - rate * x
    })
}

/// The density of 1 / y for a gamma y whose rate is `scale`.
pub fn inv_gamma<S: Scalar>(x: S, shape: impl Into<S>, scale: impl Into<S>) -> S {
    let (shape, scale): (S, S) = (shape.into(), scale.into());
    guarded(shape > 0.0 && scale > 0.0, x <= 0.0, || gamma(x.recip(), shape, scale) - x.ln() * 2.0)
}

/// The beta, with mean `a` / (`a` + `b`).
pub fn beta<S: Scalar>(x: S, a: impl Into<S>, b: impl Into<S>) -> S {
    let (a, b): (S, S) = (a.into(), b.into());
    guarded(a > 0.0 && b > 0.0, x < S::zero() || x > 1.0, || {
        times_log(a - 1.0, x.ln()) + times_log(b - 1.0, (-x).ln_1p()) - a.ln_beta(b)
    })
}

/// The uniform between `low` and `high`.
pub fn uniform<S: Scalar>(x: S, low: impl Into<S>, high: impl Into<S>) -> S {
    let (low, high): (S, S) = (low.into(), high.into());
    guarded(low < high, x < low || x > high, || -(high - low).ln())
}

/// The Weibull.
pub fn weibull<S: Scalar>(x: S, shape: impl Into<S>, scale: impl Into<S>) -> S {
    let (shape, scale): (S, S) = (shape.into(), scale.into());
    guarded(shape > 0.0 && scale > 0.0, x < 0.0, || {
        (shape / scale).ln() + times_log(shape - 1.0, (x / scale).ln()) - (x / scale).powf(shape)
    })
}

/// The χ² with `nu` degrees of freedom.
pub fn chi_square<S: Scalar>(x: S, nu: impl Into<S>) -> S {
    gamma(x, Into::<S>::into(nu) * 0.5, 0.5)
}

/// The density of 1 / y for a χ² y.
pub fn inv_chi_square<S: Scalar>(x: S, nu: impl Into<S>) -> S {
    inv_gamma(x, Into::<S>::into(nu) * 0.5, 0.5)
}

/// The Gumbel for maxima, with location `mu` and scale `beta`.
pub fn gumbel<S: Scalar>(x: S, mu: impl Into<S>, beta: impl Into<S>) -> S {
    location_scale(x, mu.into(), beta.into(), |z| -z - (-z).exp())
}

/// The Pareto above `least`.
pub fn pareto<S: Scalar>(x: S, least: impl Into<S>, shape: impl Into<S>) -> S {
    let (least, shape): (S, S) = (least.into(), shape.into());
    guarded(least > 0.0 && shape > 0.0, x < least, || (shape / x).ln() - shape * (x / least).ln())
}

/// Azzalini's skew normal, with location `xi`, scale `omega` and slant `alpha`.
pub fn skew_normal<S: Scalar>(
    x: S,
    xi: impl Into<S>,
    omega: impl Into<S>,
    alpha: impl Into<S>,
) -> S {
    let alpha: S = alpha.into();
    let standard = |z: S| normal(z, 0.0, 1.0) + (alpha * z).normal_ln_cdf() + LN_2;
    location_scale(x, xi.into(), omega.into(), standard)
}
