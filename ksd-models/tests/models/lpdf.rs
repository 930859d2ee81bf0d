use crate::{assert_close, seeded};
use ksd_autodiff::{derivative, fixed_gradient};
use ksd_core::Scalar;
use ksd_models::lpdf;
use nalgebra::DMatrix;
use proptest::prelude::*;
use statrs::distribution::{self as peer, Continuous, Discrete};

/// Compares the value with the peer's, and the gradient in all arguments with its differences.
macro_rules! agrees {
    ($($name:ident: |$x:ident, $a:ident, $b:ident| $ours:expr, $theirs:expr;)*) => {$(
        proptest! {
            #![proptest_config(seeded())]
            #[test]
            #[allow(unused_variables)]
            fn $name(at in [0.05..0.95_f32, 1.0..9.0, 0.3..4.0]) {
                fn ours<S: Scalar>([$x, $a, $b]: [S; 3]) -> S { $ours }
                let theirs = |[$x, $a, $b]: [f64; 3]| -> f64 { $theirs };
                let wide = at.map(f64::from);
                let (double, single) = (fixed_gradient(ours, wide), fixed_gradient(ours, at));
                assert_close(double.0, theirs(wide), 1e-11);
                assert_close(single.0.into(), theirs(wide), 1e-4);
                for j in 0..3 {
                    let moved = |step: f64| theirs(std::array::from_fn(|i| wide[i] + if i == j { step } else { 0.0 }));
                    assert_close(double.1[j], (moved(1e-6) - moved(-1e-6)) / 2e-6, 1e-6);
                    assert_close(single.1[j].into(), double.1[j], 1e-4);
                }
            }
        }
    )*};
}

fn covariance<S: Scalar>(sd: S, correlation: S) -> DMatrix<S> {
    DMatrix::from_row_slice(2, 2, &[sd * sd, sd * correlation, sd * correlation, S::one()])
}

/// The second coordinate, then the first given the second.
fn by_conditioning(x: f64, mean: f64, sd: f64, nu: f64) -> f64 {
    let (y, correlation) = (0.7, 0.6);
    let spread = if nu.is_finite() { (nu + y * y) / (nu + 1.0) } else { 1.0 };
    let scale = sd * (spread * (1.0 - correlation * correlation)).sqrt();
    peer::StudentsT::new(0.0, 1.0, nu).unwrap().ln_pdf(y)
        + peer::StudentsT::new(mean + sd * correlation * y, scale, nu + 1.0).unwrap().ln_pdf(x)
}

agrees! {
    normal: |x, a, b| lpdf::normal(x, a, b), peer::Normal::new(a, b).unwrap().ln_pdf(x);
    lognormal: |x, a, b| lpdf::lognormal(x, a, b), peer::LogNormal::new(a, b).unwrap().ln_pdf(x);
    student_t: |x, a, b| lpdf::student_t(x, a * 5.0, -a, b), peer::StudentsT::new(-a, b, a * 5.0).unwrap().ln_pdf(x);
    cauchy: |x, a, b| lpdf::cauchy(x, a, b), peer::Cauchy::new(a, b).unwrap().ln_pdf(x);
    laplace: |x, a, b| lpdf::laplace(x, a, b), peer::Laplace::new(a, b).unwrap().ln_pdf(x);
    logistic: |x, a, b| lpdf::logistic(x, a, b), -(4.0 * b * ((x - a) / (2.0 * b)).cosh().powi(2)).ln();
    exponential: |x, a, b| lpdf::exponential(x, a), peer::Exp::new(a).unwrap().ln_pdf(x);
    gamma: |x, a, b| lpdf::gamma(x, a, b), peer::Gamma::new(a, b).unwrap().ln_pdf(x);
    inv_gamma: |x, a, b| lpdf::inv_gamma(x, a, b), peer::InverseGamma::new(a, b).unwrap().ln_pdf(x);
    beta: |x, a, b| lpdf::beta(x, a, b), peer::Beta::new(a, b).unwrap().ln_pdf(x);
    bernoulli_logit: |x, a, b| lpdf::bernoulli_logit(1.0, a) + lpdf::bernoulli_logit(0.0, b), (1.0 / (1.0 + (-a).exp()) / (1.0 + b.exp())).ln();
    binomial: |x, a, b| lpdf::binomial(4.0, 30.0, x), peer::Binomial::new(x, 30).unwrap().ln_pmf(4);
    binomial_logit: |x, a, b| lpdf::binomial_logit(4.0, 9.0, b), peer::Binomial::new(1.0 / (1.0 + (-b).exp()), 9).unwrap().ln_pmf(4);
    poisson: |x, a, b| lpdf::poisson(3.0, a), peer::Poisson::new(a).unwrap().ln_pmf(3);
    poisson_log: |x, a, b| lpdf::poisson_log(3.0, b), peer::Poisson::new(b.exp()).unwrap().ln_pmf(3);
    dirichlet: |x, a, b| lpdf::dirichlet(&[x, (-x + 1.0) * 0.3, (-x + 1.0) * 0.7], &[a, b, S::from(2.0)]),
        peer::Beta::new(a, b + 2.0).unwrap().ln_pdf(x) + peer::Beta::new(b, 2.0).unwrap().ln_pdf(0.3) - (1.0 - x).ln();
    multi_normal: |x, a, b| lpdf::multi_normal(&[x, S::from(0.7)], &[a, S::zero()], &covariance(b, S::from(0.6))), by_conditioning(x, a, b, f64::INFINITY);
    multi_student_t: |x, a, b| lpdf::multi_student_t(&[x, S::from(0.7)], a, &[2.0, 0.0], &covariance(b, S::from(0.6))), by_conditioning(x, 2.0, b, a);
}

#[test]
fn outside_the_support_is_minus_infinity_and_a_bad_parameter_is_nan() {
    let outside = [
        lpdf::gamma(-1.0, 2.0, 1.0),
        lpdf::beta(1.1, 2.0, 2.0),
        lpdf::poisson(0.5, 1.0),
        lpdf::binomial(5.0, 4.0, 0.5),
    ];
    assert_eq!(outside, [f64::NEG_INFINITY; 4]);
    let invalid: [f64; 4] = [
        lpdf::normal(0.0, 0.0, -1.0),
        lpdf::dirichlet(&[0.5, 0.5], &[1.0]),
        lpdf::multi_normal(&[0.0; 2], &[0.0; 2], &covariance(1.0, 2.0)),
        lpdf::multi_normal(&[0.0; 2], &[0.0; 2], &DMatrix::zeros(2, 3)),
    ];
    assert!(invalid.iter().all(|value| value.is_nan()));
}

#[test]
fn the_edge_of_the_support_has_its_limit() {
    assert_eq!(derivative(|rate| lpdf::poisson(0.0, rate), 0.0), [0.0, -1.0]);
    assert_eq!(derivative(|p| lpdf::binomial(0.0, 3.0, p), 0.0)[1], -3.0);
    assert_eq!(derivative(|x| lpdf::gamma(x, 1.0, 2.0), 0.0), [2.0_f64.ln(), -2.0]);
}
