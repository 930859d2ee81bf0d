//! Models that are fitted to data, so that the test can criticise the fit.
//!
//! ```
//! use ksd_core::{KsdTest, Verdict};
//! use ksd_models::fitted::FourierExponentialFamily;
//! use ksd_models::{exact_draws, targets::Gaussian};
//!
//! let normal = Gaussian::standard(1)?;
//! let (training, held_out) = (exact_draws(&normal, 2000, 1)?, exact_draws(&normal, 500, 2)?);
//!
//! // One random feature is too few to describe a normal.
//! let model = FourierExponentialFamily::fit(&training, 1, 1.0, 0.01, 0)?;
//! assert_eq!(KsdTest::new().run(&model, &held_out)?.verdict(), Verdict::Reject);
//! # Ok::<(), ksd_models::Error>(())
//! ```

mod bfgs;
mod fourier_family;
mod gaussian_process;
mod kernel_family;
mod score_matching;

pub use fourier_family::FourierExponentialFamily;
pub use gaussian_process::{GaussianProcess, Hyperparameters, Prediction};
pub use kernel_family::KernelExponentialFamily;

use ksd_core::Scalar;

/// |x − y|².
#[inline]
fn squared_distance<S: Scalar>(x: &[S], y: &[f64]) -> S {
    x.iter().zip(y).map(|(&x, &y)| (x - y).powi(2)).sum()
}
