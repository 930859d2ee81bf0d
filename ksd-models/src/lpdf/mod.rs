//! Normalised log-pdfs on [`Scalar`], differentiable in the value and in the parameters.
//!
//! Arguments are in Stan's order. The value is a `Scalar`, and a parameter is a `Scalar` or an
//! `f64`. A value outside the support gives −∞. A parameter out of range, or sizes that disagree,
//! give NaN, which the test reports with its draw.
//!
//! ```
//! use ksd_core::Scalar;
//! use ksd_models::lpdf;
//!
//! fn log_posterior<S: Scalar>(mu: S, sigma: S, data: &[f64]) -> S {
//!     let likelihood: S = data.iter().map(|&y| lpdf::normal(S::from(y), mu, sigma)).sum();
//!     likelihood + lpdf::cauchy(mu, 0.0, 5.0) + lpdf::exponential(sigma, 1.0)
//! }
//!
//! assert!(log_posterior(1.0, 1.0, &[0.5, 1.5]) > log_posterior(9.0, 1.0, &[0.5, 1.5]));
//! ```

mod continuous;
mod directional;
mod discrete;
mod matrix;
mod multivariate;

pub use continuous::{
    beta, cauchy, chi_square, exponential, gamma, gumbel, inv_chi_square, inv_gamma, laplace,
    logistic, lognormal, normal, pareto, skew_normal, student_t, uniform, weibull,
};
pub use directional::{von_mises, von_mises_fisher};
pub use discrete::{
    bernoulli_logit, beta_binomial, binomial, binomial_logit, categorical, categorical_logit,
    hypergeometric, multinomial, neg_binomial_2, neg_binomial_2_log, ordered_logistic, poisson,
    poisson_log,
};
pub use matrix::{lkj_corr, lkj_corr_cholesky, wishart};
pub use multivariate::{dirichlet, multi_normal, multi_normal_cholesky, multi_student_t};

use ksd_core::Scalar;

const LN_TWO_PI: f64 = 1.837_877_066_409_345_5;

/// The conventions for bad arguments, in one place.
#[inline(always)]
pub(crate) fn guarded<S: Scalar>(
    parameters_are_valid: bool,
    is_outside: bool,
    log_density: impl FnOnce() -> S,
) -> S {
    match (parameters_are_valid, is_outside) {
        (false, _) => S::from(f64::NAN),
        (true, true) => S::from(f64::NEG_INFINITY),
        (true, false) => log_density(),
    }
}

/// a times a logarithm, where 0 ln 0 = 0.
#[inline]
fn times_log<S: Scalar>(a: S, logarithm: S) -> S {
    if a == 0.0 && logarithm == f64::NEG_INFINITY { S::zero() } else { a * logarithm }
}

/// Whether these are shares that sum to 1, up to a file's rounding.
pub(crate) fn is_simplex<S: Scalar>(shares: &[S]) -> bool {
    shares.iter().all(|&share| share >= 0.0) && (sum_of_halves(shares) - 1.0).abs() <= 1e-4
}

/// In `f32`, a long sum from the left would be off by more than a file's rounding.
fn sum_of_halves<S: Scalar>(terms: &[S]) -> S {
    match terms.split_at(terms.len() / 2) {
        ([], rest) => rest.iter().sum(),
        (left, right) => sum_of_halves(left) + sum_of_halves(right),
    }
}
