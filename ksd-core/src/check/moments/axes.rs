//! The two sets of axes along which the moments are summed.
//!
//! The *marginal* ones are the user's parameters, each with the combination of scores that speaks of
//! it alone, and findings are named on those. The *joint* ones are the whitened coordinates, which see
//! a misfit across a narrow ridge.

use super::features::Scales;
use super::pairs;
use crate::bootstrap::Partition;
use crate::check::regression::{MOST_DIMENSIONS, Regression};
use crate::engine::Engine;
use crate::error::Result;
use crate::prepare::{Points, Prepared, Subsample};
use crate::progress::Monitor;
use nalgebra::DMatrix;

/// Draws for the regression, unless the dimension asks for more.
const REGRESSED: usize = 4096;

#[derive(Clone)]
pub(in crate::check) struct Axes {
    to_marginal: Option<DMatrix<f64>>,
    pub(super) marginal: Scales,
    /// `None` where the two sets are the same.
    pub(super) joint: Option<Scales>,
}

/// Each parameter's regression on the scores.
pub(in crate::check) fn regression<'a>(
    prepared: &'a Prepared,
    monitor: &Monitor,
) -> Result<Regression<'a>> {
    let dim = prepared.sample.dim;
    let count = if dim <= MOST_DIMENSIONS { REGRESSED.max(8 * dim) } else { REGRESSED / 8 };
    let spaced: Vec<usize> = prepared.sample.spaced(count).collect();
    Regression::new(prepared.by_parameter(&spaced), prepared.dependence.effective_draws, monitor)
}

fn marginal<'a>(
    prepared: &Prepared,
    to_marginal: &Option<DMatrix<f64>>,
    whitened: Subsample<'a>,
) -> Subsample<'a> {
    let points = prepared.standardised(whitened);
    let Some(matrix) = to_marginal else { return points };
    let Points { draws, scores } = points.points();
    Points { draws, scores: matrix * scores }.into()
}

impl Axes {
    pub(in crate::check) fn new(
        prepared: &Prepared,
        regression: &Regression,
        partition: &Partition,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (sample, to_marginal) = (&prepared.sample, regression.to_marginal.clone());
        let whitened = |positions: &[usize]| sample.at(positions.iter().copied());
        let view = |positions: &[usize]| marginal(prepared, &to_marginal, whitened(positions));
        let marginal = Scales::new(sample, &view, partition, monitor)?;
        let differs = prepared.whitening().is_some() || to_marginal.is_some();
        let joint =
            differs.then(|| Scales::new(sample, &whitened, partition, monitor)).transpose()?;
        Ok(Self { to_marginal, marginal, joint })
    }

    /// The features' totals over the engine's draws: along the marginal axes, and along any joint ones.
    pub(in crate::check) fn totals(
        &self,
        engine: &Engine,
        prepared: &Prepared,
        partition: &Partition,
    ) -> Result<[Vec<f64>; 2]> {
        let (sample, monitor) = (engine.sample, &engine.monitor);
        let whitened = |positions: &[usize]| sample.at(positions.iter().copied());
        let view = |positions: &[usize]| marginal(prepared, &self.to_marginal, whitened(positions));
        let of_joint = |scales: &Scales| scales.totals(sample, &whitened, partition, monitor);
        Ok([
            self.marginal.totals(sample, &view, partition, monitor)?,
            self.joint.as_ref().map_or(Ok(Vec::new()), of_joint)?,
        ])
    }

    /// The same for the pairs of whitened coordinates, or none if there are too many to hold.
    pub(in crate::check) fn pair_totals(
        &self,
        engine: &Engine,
        partition: &Partition,
    ) -> Result<Vec<f64>> {
        pairs::totals(engine, partition, self.whitened())
    }

    pub(super) fn whitened(&self) -> &Scales {
        self.joint.as_ref().unwrap_or(&self.marginal)
    }
}
