//! The checks. Each turns a prepared sample into evidence, under the one plan of signs.

pub(crate) mod aggregated;
pub(crate) mod attribution;
mod blind;
pub(crate) mod combined;
mod evidence;
pub(crate) mod exact;
pub(crate) mod explore;
mod finding;
pub(crate) mod linear;
mod method;
mod modes;
mod moments;
pub(crate) mod nystrom;
pub(crate) mod odd_chain;
mod regression;
mod studentised;
mod tails;
mod tally;
mod witness;

pub use aggregated::BandwidthResult;
pub use attribution::{Attribution, ParameterMisfit};
pub(crate) use blind::{is_blind, links_no_draws};
pub(crate) use evidence::Evidence;
pub use finding::{Check, Finding, FindingKind, Sensitivity};
pub use linear::Location;
pub use method::Method;
pub use modes::Mode;
pub(crate) use modes::Modes;
pub(crate) use moments::spread_feature;
pub(crate) use tally::{Tallier, Tally};
pub use witness::Witness;

/// The checks that sum by segment have at most this many. The bootstrap distribution then has so
/// many degrees of freedom that more would not change it.
pub(crate) const SEGMENTS: usize = 512;
