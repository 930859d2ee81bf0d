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

// What every stage may use.
mod digits;
mod error;
mod linalg;

mod parallel;
mod progress;
mod quantile;
mod random;

// The stages. Each imports only from those before it: see docs/architecture.md.
mod bootstrap;
mod builder;
// Not `check`: `R CMD build` leaves out a folder of that name.
mod checks;
mod doubt;
mod engine;
mod estimate;
mod input;
mod outcome;
mod prepare;
mod probe;
mod remedy;
mod stein;
#[cfg(feature = "verify")]
pub mod verify;

pub use builder::{ChunkedTest, KsdTest, PartialSums};
#[doc(hidden)]
pub use builder::{Moved, Refined, Refiner, Site, Start};
pub use checks::{
    Attribution, BandwidthResult, Check, Finding, FindingKind, Location, Method, Mode,
    ParameterMisfit, Sensitivity, Witness,
};
pub use doubt::{Doubt, Effect};
pub use engine::SteinKernel;
pub use error::{Error, Failure, Fault, Result};
pub use estimate::{Estimate, EstimatedFrom, Refinement, Unknown};
#[doc(hidden)]
pub use input::Arranged;
pub use input::{Batch, Draws, LogDensity, Model, Provides, ScoredDraws, Scorer, Support, score};
pub use ksd_autodiff::{Autodiff, Kept, Precision, Primitive, Real, Scalar, log_sum_exp};
#[doc(hidden)]
pub use linalg::{dot, geometric_root, with_simd};
pub use nalgebra;
#[doc(hidden)]
pub use outcome::Account;
pub use outcome::{Advice, Outcome, Skipped, Verdict};
pub use prepare::{Bandwidth, Flip, Precondition, autocorrelation};
pub use progress::{Progress, Stage};
#[doc(hidden)]
pub use random::mixed;
pub use remedy::{Comparison, FittedOutcome, RankedRun, Thinning, Weighting};
pub use stein::{
    Imq, ImqPlusLinear, Kernel, Matern52, RadialKernel, Rbf, Statistics, VectorField,
    stein_operator,
};
