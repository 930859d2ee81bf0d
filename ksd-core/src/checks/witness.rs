//! The Stein witness g(v) = mean over the draws of s(x) k(x, v) + ∇ₓ k(x, v).
//!
//! Integrating by parts, it is the kernel-weighted mean of the target's score less that of the
//! draws' own density. So it points the way in which the draws near v would have to move.

use crate::engine::Engine;
use crate::error::{Error, Fault, Result};
use crate::input::{Draws, Position, permutation};
use crate::parallel;
use crate::prepare::{Prepared, Sample};
use crate::progress::Monitor;
use crate::stein::Probe;
use ksd_autodiff::Real;

/// The witness function at some points, from [`KsdTest::witness`](crate::KsdTest::witness). It has one component for each
/// parameter, on the unconstrained and preconditioned scale, and is near zero where the draws fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    names: Vec<String>,
    values: Vec<f64>,
}

impl Witness {
    /// The components' names: those of the parameters, less the last of each simplex.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The components at each point. A positive one says that draws near the point should have a
    /// larger value of that parameter.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.names.len())
    }

    /// `draws` lends its support and names to `points`.
    pub(crate) fn new<T: Real>(
        engine: &Engine,
        prepared: &Prepared,
        draws: &Draws<T>,
        points: &Draws<T>,
    ) -> Result<Self> {
        Error::shape("the dimension of the points", points.dim(), draws.dim())?;
        let names = draws.names();
        let order = points.names.as_ref().and_then(|theirs| permutation(theirs, &names));
        let order = order.unwrap_or_else(|| (0..draws.dim()).collect());
        let values = points.rows().flat_map(|point| order.iter().map(|&j| point[j]));
        let points = &Draws::from_vec(values.collect(), draws.dim())?;
        for (row, point) in points.rows().enumerate() {
            match draws.support().position(point) {
                Position::Inside => {}
                Position::OnBoundary(j) => {
                    return Err(draws.fault(row, Some(j), Fault::OnBound(1)));
                }
                Position::Outside(j, fault) => return Err(draws.fault(row, Some(j), fault)),
            }
        }
        let mut points = Sample::unscored(points);
        prepared.transform(&mut points, &engine.monitor)?;

        let (sample, mut values) = (engine.sample, vec![0.0; points.draws.len()]);
        parallel::try_map(values.chunks_exact_mut(sample.dim).enumerate(), |(k, mean)| {
            let locations = points.draw(k).to_vec();
            let probe = Probe { kernel: engine.kernel, bandwidth: engine.bandwidth, locations };
            sum_features(&probe, sample, 0..sample.len(), mean, &engine.monitor)?;
            mean.iter_mut().for_each(|sum| *sum /= sample.len() as f64);
            engine.monitor.advance(1, points.len())
        })?;
        if values.iter().any(|value| !value.is_finite()) {
            return Err(engine.explain_non_finite());
        }
        Ok(Self { names: sample.names.clone(), values })
    }
}

/// Adds the probe's features at these draws to `sums`.
pub(super) fn sum_features(
    probe: &Probe,
    sample: &Sample,
    draws: impl Iterator<Item = usize>,
    sums: &mut [f64],
    monitor: &Monitor,
) -> Result<()> {
    for (count, i) in draws.enumerate() {
        monitor.poll_every(probe.draws_per_poll(), count)?;
        probe.add_features(sample.draw(i), sample.score(i), sample.weight(i), sums);
    }
    Ok(())
}
