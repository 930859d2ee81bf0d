//! The wild bootstrap: which draws share a sign, the signs, and the p-values that they give.

mod correction;
mod plan;
mod replicates;
mod segments;
mod signs;

pub(crate) use correction::{Correction, Ranking};
pub(crate) use plan::{LEAST_FLIPS, Plan};
pub(crate) use replicates::{Bootstrap, rejecting_rank};
pub(crate) use segments::{Partition, Segments};
pub(crate) use signs::{BLOCK, Signs};
