//! Densities of correlation and covariance matrices. Each reads the lower triangles.

use super::guarded;
use ksd_core::Scalar;
use nalgebra::DMatrix;
use std::f64::consts::{LN_2, PI};

/// A correlation matrix, after Lewandowski, Kurowicka and Joe (2009). It is uniform for an `eta` of 1.
pub fn lkj_corr<S: Scalar>(x: &DMatrix<S>, eta: impl Into<S>) -> S {
    let eta: S = eta.into();
    guarded(
        x.is_square() && eta > 0.0,
        !x.is_square() || !x.diagonal().iter().copied().all(is_one),
        || {
            with_factor(x, |factor| {
                ln_determinant(factor) * (eta - 1.0) - ln_lkj_volume(x.nrows(), eta)
            })
        },
    )
}

/// The same as a density of the matrix's Cholesky factor, in the entries below its diagonal.
pub fn lkj_corr_cholesky<S: Scalar>(factor: &DMatrix<S>, eta: impl Into<S>) -> S {
    let (eta, size): (S, _) = (eta.into(), factor.nrows());
    let is_row = |i: usize| {
        factor[(i, i)] > 0.0 && is_one((0..=i).map(|j| factor[(i, j)].powi(2)).sum::<S>())
    };
    guarded(factor.is_square() && eta > 0.0, !factor.is_square() || !(0..size).all(is_row), || {
        let terms = (1..size).map(|i| factor[(i, i)].ln() * (eta * 2.0 + (size - i) as f64 - 3.0));
        terms.sum::<S>() - ln_lkj_volume(size, eta)
    })
}

/// A covariance matrix with `nu` degrees of freedom, whose mean is `nu` times `scale`.
pub fn wishart<S: Scalar>(x: &DMatrix<S>, nu: impl Into<S>, scale: &DMatrix<S>) -> S {
    let (nu, size): (S, _) = (nu.into(), x.nrows() as f64);
    let root =
        (x.is_square() && scale.shape() == x.shape()).then(|| scale.clone().cholesky()).flatten();
    let Some(root) = root.filter(|_| nu > size - 1.0).map(|root| root.unpack()) else {
        return S::from(f64::NAN);
    };
    with_factor(x, |factor| {
        let mut whitened = factor.clone();
        root.solve_lower_triangular_unchecked_mut(&mut whitened);
        let gammas = (0..x.nrows()).map(|k| ((nu - k as f64) * 0.5).ln_gamma()).sum::<S>()
            + size * (size - 1.0) / 4.0 * PI.ln();
        let twice = ln_determinant(factor) * (nu - size - 1.0)
            - whitened.dot(&whitened)
            - (ln_determinant(&root) + size * LN_2) * nu;
        twice * 0.5 - gammas
    })
}

/// Up to a file's rounding.
fn is_one<S: Scalar>(x: S) -> bool {
    (x - 1.0).abs() <= 2e-4
}

/// A matrix that has no factor lies outside the support.
fn with_factor<S: Scalar>(x: &DMatrix<S>, log_density: impl FnOnce(&DMatrix<S>) -> S) -> S {
    x.clone()
        .cholesky()
        .map_or(S::from(f64::NEG_INFINITY), |cholesky| log_density(&cholesky.unpack()))
}

fn ln_determinant<S: Scalar>(factor: &DMatrix<S>) -> S {
    factor.diagonal().iter().map(|pivot| pivot.ln()).sum::<S>() * 2.0
}

/// ln ∫ det(R)^(η − 1) dR.
fn ln_lkj_volume<S: Scalar>(size: usize, eta: S) -> S {
    let term = |k: f64| {
        let shape = eta + (k - 1.0) / 2.0;
        ((shape * 2.0 - 1.0) * LN_2 + shape.ln_beta(shape)) * k
    };
    (1..size).map(|k| term(k as f64)).sum()
}
