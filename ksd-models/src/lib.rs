//! Things to test, and things to test them against: [log-pdfs](lpdf) to add up into your own
//! targets, ready [targets], targets given as a [formula], and [samplers].
//!
//! ```
//! use ksd_core::{KsdTest, Verdict};
//! use ksd_models::{exact_draws, targets::Banana};
//!
//! let draws = exact_draws(&Banana::new(0.2)?, 1000, 1)?;
//! let outcome = KsdTest::new().run(&Banana::new(0.5)?, &draws)?;
//! assert_eq!(outcome.verdict(), Verdict::Reject);
//! # Ok::<(), ksd_models::Error>(())
//! ```

mod error;

pub mod formula;
pub mod lpdf;
pub mod samplers;
pub mod targets;

pub use error::{Error, Result};
pub use samplers::exact::exact_draws;

/// The manual's examples run as tests here, where both libraries are at hand.
#[cfg(doctest)]
mod manual {

    #[doc = include_str!("../../docs/targets.md")]
    struct Targets;
    #[doc = include_str!("../../docs/kernels.md")]
    struct Kernels;
    #[doc = include_str!("../../docs/checking-a-sampler.md")]
    struct CheckingASampler;
    #[doc = include_str!("../../docs/sampler-authors.md")]
    struct SamplerAuthors;
}
