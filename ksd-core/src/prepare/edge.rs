//! Finding an edge that nobody declared: a place where the draws stop while still dense.

use super::Sample;
use crate::error::Result;
use crate::input::{Constraint, Support};
use crate::progress::Monitor;
use crate::quantile::Bulk;
use crate::warning::Warning;
use ksd_autodiff::Scalar;
use rayon::prelude::*;

/// More draws than this locate an edge no better.
const SUBSAMPLE: usize = 20_000;

/// How many columns apart two parameters may lie to be checked for an order.
const ORDER_REACH: usize = 16;

/// Draws that tell which of those are worth the check.
const GLANCE: usize = 32;

/// One side of one parameter, mirrored if need be so that the edge is at the bottom.
pub(crate) struct Edge {
    parameter: String,
    /// If the edge is where the parameter meets another that is always below it, that one.
    floor: Option<String>,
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
        let Self { parameter, floor, is_lower, at, .. } = self;
        (2.0 * sample.dim as f64 * (-draws * beyond).exp() < 0.01).then(|| match floor {
            Some(lower) => Warning::UndeclaredOrder { lower, upper: parameter },
            None => Warning::UndeclaredEdge { parameter, is_lower, at, elsewhere: Vec::new() },
        })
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
                    floor: None,
                    is_lower: sign > 0.0,
                    at: sign * at,
                    narrowness,
                })
            },
        )
    });
    let mut edges: Vec<Edge> = edges.collect();

    let is_free = |j: &usize| matches!(constraints[*j], None | Some(Constraint::Bounds { .. }));
    let few: Vec<&[f64]> = sample.spaced(GLANCE).map(|i| sample.draw(i)).collect();
    let least = |f: &dyn Fn(&[f64]) -> f64| few.iter().map(|x| f(x)).fold(f64::INFINITY, f64::min);
    let ranges: Vec<f64> = (0..sample.dim).map(|j| -least(&|x| -x[j]) - least(&|x| x[j])).collect();
    for upper in (0..sample.dim).filter(is_free) {
        monitor.poll()?;
        // Parameters on different scales are always in order too, and never come close.
        let is_close = |&lower: &usize| {
            (0.0..0.25 * ranges[lower].min(ranges[upper]))
                .contains(&least(&|x| x[upper] - x[lower]))
        };
        let near = upper.saturating_sub(ORDER_REACH)..sample.dim.min(upper + ORDER_REACH + 1);
        edges.extend(
            near.filter(is_free).filter(is_close).filter_map(|lower| between(sample, lower, upper)),
        );
    }
    monitor.poll().map(|()| edges)
}

/// The edge where two parameters meet, if one is always above the other and they come very close.
fn between(sample: &Sample, lower: usize, upper: usize) -> Option<Edge> {
    let gap = |i: usize| sample.draw(i)[upper] - sample.draw(i)[lower];
    if lower == upper || (0..sample.len()).any(|i| gap(i) < 0.0) {
        return None;
    }
    let spaced: Vec<usize> = sample.spaced(SUBSAMPLE).collect();
    let spread = |j: usize| {
        Bulk::of(&mut spaced.iter().map(|&i| sample.draw(i)[j]).collect::<Vec<_>>()).deviation
    };
    let point = |&i: &usize| (gap(i), (sample.score(i)[upper] - sample.score(i)[lower]) / 2.0);
    let (at, narrowness) = bottom_edge(spaced.iter().map(point).collect())?;
    let [floor, parameter] = [lower, upper].map(|j| sample.names[j].clone());
    (at < 0.1 * spread(lower).min(spread(upper))).then_some(Edge {
        parameter,
        floor: Some(floor),
        is_lower: true,
        at,
        narrowness,
    })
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
