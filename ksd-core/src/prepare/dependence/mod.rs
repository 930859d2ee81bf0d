//! How strongly the draws depend on each other.

mod autocorrelation;
mod coupling;
mod ensemble;
mod flip;
mod grid;
mod nested;
mod ranks;
mod repeats;
mod timescale;

pub use autocorrelation::autocorrelation;
pub(crate) use coupling::LEAST_COUPLING;
pub(crate) use ensemble::LEAST_SLOWING;
pub use flip::Flip;
pub(crate) use flip::paper_thinning;
pub(crate) use grid::Lattice;
pub(crate) use ranks::normal_scores;
pub(crate) use timescale::{LONG_CHAIN, timescale_within_chains};

use super::Sample;
use crate::error::Result;
use crate::progress::Monitor;

use repeats::Repeats;

/// With fewer autocorrelation times in an ensemble's run, the bootstrap does not hold its level.
const LEAST_STRETCHES: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct Dependence {
    /// The autocorrelation time τ of the slowest part of the chain, or `None` if the draws look
    /// independent.
    pub(crate) timescale: Option<f64>,
    pub(crate) repeats: Repeats,
    pub(crate) effective_draws: f64,
    pub(crate) order: Order,
}

/// What the order of the draws turned out to be.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Order {
    /// That of chains which are independent of each other.
    Chains,
    Nested,
    /// That of chains whose steps have this correlation.
    Coupled {
        correlation: f64,
    },
    /// That of chains whose mean is so much slower than they are, and has this autocorrelation time.
    SlowMean {
        slowing: f64,
        timescale: f64,
    },
}

impl Dependence {
    pub(crate) fn estimate(sample: &Sample, monitor: &Monitor) -> Result<Self> {
        Ok(Self::with(sample, timescale::estimate(sample, monitor)?, Repeats::find(sample)))
    }

    fn with(sample: &Sample, timescale: Option<f64>, repeats: Repeats) -> Self {
        // Uneven weights add to the variance of each term, and not to its covariances with the others.
        let draws_per_effective = timescale.unwrap_or(1.0) + (sample.design_effect() - 1.0);
        let effective_draws =
            (sample.len() as f64 / draws_per_effective).min(repeats.effective_draws);
        Self { timescale, repeats, effective_draws, order: Order::Chains }
    }

    /// The same for draws in two orders that no autocorrelation describes: nested sampling's, and that
    /// of chains which move together or trade places. Those are merged step by step into one slower chain if
    /// `may_merge`, so that draws of one time share their signs.
    pub(crate) fn of_any_order(
        sample: &mut Sample,
        may_merge: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        if nested::is_nested(sample) {
            let timescale;
            (*sample, timescale) = nested::unnested(sample);
            let dependence = Self::with(sample, Some(timescale), Repeats::find(sample));
            return Ok(Self { order: Order::Nested, ..dependence });
        }
        let dependence = Self::estimate(sample, monitor)?;
        let own = dependence.timescale.unwrap_or(1.0);
        let (order, timescale, inflation) = if let Some(coupling) = coupling::find(sample, monitor)?
        {
            let order = Order::Coupled { correlation: coupling.correlation };
            // A copy has the sign of its original, which is all that independent draws need.
            if coupling.is_by_copies
                && dependence.timescale.is_none()
                && dependence.repeats.scattered > 0
            {
                return Ok(Self { order, ..dependence });
            }
            (order, own, coupling.inflation)
        } else if let Some((slowing, timescale)) = ensemble::find(sample, monitor)? {
            // The walkers add draws, but only time adds signs that are independent.
            let is_short = (sample.chains[0].len() as f64) < LEAST_STRETCHES * timescale;
            let inflation = if is_short { sample.chains.len() as f64 } else { 1.0 };
            (Order::SlowMean { slowing, timescale }, timescale.max(own), inflation)
        } else {
            return Ok(dependence);
        };
        if !may_merge {
            return Ok(Self { order, ..dependence });
        }
        let effective_draws =
            (sample.len() as f64 / (timescale * inflation)).min(dependence.effective_draws);
        let timescale = Some(timescale * sample.chains.len() as f64);
        *sample = coupling::merged(sample);
        let repeats = Repeats { scattered: 0, ..Repeats::find(sample) };
        Ok(Self { timescale, repeats, effective_draws, order })
    }

    /// What is left in the `thinned` sample.
    pub(crate) fn after_thinning(&self, thinned: &Sample) -> Self {
        let repeats = Repeats::find(thinned);
        let effective_draws = self.effective_draws.min(repeats.effective_draws);
        Self { timescale: Some(1.0), repeats, effective_draws, ..*self }
    }

    /// For draws whose order means nothing.
    pub(super) fn of_repeats(sample: &Sample) -> Self {
        Self::with(sample, None, Repeats::find(sample))
    }

    /// For draws that the user vouches for.
    pub(crate) fn none(sample: &Sample) -> Self {
        Self::with(sample, None, Repeats::none(sample))
    }
}
