//! An edge that nobody declared: a place where the draws stop while still dense.

use super::{Doubt, Effect, distinct, listed};
use crate::digits::Digits;
use crate::error::Result;
use crate::input::Support;
use crate::prepare::{Flows, Points, Prepared, Sample};
use crate::progress::Monitor;
use crate::quantile::order_statistics;
use ksd_autodiff::Scalar;
use std::collections::HashSet;

/// More draws than this locate an edge no better.
pub(super) const SUBSAMPLE: usize = 20_000;

/// An edge is narrower than this. A side that is open at a glance is not looked at: a normal's tail is
/// then 2.3 wide, and the noise at an edge is about 0.12.
const NARROW: f64 = 0.85;
const GLANCE: usize = 512;
const OPEN: f64 = 1.5;

/// A normal tail may be as short as an edge in this share of samples.
const FALSE_ALARM: f64 = 0.01;

/// What may be an edge.
pub(super) struct Edge {
    pub(super) doubt: Doubt,
    /// The width of the outermost tenth of the draws over that of the next two tenths. It is ½ for
    /// a flat density and above 2 for a normal tail.
    pub(super) narrowness: f64,
}

impl Edge {
    pub(super) fn doubt(self, sample: &Sample, effective_draws: f64) -> Option<Doubt> {
        // A chain reaches further than its effective draws would, and less far than all its draws.
        let draws = (sample.len().min(SUBSAMPLE) as f64).min(2.0 * effective_draws);
        let beyond = (-1.2816 - 0.7572 * self.narrowness).normal_ln_cdf().exp();
        let chance = 2.0 * sample.dim as f64 * (-draws * beyond).exp();
        (chance < FALSE_ALARM).then(|| self.doubt.measured(chance, FALSE_ALARM))
    }
}

/// The candidates among all open sides, from draws on their natural scale.
pub(super) fn candidates(
    sample: &Sample,
    support: &Support,
    monitor: &Monitor,
) -> Result<Vec<Edge>> {
    let intervals = support.intervals(sample.dim);
    let spaced = sample.at(sample.spaced(SUBSAMPLE));
    let few = spaced.some((0..spaced.len()).step_by(spaced.len().div_ceil(GLANCE)));
    let edges = few.map_draws(monitor, |j, few| {
        if ends(few).is_some_and(|ends| ends.iter().all(|&end| narrowness(end) > OPEN)) {
            return Vec::new();
        }
        let draws = Vec::from_iter((0..spaced.len()).map(|k| spaced.draw(k)[j]));
        let is_open = intervals[j].map_or([false; 2], |bounds| bounds.map(f64::is_infinite));
        let sides =
            cut_offs(&draws, |k| spaced.score(k)[j]).into_iter().zip(is_open).zip([true, false]);
        let edges = sides.filter_map(|((cut_off, is_open), is_lower)| {
            let (at, narrowness) = cut_off.filter(|_| is_open)?;
            let outermost = sample.spaced(SUBSAMPLE).find(|&i| sample.draw(i)[j] == at)?;
            let doubt = doubt(&sample.names[j], is_lower, sample.shown(outermost, j));
            Some(Edge { doubt, narrowness })
        });
        edges.collect::<Vec<_>>()
    })?;
    Ok(edges.into_iter().flatten().collect())
}

/// A whole number that never passed its last value on an open side, although so many effective draws should have.
const UNPASSED: f64 = 20.0;

/// The open sides where whole numbers stop, although log p goes on.
pub(super) fn of_discrete(flows: &Flows, timescale: f64) -> impl Iterator<Item = Doubt> {
    let integers =
        flows.columns.iter().enumerate().filter(|&(j, own)| !own.is_label && !flows.is_constant(j));
    integers.flat_map(|own| [(own, false), (own, true)]).filter_map(move |((j, own), is_lower)| {
        let (outer, bound): (fn(f64, f64) -> f64, _) =
            if is_lower { (f64::min, own.low) } else { (f64::max, own.high) };
        let at =
            flows.all().map(|flow| flow.values[j]).reduce(outer).filter(|_| bound.is_infinite())?;
        let rates = flows
            .all()
            .filter(|flow| flow.values[j] == at)
            .map(|flow| flow.rates[own.neighbours.start + usize::from(is_lower)]);
        let due = rates.sum::<f64>() / timescale;
        (due > UNPASSED)
            .then(|| doubt(&own.name, is_lower, at).measured((-due).exp(), (-UNPASSED).exp()))
    })
}

/// From each end, the outermost draw and those a tenth and three tenths in, unless there are too few.
fn ends(draws: &[f64]) -> Option<[[f64; 3]; 2]> {
    let (tenth @ 8.., last) = (draws.len() / 10, draws.len().saturating_sub(1)) else {
        return None;
    };
    let ranks = [0, tenth, 3 * tenth, last - 3 * tenth, last - tenth, last];
    let [a, b, c, d, e, f] = order_statistics(&mut draws.to_vec(), ranks);
    Some([[a, b, c], [f, e, d]])
}

fn narrowness([outermost, near, far]: [f64; 3]) -> f64 {
    ((near - outermost) / (far - near)).abs()
}

/// For the lower side and the upper: the outermost draw and the narrowness, if the draws look cut off there.
pub(super) fn cut_offs(draws: &[f64], score: impl Fn(usize) -> f64) -> [Option<(f64, f64)>; 2] {
    let (tenth, Some(ends)) = (draws.len() / 10, ends(draws)) else { return [None; 2] };
    ends.map(|end @ [outermost, near, far]| {
        let narrowness = Some(narrowness(end)).filter(|&ratio| ratio < NARROW)?;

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

/// An outer mode that is small looks like an edge, and is none. The modes lie apart in `parameters`.
pub(crate) fn drop_at_modes(doubts: &mut Vec<Doubt>, parameters: &[String]) {
    doubts.retain(|doubt| doubt.code() != CODE || !parameters.contains(&doubt.parameters()[0]));
}

/// If some parameters have an edge: the draws between the outermost ones in each of those, and the bounds that these
/// set. Given the outermost draws, the others come from the target within those bounds, whether it ends there or not.
pub(crate) fn within(doubts: &[Doubt], prepared: &Prepared) -> Option<(Sample, Support)> {
    let edges = doubts.iter().filter(|doubt| doubt.code() == CODE);
    let names = HashSet::<&String>::from_iter(edges.flat_map(Doubt::parameters));
    if names.is_empty() {
        return None;
    }
    let all = Vec::from_iter(0..prepared.sample.len());
    let Points { draws, scores } = prepared.by_parameter(&all).points();
    let edged = (0..draws.nrows()).filter(|&j| names.contains(&prepared.sample.names[j]));
    let support = edged.fold(Support::new(), |support, j| {
        support.interval(j, draws.row(j).min(), draws.row(j).max())
    });
    let sample =
        Sample { draws: draws.data.into(), scores: scores.data.into(), ..prepared.sample.clone() };
    let inside = Vec::from_iter(all.into_iter().filter(|&i| support.contains(sample.draw(i))));
    Some((sample.subset(&inside).normalised(), support))
}

/// Tells each edge which of the parameters that were found wrong have none.
pub(crate) fn limit<'a>(doubts: &mut [Doubt], blamed: impl Iterator<Item = &'a str>) {
    let edges: Vec<&mut Doubt> = doubts.iter_mut().filter(|doubt| doubt.code() == CODE).collect();
    let is_elsewhere = |name: &&str| edges.iter().all(|edge| edge.parameters()[0] != *name);
    let others = distinct(blamed.filter(is_elsewhere).take(100));
    for edge in edges.into_iter().filter(|_| !others.is_empty()) {
        edge.add(&format!("it may not be the cause of the misfit in {}", listed(&others)));
    }
}

pub(crate) const CODE: &str = "undeclared_edge";

fn doubt(parameter: &str, is_lower: bool, at: f64) -> Doubt {
    let side = if is_lower { "a lower" } else { "an upper" };
    let brief = format!("draws of `{parameter}` pile up against {side} edge near {}", Digits(at));
    let sentence = format!(
        "{brief}; if the target is bounded there, declare its bounds and test again, and if it is not, the sampler \
         cuts off a tail"
    );
    Doubt::new(CODE, Effect::NoPass, sentence).in_brief(brief).of([parameter]).about_the_target()
}
