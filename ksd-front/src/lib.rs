//! The one layer under the `ksd` command and the packages for Python and R: their options, fits and their matching
//! to a model, advice and reports. **It may change in any release.** Rust programs use `ksd-core`, `ksd-io` and `ksd-report`.
//!
//! ```
//! use ksd_front::{Job, Options, Spelling};
//! use ksd_io::{Array, Reader};
//!
//! let draws = Array::new([500], (0..500).map(|k| f64::from(k * 137 % 500) / 500.0).collect());
//! let input = Reader::default().formula("-x[1]^2 / 2").read_arrays::<f64>(draws, None, None)?;
//!
//! let tested = Job::new(&Options { iid: true, ..Options::default() }, Spelling::Flags)?.test(&input, None)?;
//! assert!(tested.report(&input).to_string().starts_with("Rejected"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod figures;
mod finished;
mod fit;
mod folders;
mod job;
pub mod keywords;
mod legend;
mod long_job;
mod matching;
mod options;
mod progress_line;
mod remedies;
mod repair;
mod sample;
mod sentences;
mod spelling;
mod unread;
mod watch;

pub use figures::Panel;
pub use finished::{Finished, Moved};
pub use fit::{
    Fit, Kind, Library, Program, Recorded, is_tabled, stan, typical_log_p, unconstrained,
};
pub use folders::without_folders;
pub use job::{Job, Tested};
pub use long_job::LongJob;
pub use matching::{Found, Matched, Wanted, grouped, matched};
pub use options::{KernelWord, LayoutWord, MethodWord, Options, PreconditionWord};
pub use progress_line::ProgressLine;
pub use remedies::{Compared, Mended};
pub use repair::Repaired;
pub use sample::Sample;
pub use sentences::sentence;
pub use spelling::Spelling;
pub use watch::{Watch, locked};
