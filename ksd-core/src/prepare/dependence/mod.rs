//! How strongly the draws depend on each other.

mod autocorrelation;
mod flip;
mod ranks;
mod repeats;
mod timescale;

pub use autocorrelation::autocorrelation;
pub use flip::Flip;
pub(crate) use flip::paper_thinning;
pub(crate) use timescale::timescale_within_chains;

use super::Sample;
use crate::error::Result;
use crate::progress::Monitor;
use repeats::Repeats;

#[derive(Clone, Debug)]
pub(crate) struct Dependence {
    /// The autocorrelation time τ of the slowest part of the chain, or `None` if the draws look
    /// independent.
    pub(crate) timescale: Option<f64>,
    pub(crate) repeats: Repeats,
    pub(crate) effective_draws: f64,
}

impl Dependence {
    pub(crate) fn estimate(sample: &Sample, monitor: &Monitor) -> Result<Self> {
        let (timescale, repeats) =
            rayon::join(|| timescale::estimate(sample, monitor), || Repeats::find(sample));
        let timescale = timescale?;
        let effective_draws =
            (sample.len() as f64 / timescale.unwrap_or(1.0)).min(repeats.effective_draws);
        Ok(Self { timescale, repeats, effective_draws })
    }

    /// What is left in the `thinned` sample.
    pub(crate) fn after_thinning(&self, thinned: &Sample) -> Self {
        let repeats = Repeats::find(thinned);
        let effective_draws = self.effective_draws.min(repeats.effective_draws);
        Self { timescale: Some(1.0), repeats, effective_draws }
    }

    /// For draws that the user vouches for.
    pub(crate) fn none(sample: &Sample) -> Self {
        Self {
            timescale: None,
            repeats: Repeats::none(sample),
            effective_draws: sample.len() as f64,
        }
    }
}
