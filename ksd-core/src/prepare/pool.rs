//! One preconditioner and one bandwidth for several runs, so that their discrepancies can be compared.

use super::whiten::Preconditioner;
use super::{Bandwidth, Precondition, Prepared, Sample};
use crate::error::Result;
use crate::progress::Monitor;

/// The most draws that a run adds to the pool. All add the same number.
const SHARE: usize = 4096;

/// Draws from all the runs, on the scale that they fix.
pub(crate) struct Pool {
    pub(crate) sample: Sample,
    pub(crate) bandwidth: f64,
}

impl Pool {
    /// The runs must not be preconditioned yet, and there must be one at least.
    pub(crate) fn put_on_one_scale(
        runs: &mut [Prepared],
        precondition: Precondition,
        bandwidth: Bandwidth,
        monitor: &Monitor,
    ) -> Result<Self> {
        let share = runs.iter().map(|run| run.sample.len()).fold(SHARE, usize::min);
        let (mut sample, mut effective_draws) = (runs[0].sample.subset(&[]), 0.0);
        for Prepared { sample: own, dependence, .. } in runs.iter() {
            sample.append(own, own.spaced(share).as_slice());
            effective_draws += dependence.effective_draws.min(share as f64);
        }
        sample.chains = std::iter::once(0..sample.len()).collect();
        if let Some(fitted) = Preconditioner::fit(
            precondition,
            &mut sample,
            effective_draws,
            effective_draws as usize,
            monitor,
        )? {
            runs.iter_mut().try_for_each(|run| fitted.apply(&mut run.sample, monitor))?;
        }
        Ok(Self { bandwidth: bandwidth.length(&sample, monitor)?, sample })
    }
}
