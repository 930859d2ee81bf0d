//! Two parameters that are always in order, and pile up against each other. Their gap is judged as an edge.

use super::edge::{Edge, SUBSAMPLE, cut_offs};
use super::{Doubt, Effect};
use crate::error::Result;
use crate::input::Support;
use crate::prepare::Sample;
use crate::progress::Monitor;

pub(crate) const CODE: &str = "undeclared_order";

/// How many columns apart two parameters may lie to be checked for an order.
const ORDER_REACH: usize = 16;

/// Draws that tell which of those are worth the check.
const GLANCE: usize = 32;

pub(super) fn candidates(
    sample: &Sample,
    support: &Support,
    monitor: &Monitor,
) -> Result<Vec<Edge>> {
    let (intervals, mut edges) = (support.intervals(sample.dim), Vec::new());
    let is_free = |j: &usize| intervals[*j].is_some();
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
    let spread = |j: usize| sample.bulk(j, SUBSAMPLE).deviation;
    let point = |i: usize| (gap(i), (sample.score(i)[upper] - sample.score(i)[lower]) / 2.0);
    let (gaps, scores): (Vec<f64>, Vec<f64>) = sample.spaced(SUBSAMPLE).map(point).unzip();
    let (at, narrowness) = cut_offs(&gaps, |k| scores[k])[0]?;
    let is_close = at < 0.1 * spread(lower).min(spread(upper));
    is_close.then(|| Edge {
        doubt: doubt(&sample.names[lower], &sample.names[upper], false),
        narrowness,
    })
}

/// Without log p to ask, the order may be the target's, and would then account for a rejection.
pub(crate) fn excuse(doubts: &mut [Doubt]) {
    for own in doubts.iter_mut().filter(|own| own.code() == CODE) {
        let (names, [value, limit]) = (own.parameters(), [own.value(), own.limit()]);
        *own =
            doubt(&names[0], &names[1], true).measured(value.unwrap_or(0.0), limit.unwrap_or(0.0));
    }
}

fn doubt(lower: &str, upper: &str, explains_rejection: bool) -> Doubt {
    let brief = format!("`{lower}` is always below `{upper}`");
    let sentence = format!(
        "{brief}, and they pile up against each other; if the model keeps them so, declare them as ordered and test again"
    );
    let effect = if explains_rejection { Effect::NoVerdict } else { Effect::NoPass };
    Doubt::new(CODE, effect, sentence).in_brief(brief).of([lower, upper]).about_the_target()
}
