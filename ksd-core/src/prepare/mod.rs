//! The stages between the user's draws and the bootstrap. They only transform:
//!
//! select → score → unconstrain → measure dependence → whiten → choose the bandwidth.

mod bandwidth;
mod calls;
mod charts;
mod constrain;
mod dependence;
mod flows;
pub(crate) mod jitter;
mod pool;
mod sample;
mod scales;
mod select;
mod subsample;
mod together;
mod unconstrain;
mod weights;
mod whiten;

pub use bandwidth::Bandwidth;
pub(crate) use calls::{Caller, Evaluated, Wanted, at_rows};
pub(crate) use charts::{is_within_a_turn, wrapped};
pub(crate) use dependence::{
    Dependence, LEAST_COUPLING, LEAST_SLOWING, LONG_CHAIN, Lattice, Order, normal_scores,
    timescale_within_chains,
};
pub use dependence::{Flip, autocorrelation};
pub(crate) use flows::{Discrete, Flow, Flows};
pub(crate) use pool::Pool;
pub(crate) use sample::Sample;

pub(crate) use scales::Place;
pub(crate) use select::{BurnIn, OnBound, inside, kept_rows, select};
pub(crate) use subsample::{Points, Subsample, columns};
pub use whiten::Precondition;

use crate::error::Result;
use crate::input::Support;
use crate::progress::Monitor;
use dependence::paper_thinning;
use std::sync::Arc;
use whiten::Preconditioner;

/// A sample that is ready for any check, and the way back to the user's scale.
#[derive(Clone)]
pub(crate) struct Prepared {
    pub(crate) sample: Sample,
    pub(crate) dependence: Dependence,
    pub(crate) support: Support,
    pub(crate) preconditioner: Option<Preconditioner>,
    pub(crate) bandwidth: f64,
    /// The thinning that the test added to the user's.
    pub(crate) thin: usize,
    /// If the draws were moved a little, and their scores are from differences of log p.
    pub(crate) jitter: Option<Arc<jitter::Jitter>>,
}

impl Prepared {
    /// Unconstrained, and not yet scaled.
    pub(crate) fn new(
        mut sample: Sample,
        support: &Support,
        flip: Flip,
        is_sorted: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        if !sample.is_discrete() {
            support.unconstrain(&mut sample);
        }
        // A discrete parameter may be the slowest.
        let dim = sample.dim;
        sample.append_discrete();
        let mut thin = 1;
        if let Flip::PaperRule(_) = flip {
            thin = paper_thinning(&sample, monitor)?;
            sample = sample.thinned(thin)?;
        }
        let dependence = match flip {
            Flip::Independent => Dependence::none(&sample),
            // Sorted chains all step one way, and are not coupled for that.
            _ if is_sorted && !sample.is_weighted() => Dependence::estimate(&sample, monitor)?,
            _ => Dependence::of_any_order(&mut sample, flip == Flip::Auto, monitor)?,
        };
        sample.keep_columns(&Vec::from_iter((0..sample.dim).map(|j| j < dim)));
        Ok(Self {
            jitter: None,
            sample,
            dependence,
            support: support.clone(),
            preconditioner: None,
            bandwidth: 1.0,
            thin,
        })
    }

    /// Whitens, and chooses the bandwidth. The draws at the rising positions `far` have no say in the scale.
    pub(crate) fn scale(
        &mut self,
        precondition: Precondition,
        bandwidth: Bandwidth,
        far: &[usize],
        monitor: &Monitor,
    ) -> Result<()> {
        let Self { sample, dependence, .. } = self;
        if sample.is_discrete() {
            return Ok(());
        }
        let distinct = sample.len() - dependence.repeats.copies.len();
        let fit = |sample: &mut Sample| {
            Preconditioner::fit(precondition, sample, dependence.effective_draws, distinct, monitor)
        };
        self.preconditioner = if (1..sample.len() / 4).contains(&far.len()) {
            let ordinary: Vec<usize> =
                (0..sample.len()).filter(|i| far.binary_search(i).is_err()).collect();
            let fitted = fit(&mut sample.subset(&ordinary))?;
            fitted.iter().try_for_each(|fitted| fitted.apply(sample, monitor))?;
            fitted
        } else {
            fit(sample)?
        };
        self.bandwidth = bandwidth.length(sample, monitor)?;
        Ok(())
    }

    /// Thins a chain until its draws are nearly independent, and gives the step unless it is 1.
    pub(crate) fn decorrelate(&mut self) -> Result<Option<usize>> {
        // After one autocorrelation time a correlation of e⁻² is left, which doubles the level.
        let wanted =
            self.dependence.timescale.map_or(1, |timescale| (2.0 * timescale).round() as usize);
        // Leaving a few draws gives the verdict "inconclusive" and not an error.
        let step @ 2.. = wanted.min(self.sample.len() / 20) else { return Ok(None) };
        self.sample = self.sample.thinned(step)?;
        self.dependence = self.dependence.after_thinning(&self.sample);
        self.thin = self.thin.saturating_mul(step);
        Ok(Some(step))
    }
}
