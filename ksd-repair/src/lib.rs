//! Right draws from a wrong fit: a variational one, Laplace's, or chains that missed a neck.
//!
//! It finds a change of variables that straightens the target, runs the No-U-Turn sampler there until every mean,
//! spread and quantile is pinned down, and gives the draws back only if they pass the kernel Stein test.
//!
//! ```
//! use ksd_core::{Draws, LogDensity, Scalar, Verdict};
//! use ksd_repair::Repair;
//!
//! /// Neal's funnel: v is normal(0, 3), and the others have the variance exp(v).
//! struct Funnel;
//!
//! impl LogDensity for Funnel {
//!     fn dim(&self) -> usize { 5 }
//!
//!     fn log_density<S: Scalar>(&self, x: &[S]) -> S {
//!         let squares: S = x[1..].iter().map(|x| x.powi(2)).sum();
//!         -x[0].powi(2) / 18.0 - x[0] * 2.0 - squares * (-x[0]).exp() / 2.0
//!     }
//! }
//!
//! // A fit that knows nothing of the neck.
//! let fit = Draws::from_vec((0..1000).map(|k| f64::from(k * k).sin()).collect(), 5)?;
//! let repaired = Repair::new().run(&Funnel, &fit)?;
//!
//! assert_eq!(repaired.outcome().verdict(), Verdict::NotRejected);
//! assert!((repaired.outcome().estimates()[0].sd() - 3.0).abs() < 0.45);
//! assert_eq!(repaired.draws().chain_lengths().len(), 8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With [`Refine`], a test takes its estimates from such draws.

mod advice;
mod error;
mod map;
mod modes;
mod precision;
mod refine;
mod repair;
mod run;
mod sampler;
mod warm_up;

pub use error::RepairError;
pub use refine::Refine;
pub use repair::{Repair, Repaired};

/// The README's example runs as a test here, where all its libraries are at hand.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
