//! Finding an edge that nobody declared: a place where the draws stop while still dense.

use super::Sample;
use crate::error::Result;
use crate::input::{Constraint, Support};
use crate::progress::Monitor;
use crate::warning::Warning;
use ksd_autodiff::Scalar;
use rayon::prelude::*;

/// More draws than this locate an edge no better.
const SUBSAMPLE: usize = 20_000;

/// One side of one parameter, mirrored if need be so that the edge is at the bottom.
pub(crate) struct Edge {
    parameter: String,
    is_lower: bool,
    at: f64,
    /// The width of the outermost tenth of the draws over that of the next two tenths. It is ½ for
    /// a flat density and above 2 for a normal tail.
    narrowness: f64,
}

impl Edge {
    /// A warning, unless a normal tail would be this short in one sample of a hundred.
    pub(crate) fn warning(self, sample: &Sample, effective_draws: f64) -> Option<Warning> {
        // A chain reaches further than its effective draws would, and less far than all its draws.
        let draws = (sample.len().min(SUBSAMPLE) as f64).min(2.0 * effective_draws);
        let beyond = (-1.2816 - 0.7572 * self.narrowness).normal_ln_cdf().exp();
        let Self { parameter, is_lower, at, .. } = self;
        (2.0 * sample.dim as f64 * (-draws * beyond).exp() < 0.01)
            .then_some(Warning::UndeclaredEdge { parameter, is_lower, at })
    }
}

/// The candidates among all open sides, from draws on their natural scale.
pub(crate) fn undeclared_edges(
    sample: &Sample,
    support: &Support,
    monitor: &Monitor,
) -> Result<Vec<Edge>> {
    let constraints = support.constraints(sample.dim);
    let parameters = (0..sample.dim).into_par_iter().filter(|_| monitor.poll().is_ok());
    let edges = parameters.flat_map_iter(|j| {
        let is_open = match constraints[j] {
            None => [true; 2],
            Some(Constraint::Bounds { low, high }) => [low.is_infinite(), high.is_infinite()],
            Some(_) => [false; 2],
        };
        [1.0, -1.0].into_iter().zip(is_open).filter(|&(_, is_open)| is_open).filter_map(
            move |(sign, _)| {
                let points = sample
                    .spaced(SUBSAMPLE)
                    .map(|i| (sign * sample.draw(i)[j], sign * sample.score(i)[j]));
                let (at, narrowness) = bottom_edge(points.collect())?;
                Some(Edge {
                    parameter: sample.names[j].clone(),
                    is_lower: sign > 0.0,
                    at: sign * at,
                    narrowness,
                })
            },
        )
    });
    let edges = edges.collect();
    monitor.poll().map(|()| edges)
}

/// The least draw and the narrowness, if these pairs of draw and score look cut off below.
fn bottom_edge(mut points: Vec<(f64, f64)>) -> Option<(f64, f64)> {
    let tenth = Some(points.len() / 10).filter(|&tenth| tenth >= 8)?;
    let by_draw = |a: &(f64, f64), b: &(f64, f64)| a.0.total_cmp(&b.0);
    let (bottom, &mut (far, _), _) = points.select_nth_unstable_by(3 * tenth, by_draw);
    let (outermost, &mut (near, _), _) = bottom.select_nth_unstable_by(tenth, by_draw);
    let least = outermost.iter().fold(near, |least, point| least.min(point.0));
    let narrowness = Some((near - least) / (far - near)).filter(|&ratio| ratio < 0.85)?;

    // By Stein's identity for a ramp, these average to the density at the edge over its mean in
    // the outermost tenth. That is 0 for a small outer mode, which is narrow but has no edge.
    let terms = || outermost.iter().map(|(x, s)| 1.0 - s * (near - x));
    let mean = terms().sum::<f64>() / tenth as f64;
    let error = terms().map(|term| (term - mean).powi(2)).sum::<f64>().sqrt() / tenth as f64;
    (mean + error > 0.5).then_some((least, narrowness))
}
