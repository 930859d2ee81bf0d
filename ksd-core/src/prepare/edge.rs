//! Finding an edge that nobody declared: a place where the draws stop while still dense.

use super::Sample;
use crate::error::Result;
use crate::input::{Constraint, Support};
use crate::progress::Monitor;
use crate::quantile::{Bulk, order_statistics};
use crate::warning::Warning;
use ksd_autodiff::Scalar;

/// More draws than this locate an edge no better.
const SUBSAMPLE: usize = 20_000;

/// How many columns apart two parameters may lie to be checked for an order.
const ORDER_REACH: usize = 16;

/// Draws that tell which of those are worth the check.
const GLANCE: usize = 32;

/// One side of one parameter.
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
    let spaced = sample.at(sample.spaced(SUBSAMPLE));
    let edges = spaced.map_draws(monitor, |j, draws| {
        let is_open = match constraints[j] {
            None => [true; 2],
            Some(Constraint::Bounds { low, high }) => [low.is_infinite(), high.is_infinite()],
            Some(_) => [false; 2],
        };
        let sides =
            cut_offs(draws, |k| spaced.score(k)[j]).into_iter().zip(is_open).zip([true, false]);
        let edges = sides.filter_map(|((cut_off, is_open), is_lower)| {
            let (at, narrowness) = cut_off.filter(|_| is_open)?;
            Some(Edge { parameter: sample.names[j].clone(), floor: None, is_lower, at, narrowness })
        });
        edges.collect::<Vec<_>>()
    })?;
    let mut edges: Vec<Edge> = edges.into_iter().flatten().collect();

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
    let (gaps, scores): (Vec<f64>, Vec<f64>) = spaced.iter().map(point).unzip();
    let (at, narrowness) = cut_offs(&gaps, |k| scores[k])[0]?;
    let [floor, parameter] = [lower, upper].map(|j| sample.names[j].clone());
    (at < 0.1 * spread(lower).min(spread(upper))).then_some(Edge {
        parameter,
        floor: Some(floor),
        is_lower: true,
        at,
        narrowness,
    })
}

/// For the lower side and the upper: the outermost draw and the narrowness, if the draws look cut off there.
fn cut_offs(draws: &[f64], score: impl Fn(usize) -> f64) -> [Option<(f64, f64)>; 2] {
    let (tenth, last) = (draws.len() / 10, draws.len().saturating_sub(1));
    if tenth < 8 {
        return [None; 2];
    }
    let ranks = [0, tenth, 3 * tenth, last - 3 * tenth, last - tenth, last];
    let [a, b, c, d, e, f] = order_statistics(&mut draws.to_vec(), ranks);
    [[a, b, c], [f, e, d]].map(|[outermost, near, far]| {
        let narrowness =
            Some(((near - outermost) / (far - near)).abs()).filter(|&ratio| ratio < 0.85)?;

        // By Stein's identity for a ramp, these average to the density at the edge over its mean in
        // the outermost tenth. That is 0 for a small outer mode, which is narrow but has no edge.
        let beyond =
            draws.iter().zip(0..).filter(|&(&x, _)| (near - x) * (far - near).signum() > 0.0);
        let mut terms: Vec<f64> = beyond.map(|(x, k)| 1.0 - score(k) * (near - x)).collect();
        terms.resize(tenth, 1.0);
        let mean = terms.iter().sum::<f64>() / tenth as f64;
        let error =
            terms.iter().map(|term| (term - mean).powi(2)).sum::<f64>().sqrt() / tenth as f64;
        (mean + error > 0.5).then_some((outermost, narrowness))
    })
}
