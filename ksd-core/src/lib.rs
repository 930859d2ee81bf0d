//! The kernel Stein goodness-of-fit test of Chwialkowski, Strathmann and Gretton (2016): do these
//! draws come from this density, known only up to a constant?
//!
//! ```
//! use ksd_core::{Draws, KsdTest, LogDensity, Scalar, Verdict};
//! use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
//!
//! struct StandardNormal;
//!
//! impl LogDensity for StandardNormal {
//!     fn dim(&self) -> usize { 1 }
//!
//!     fn log_density<S: Scalar>(&self, x: &[S]) -> S {
//!         -x[0].powi(2) * 0.5
//!     }
//! }
//!
//! let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
//! let uniform: Vec<f64> = (0..500).map(|_| rng.random_range(-1.0..1.0)).collect();
//!
//! let outcome = KsdTest::new().run(&StandardNormal, &Draws::from_rows(&uniform, 1)?)?;
//! println!("{outcome}");
//! assert_eq!(outcome.verdict(), Verdict::Reject);
//! # Ok::<(), ksd_core::Error>(())
//! ```

mod bandwidth;
mod bootstrap;
mod dependence;
mod draws;
mod engine;
mod error;
mod kernel;
mod method;
mod misfit;
mod outcome;
mod parallel;
mod precondition;
mod prepared;
mod progress;
mod random;
mod sample;
mod scored;
mod segments;
mod selection;
mod signs;
mod stein;
mod support;
mod target;
mod test;
mod verdict;
#[cfg(feature = "verify")]
pub mod verify;
mod warning;
mod witness;

pub use bandwidth::Bandwidth;
pub use dependence::{Flip, autocorrelation};
pub use draws::Draws;
pub use error::{Error, Fault, Result};
pub use kernel::{Imq, ImqPlusLinear, Kernel, Matern52, RadialKernel, Rbf};
pub use ksd_autodiff::{Precision, Primitive, Real, Scalar, log_sum_exp};
pub use method::{BandwidthResult, Location, Method};
pub use misfit::{Attribution, ParameterMisfit};
pub use nalgebra;
pub use outcome::Outcome;
pub use precondition::Precondition;
pub use progress::{Progress, Stage};
pub use scored::ScoredDraws;
pub use stein::{Statistics, SteinKernel, VectorField, stein_operator};
pub use support::Support;
pub use target::{LogDensity, Scorer, score};
pub use test::KsdTest;
pub use verdict::Verdict;
pub use warning::Warning;
pub use witness::Witness;
