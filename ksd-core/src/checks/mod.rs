//! The checks. Each turns a prepared sample into evidence, under the one plan of signs.

pub(crate) mod aggregated;
pub(crate) mod attribution;
pub(crate) mod combined;
mod directions;
pub(crate) mod discrete;
mod evidence;
pub(crate) mod exact;
mod finding;
mod kernel;
pub(crate) mod linear;
mod method;
mod modes;
mod moments;
pub(crate) mod nystrom;
mod panel;
mod regression;
mod stein_check;
mod studentised;
mod walls;
mod witness;

pub use aggregated::BandwidthResult;
pub use attribution::{Attribution, ParameterMisfit};
pub(crate) use evidence::{Checked, Evidence};
pub use finding::{Check, Finding, FindingKind, Sensitivity};
pub(crate) use finding::{Detail, MissedNeck, SHIFT_PER_LOG_RATIO, Scale, Size};
pub use linear::Location;
pub use method::Method;
pub use modes::Mode;
pub(crate) use modes::{Modes, Normal, most_apart};
pub(crate) use moments::{MOST_HELD, spread_feature};
pub(crate) use regression::{MOST_DIMENSIONS, Regression, covariance};
pub(crate) use stein_check::{Setting, Sums};
pub use witness::Witness;

/// The checks that sum by segment have at most this many. The bootstrap distribution then has so
/// many degrees of freedom that more would not change it.
pub(crate) const SEGMENTS: usize = 512;
