//! Runs that lie far beyond the target, as one with too large a step does.
//!
//! For exact draws, (c − xⱼ) sⱼ has mean 1 about any centre c. It is larger if they reach too far from
//! c, but under heavy tails hardly so. So that says which of two runs is wrong, and their extents say
//! by how much.

use super::{Doubt, Effect, stray};
use crate::error::Result;
use crate::prepare::Prepared;
use crate::progress::Monitor;
use crate::quantile::Bulk;
use nalgebra::{Matrix2, Vector2};

const SUBSAMPLE: usize = 4096;

/// A run is far out if it extends this many times as far as another says that the target does,
const EXTENT: f64 = 2.0;

/// and that mean exceeds this by so many standard errors.
const TOO_WIDE: (f64, f64) = (1.25, 4.0);

/// One parameter of one run.
struct Margin {
    bulk: Bulk,
    /// The means of (c − x) s about the median and of s, and the means of their products.
    means: Vector2<f64>,
    products: Matrix2<f64>,
    effective_draws: f64,
}

impl Margin {
    fn all(run: &Prepared, monitor: &Monitor) -> Result<Vec<Self>> {
        let points = run.sample.at(run.sample.spaced(SUBSAMPLE));
        points.map_parameters(monitor, |_, draws, scores| {
            let (bulk, n) = (Bulk::of(&mut draws.to_vec()), draws.len() as f64);
            let terms =
                || draws.iter().zip(scores).map(|(x, &s)| Vector2::new((bulk.median - x) * s, s));
            Self {
                bulk,
                means: terms().sum::<Vector2<f64>>() / n,
                products: terms().map(|terms| terms * terms.transpose()).sum::<Matrix2<f64>>() / n,
                effective_draws: run.dependence.effective_draws.min(n),
            }
        })
    }

    /// The mean about the other's median if these draws are far out beside it, and otherwise 0.
    fn excess_over(&self, other: &Self) -> f64 {
        let offset = other.bulk.median - self.bulk.median;
        // Draws that are too narrow know by how much.
        let unit = other.bulk.deviation / other.means[0].min(1.0).sqrt();
        let is_far = offset.hypot(self.bulk.deviation) > EXTENT * unit;

        let about = Vector2::new(1.0, offset);
        let (mean, square) = (self.means.dot(&about), (self.products * about).dot(&about));
        // The terms' variance if their mean were 1. That of a normal is 2.
        let variance = (square / (mean * mean) - 1.0).max(2.0);
        let is_wrong = mean > TOO_WIDE.0 + TOO_WIDE.1 * (variance / self.effective_draws).sqrt();
        if is_far && is_wrong { mean } else { 0.0 }
    }
}

/// The rising indices of the runs that are neither far out nor have stray draws, or of all if none is left.
pub(crate) fn near_runs(
    runs: &[Prepared],
    doubts: &[Vec<Doubt>],
    monitor: &Monitor,
) -> Result<Vec<usize>> {
    let margins: Vec<_> =
        runs.iter().map(|run| Margin::all(run, monitor)).collect::<Result<_>>()?;
    let is_near = |&k: &usize| {
        let mut pairs = margins.iter().flat_map(|other| margins[k].iter().zip(other));
        !pairs.any(|(own, other)| own.excess_over(other) > other.excess_over(own))
            && !doubts[k].iter().any(|doubt| doubt.code() == stray::CODE)
    };
    let near: Vec<usize> = (0..runs.len()).filter(is_near).collect();
    Ok(if near.is_empty() { (0..runs.len()).collect() } else { near })
}

/// For a run that is not near, given its discrepancy and the worst of those that are. Far out, the kernel
/// may link no two draws, and heavy tails leave them no score.
pub(crate) fn find(discrepancy: f64, worst_near: f64) -> Option<Doubt> {
    let sentence = "it has draws far beyond the target and the other runs, where the kernel sees too \
                    little of their misfit; leave it out";
    let doubt = Doubt::new("out_of_sight", Effect::NoVerdict, sentence);
    (discrepancy <= worst_near).then(|| doubt.measured(discrepancy, worst_near))
}
