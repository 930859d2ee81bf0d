//! The stages between the user's draws and the bootstrap:
//!
//! select → score → unconstrain → measure dependence → whiten → choose the bandwidth.

mod bandwidth;
mod constrain;
mod dependence;
mod edge;
mod negation;
mod sample;
mod scales;
mod select;
mod stray;
mod unconstrain;
mod whiten;

pub use bandwidth::Bandwidth;
pub(crate) use dependence::{Dependence, timescale_within_chains};
pub use dependence::{Flip, autocorrelation};
pub(crate) use sample::{Points, Sample};
pub(crate) use select::{Selection, select};
pub use whiten::Precondition;

use crate::error::Result;
use crate::input::Support;
use crate::progress::Monitor;
use crate::warning::Warning;
use dependence::paper_thinning;
use whiten::Preconditioner;

/// A sample that is ready for any check, and what was learnt on the way.
pub(crate) struct Prepared {
    pub(crate) sample: Sample,
    pub(crate) dependence: Dependence,
    support: Support,
    pub(crate) preconditioner: Option<Preconditioner>,
    pub(crate) bandwidth: f64,
    /// The thinning that the test added to the user's.
    pub(crate) thin: usize,
    pub(crate) warnings: Vec<Warning>,
}

impl Prepared {
    pub(crate) fn new(
        mut sample: Sample,
        support: &Support,
        flip: Flip,
        precondition: Precondition,
        bandwidth: Bandwidth,
        monitor: &Monitor,
    ) -> Result<Self> {
        sample.check_moves()?;
        let edges = edge::undeclared_edges(&sample, support, monitor)?;
        support.unconstrain(&mut sample);

        let mut thin = 1;
        if let Flip::PaperRule(_) = flip {
            thin = paper_thinning(&sample, monitor)?;
            sample = sample.thinned(thin)?;
        }
        let dependence = match flip {
            Flip::Independent => Dependence::none(&sample),
            _ => Dependence::estimate(&sample, monitor)?,
        };

        let effective_draws = dependence.effective_draws;
        let mut warnings: Vec<Warning> =
            edges.into_iter().filter_map(|edge| edge.warning(&sample, effective_draws)).collect();
        warnings.extend(negation::negated_scores(&sample));
        if dependence.repeats.scattered * 20 > sample.len() {
            warnings.push(Warning::RepeatedDraws { count: dependence.repeats.scattered });
        }
        if precondition == Precondition::None {
            let constant = (0..sample.dim).filter(|&j| sample.is_constant(j));
            warnings.extend(
                constant.map(|j| Warning::ConstantColumn { parameter: sample.names[j].clone() }),
            );
        }

        let strays = stray::find(&sample, monitor)?;
        warnings.extend(strays.warning);
        let distinct = sample.len() - dependence.repeats.copies.len();
        let fit = |sample: &mut Sample| {
            Preconditioner::fit(precondition, sample, effective_draws, distinct, monitor)
        };
        let is_ordinary = |i: &usize| strays.overwhelming.binary_search(i).is_err();
        let preconditioner = if (1..sample.len() / 4).contains(&strays.overwhelming.len()) {
            let ordinary: Vec<usize> = (0..sample.len()).filter(is_ordinary).collect();
            let fitted = fit(&mut sample.subset(&ordinary))?;
            fitted.iter().try_for_each(|fitted| fitted.apply(&mut sample, monitor))?;
            fitted
        } else {
            fit(&mut sample)?
        };
        let bandwidth = bandwidth.length(&sample, monitor)?;
        let support = support.clone();
        Ok(Self { sample, dependence, support, preconditioner, bandwidth, thin, warnings })
    }

    /// Thins a chain until its draws are nearly independent.
    pub(crate) fn decorrelate(&mut self) -> Result<()> {
        // After one autocorrelation time a correlation of e⁻² is left, which doubles the level.
        let wanted =
            self.dependence.timescale.map_or(1, |timescale| (2.0 * timescale).round() as usize);
        // Leaving a few draws gives the verdict "inconclusive" and not an error.
        let step = wanted.min(self.sample.len() / 20);
        if step > 1 {
            self.sample = self.sample.thinned(step)?;
            self.dependence = self.dependence.after_thinning(&self.sample);
            self.thin = self.thin.saturating_mul(step);
            self.warnings.push(Warning::Thinned { step });
        }
        Ok(())
    }
}
