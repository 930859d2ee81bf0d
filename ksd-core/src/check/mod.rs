//! The checks. Each turns a prepared sample into evidence, under the one plan of signs.

pub(crate) mod aggregated;
pub(crate) mod attribution;
mod blind;
mod evidence;
pub(crate) mod exact;
pub(crate) mod linear;
mod method;
pub(crate) mod nystrom;
mod witness;

pub use aggregated::BandwidthResult;
pub use attribution::{Attribution, ParameterMisfit};
pub(crate) use blind::is_blind;
pub(crate) use evidence::Evidence;
pub use linear::Location;
pub use method::Method;
pub use witness::Witness;

/// The checks that sum by segment have at most this many. The bootstrap distribution then has so
/// many degrees of freedom that more would not change it.
const SEGMENTS: usize = 512;
