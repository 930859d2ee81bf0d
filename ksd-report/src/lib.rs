//! Shows the [`Outcome`](ksd_core::Outcome) of a test as text, JSON, SVG or one HTML page. Every
//! statistic comes from [`ksd_core`], and no file is touched.
//!
//! ```
//! use ksd_core::KsdTest;
//! use ksd_models::{exact_draws, targets::Banana};
//! use ksd_report::{Figure, Report};
//!
//! let (target, test) = (Banana::new(0.5)?, KsdTest::new());
//! let draws = exact_draws(&Banana::new(0.2)?, 500, 1)?;
//! let outcome = test.run(&target, &draws)?;
//!
//! let report = Report::new(&outcome).target(&test, &target, &draws)?;
//! assert!(report.json().contains(r#""verdict": "reject""#));
//! assert!(report.html()?.starts_with("<!doctype html>"));
//! assert!(report.svg(Figure::Witness(outcome.parameters()[0].name()))?.starts_with("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// For the one `json!` that lists every key.
#![recursion_limit = "256"]

mod charts;
mod error;
mod estimates;
mod figure;
mod html;
mod json;
mod ranking;
mod report;
mod sample;
mod witness;

pub use error::{Error, Result};
pub use figure::Figure;
#[doc(hidden)]
pub use json::advice;
pub use ranking::Ranking;
pub use report::Report;
