//! The two sets of axes along which the moments are summed.
//!
//! The *marginal* ones are the user's parameters, each with the combination of scores that speaks of
//! it alone, and findings are named on those. The *joint* ones are the whitened coordinates, which see
//! a misfit across a narrow ridge.

use super::features::Scales;
use crate::bootstrap::Partition;
use crate::checks::regression::{MOST_DIMENSIONS, Regression};
use crate::engine::Engine;
use crate::error::Result;
use crate::prepare::{Points, Prepared, Subsample};
use crate::progress::Monitor;
use nalgebra::DMatrix;

/// Draws for the regression, unless the dimension asks for more.
const REGRESSED: usize = 4096;

pub(super) struct Axes {
    pub(super) regression: Regression,
    pub(super) marginal: Scales,
    /// `None` where the two sets are the same.
    pub(super) joint: Option<Scales>,
}

/// The draws on which each parameter is regressed on the scores.
pub(super) fn regressed(prepared: &Prepared) -> Subsample<'_> {
    let dim = prepared.sample.dim;
    let count = if dim <= MOST_DIMENSIONS { REGRESSED.max(8 * dim) } else { REGRESSED / 8 };
    prepared.by_parameter(prepared.sample.spaced(count).as_slice())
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
    pub(super) fn new(
        prepared: &Prepared,
        partition: &Partition,
        monitor: &Monitor,
    ) -> Result<Self> {
        let regression =
            Regression::new(&regressed(prepared), prepared.dependence.effective_draws, monitor)?;
        let (sample, to_marginal) = (&prepared.sample, &regression.to_marginal);
        let whitened = |positions: &[usize]| sample.at(positions.iter().copied());
        let view = |positions: &[usize]| marginal(prepared, to_marginal, whitened(positions));
        let marginal = Scales::new(sample, &view, partition, monitor)?;
        let differs = prepared.whitening().is_some() || to_marginal.is_some();
        let joint =
            differs.then(|| Scales::new(sample, &whitened, partition, monitor)).transpose()?;
        Ok(Self { regression, marginal, joint })
    }

    /// The features' totals over the engine's draws: along the marginal axes, and along any joint ones.
    pub(super) fn totals(
        &self,
        engine: &Engine,
        prepared: &Prepared,
        partition: &Partition,
    ) -> Result<[Vec<f64>; 2]> {
        let (sample, monitor) = (engine.sample, &engine.monitor);
        let whitened = |positions: &[usize]| sample.at(positions.iter().copied());
        let view = |positions: &[usize]| {
            marginal(prepared, &self.regression.to_marginal, whitened(positions))
        };
        let of_joint = |scales: &Scales| scales.totals(sample, &whitened, partition, monitor);
        Ok([
            self.marginal.totals(sample, &view, partition, monitor)?,
            self.joint.as_ref().map_or(Ok(Vec::new()), of_joint)?,
        ])
    }

    pub(super) fn whitened(&self) -> &Scales {
        self.joint.as_ref().unwrap_or(&self.marginal)
    }
}
