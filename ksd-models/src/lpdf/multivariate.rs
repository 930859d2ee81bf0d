//! Densities of vectors.

use super::{LN_TWO_PI, guarded, is_simplex, times_log};
use ksd_core::Scalar;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::PI;

/// The Dirichlet. `x` must sum to 1 within 10⁻⁴, which allows for rounding in a file.
pub fn dirichlet<S: Scalar>(x: &[S], concentration: &[impl Into<S> + Copy]) -> S {
    let alphas = || concentration.iter().map(|&alpha| -> S { alpha.into() });
    let is_valid =
        !x.is_empty() && x.len() == concentration.len() && alphas().all(|alpha| alpha > 0.0);
    guarded(is_valid, !is_simplex(x), || {
        let terms = x
            .iter()
            .zip(alphas())
            .map(|(&x, alpha)| times_log(alpha - 1.0, x.ln()) - alpha.ln_gamma());
        terms.sum::<S>() + alphas().sum::<S>().ln_gamma()
    })
}

/// The multivariate normal. It reads the lower triangle of `covariance`.
pub fn multi_normal<S: Scalar>(
    x: &[S],
    mean: &[impl Into<S> + Copy],
    covariance: &DMatrix<S>,
) -> S {
    with_factor(covariance, |factor| multi_normal_cholesky(x, mean, factor))
}

/// The multivariate normal with covariance L Lᵀ. It reads the lower triangle of `factor`.
pub fn multi_normal_cholesky<S: Scalar>(
    x: &[S],
    mean: &[impl Into<S> + Copy],
    factor: &DMatrix<S>,
) -> S {
    elliptical(x, mean, factor, |distance| (distance + x.len() as f64 * LN_TWO_PI) * -0.5)
}

/// The multivariate t with `nu` degrees of freedom. It reads the lower triangle of `scale`.
pub fn multi_student_t<S: Scalar>(
    x: &[S],
    nu: impl Into<S>,
    location: &[impl Into<S> + Copy],
    scale: &DMatrix<S>,
) -> S {
    let (half_nu, half_dim) = (nu.into() * 0.5, x.len() as f64 * 0.5);
    let standard = |distance: S| {
        let constant = -half_nu.ln_beta(S::from(half_dim)) + Scalar::ln_gamma(half_dim);
        constant
            - (half_nu * 2.0 * PI).ln() * half_dim
            - (half_nu + half_dim) * (distance * 0.5 / half_nu).ln_1p()
    };
    guarded(half_nu > 0.0, false, || {
        with_factor(scale, |factor| elliptical(x, location, factor, standard))
    })
}

fn with_factor<S: Scalar>(matrix: &DMatrix<S>, log_density: impl FnOnce(&DMatrix<S>) -> S) -> S {
    let cholesky = matrix.is_square().then(|| matrix.clone().cholesky()).flatten();
    cholesky.map_or(S::from(f64::NAN), |cholesky| log_density(cholesky.l_dirty()))
}

/// The density of `location + L z`, given that of z as a function of |z|².
fn elliptical<S: Scalar>(
    x: &[S],
    location: &[impl Into<S> + Copy],
    factor: &DMatrix<S>,
    standard: impl FnOnce(S) -> S,
) -> S {
    let dim = x.len();
    let is_valid = location.len() == dim
        && factor.shape() == (dim, dim)
        && (0..dim).all(|j| factor[(j, j)] > 0.0);
    guarded(is_valid, false, || {
        let mut z = DVector::from_fn(dim, |j, _| x[j] - Into::<S>::into(location[j]));
        factor.solve_lower_triangular_unchecked_mut(&mut z);
        standard(z.dot(&z)) - (0..dim).map(|j| factor[(j, j)].ln()).sum::<S>()
    })
}
