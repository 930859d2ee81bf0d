//! The stages between the user's draws and the bootstrap:
//!
//! select → score → unconstrain → measure dependence → whiten → choose the bandwidth.

mod bandwidth;
mod constrain;
mod dependence;
mod edge;
mod far_out;
mod negation;
mod pool;
mod sample;
mod scales;
mod select;
mod stray;
mod subsample;
mod tied;
mod unconstrain;
mod weights;
mod whiten;

pub use bandwidth::Bandwidth;
pub(crate) use dependence::{Dependence, timescale_within_chains};
pub use dependence::{Flip, autocorrelation};
pub(crate) use pool::Pool;
pub(crate) use sample::Sample;
pub(crate) use select::{LeftOut, OnBound, inside, select};
pub(crate) use stray::{Suspect, Usuals};
pub(crate) use subsample::{Points, Subsample};
pub(crate) use weights::with_missed_weight;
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
    pub(crate) columns: tied::Columns,
    /// The row after the last of each of the user's chains.
    chain_ends: Vec<usize>,
    /// How many draws were left out for having next to no weight.
    pub(crate) weightless: usize,
    pub(crate) warnings: Vec<Warning>,
}

impl Prepared {
    pub(crate) fn new(
        mut sample: Sample,
        support: &Support,
        chain_lengths: &[usize],
        flip: Flip,
        precondition: Precondition,
        bandwidth: Bandwidth,
        monitor: &Monitor,
    ) -> Result<Self> {
        sample.check_length()?;
        sample.check_moves()?;
        let chain_ends = sample::ends(chain_lengths);
        let edges = edge::undeclared_edges(&sample, support, monitor)?;
        let (columns, sorted) = (tied::Columns::of(&sample, support), dependence::sorted(&sample));
        let mut doubts = Vec::from_iter(tied::undeclared_simplex(&sample, support));
        doubts.extend(tied::flat_columns(&sample, support));
        doubts.extend(dependence::stuck_chains(&sample).into_iter().map(|chain| {
            let draw = sample.rows[chain.start];
            Warning::StuckChain { chain: chain_of(draw, &chain_ends), draw }
        }));
        doubts.extend(weights::too_heavy(&sample));
        support.unconstrain(&mut sample);

        let mut thin = 1;
        if let Flip::PaperRule(_) = flip {
            thin = paper_thinning(&sample, monitor)?;
            sample = sample.thinned(thin)?;
        }
        let (dependence, order) = match flip {
            Flip::Independent => (Dependence::none(&sample), None),
            // Sorted chains all step one way, and are not coupled for that.
            _ if sorted.is_some() && !sample.is_weighted() => {
                (Dependence::estimate(&sample, monitor)?, sorted)
            }
            _ => {
                let (dependence, order) =
                    Dependence::of_any_order(&mut sample, flip == Flip::Auto, monitor)?;
                (dependence, order.or(sorted))
            }
        };

        let effective_draws = dependence.effective_draws;
        let mut warnings: Vec<Warning> =
            edges.into_iter().filter_map(|edge| edge.warning(&sample, effective_draws)).collect();
        warnings.extend(doubts.into_iter().chain(order).chain(negation::negated_scores(&sample)));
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
        Ok(Self {
            sample,
            dependence,
            support,
            preconditioner,
            bandwidth,
            thin,
            columns,
            chain_ends,
            weightless: 0,
            warnings,
        })
    }

    /// The index of the user's chain that holds this row.
    pub(crate) fn chain_of(&self, row: usize) -> usize {
        chain_of(row, &self.chain_ends)
    }

    /// The sample's rows by the user's chains, which the sample itself may have merged.
    pub(crate) fn tested_rows(&self) -> Vec<Vec<usize>> {
        let mut rows = self.sample.rows.clone();
        rows.sort_unstable();
        sample::split(&rows, self.chain_ends.iter().copied())
            .into_iter()
            .map(|run| rows[run].into())
            .collect()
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

/// The index of the chain that holds a row, given where each chain ends.
fn chain_of(row: usize, chain_ends: &[usize]) -> usize {
    chain_ends.partition_point(|&end| end <= row)
}
