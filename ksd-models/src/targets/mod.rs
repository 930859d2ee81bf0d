//! Ready [`LogDensity`](ksd_core::LogDensity) targets. Those with an exact sampler are also a
//! [`Distribution`](rand_distr::Distribution), for [`exact_draws`](crate::exact_draws).

mod banana;
mod eight_schools;
mod elliptical;
mod funnel;
mod logistic_regression;
mod mixture;
mod rbm;

pub use banana::Banana;
pub use eight_schools::EightSchools;
pub use elliptical::{Gaussian, StudentT};
pub use funnel::Funnel;
pub use logistic_regression::LogisticRegression;
pub use mixture::GaussianMixture;
pub use rbm::{Rbm, RbmSampler};

use ksd_core::Scalar;

fn dot<S: Scalar>(x: &[S], weights: &[f64]) -> S {
    x.iter().zip(weights).map(|(&x, &weight)| x * weight).sum()
}

fn squared_norm<S: Scalar>(x: &[S]) -> S {
    x.iter().map(|&x| x.powi(2)).sum()
}
