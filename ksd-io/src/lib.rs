//! Reads draws, their scores and a model's data from delimited text, Stan's CSV, CODA, JSON and NumPy's
//! `.npy` and `.npz`, or from arrays, ready for the tests of [`ksd_core`].
//!
//! ```
//! use ksd_core::KsdTest;
//! use ksd_io::{Reader, Target};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("chain.csv");
//! std::fs::write(&path, "lp__,sigma\n-0.4,0.4\n-1.7,1.7\n-0.1,0.1\n-0.9,0.9\n")?;
//!
//! let input = Reader::new([path])
//!     .formula("exponential_lpdf(sigma, 1)")
//!     .bounds("sigma", 0.0, f64::INFINITY)
//!     .read::<f64>()?;
//! assert_eq!(input.draws().names(), ["sigma"]);
//! assert_eq!(input.left_out(), ["lp__"]);
//!
//! if let Some(Target::Formula(formula)) = input.target() {
//!     let outcome = KsdTest::new().run(formula, input.draws()).map_err(|e| input.explain(e))?;
//!     println!("{outcome}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Nothing is printed. What was dropped or looks wrong is in [`Input::notes`] and
//! [`Input::warnings`], and bad input is an [`Error`] that gives its place.

mod axes;
mod choice;
mod columns;
mod constraints;
mod data;
mod error;
mod files;
mod gathered;
mod given;
mod input;
mod load;
mod origins;
mod read;
mod reader;
mod remarks;
mod reshape;
mod settings;

pub use axes::Layout;
pub use error::{Error, Result, Setting};
pub use input::{Input, Target};
pub use read::Array;
pub use reader::Reader;

/// For the command and the Python package. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::input::Shared;
    pub use crate::read::{Naming, Variable, Variables, leading_axes};
    pub use crate::remarks::listed;
}

/// The manual's page on files and reports runs as tests here, beside the files that it reads.
#[cfg(doctest)]
#[doc = include_str!("../../docs/files-and-reports.md")]
struct FilesAndReports;
