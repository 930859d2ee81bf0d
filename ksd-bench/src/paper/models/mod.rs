//! The models and the sampler that only the paper's experiments use.

mod austerity;
mod bfgs;
mod fourier_family;
mod gaussian_process;
mod kernel_family;
mod score_matching;
#[cfg(test)]
mod tests;
mod two_modes;

pub use austerity::Austerity;
pub use fourier_family::FourierExponentialFamily;
pub use gaussian_process::GaussianProcess;
pub use kernel_family::KernelExponentialFamily;
pub use two_modes::TwoModePosterior;

use ksd_core::Scalar;

/// |x − y|².
#[inline]
fn squared_distance<S: Scalar>(x: &[S], y: &[f64]) -> S {
    x.iter().zip(y).map(|(&x, &y)| (x - y).powi(2)).sum()
}
