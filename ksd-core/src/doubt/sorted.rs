//! Draws that were sorted, which hides their autocorrelation.

use super::{Doubt, Effect};
use crate::prepare::Sample;

pub(crate) const CODE: &str = "sorted_draws";

/// No chain moves one way this many times running.
const LEAST_MOVES: usize = 25;

/// A doubt if a whole chain rises or falls in one parameter, or in log p.
pub(super) fn find(sample: &Sample) -> Option<Doubt> {
    let is_sorted = |value: &dyn Fn(usize) -> f64| {
        sample.chains.iter().any(|chain| {
            let steps = (chain.start + 1..chain.end).map(|i| value(i).total_cmp(&value(i - 1)));
            let mut moves = steps.filter(|step| step.is_ne());
            let first = moves.next();
            moves.try_fold(1, |count, step| (Some(step) == first).then_some(count + 1))
                >= Some(LEAST_MOVES)
        })
    };
    let parameter = (0..sample.dim).find(|&j| is_sorted(&|i| sample.draw(i)[j]));
    let is_by_log_p =
        || !sample.log_densities.is_empty() && is_sorted(&|i| sample.log_densities[i]);
    (parameter.is_some() || is_by_log_p()).then(|| doubt(parameter.map(|j| &sample.names[j])))
}

fn doubt(parameter: Option<&String>) -> Doubt {
    let sentence = format!(
        "the draws are sorted by {}, which hides their autocorrelation; give them in the order they were made",
        parameter.map_or("log p".into(), |name| format!("`{name}`"))
    );
    Doubt::new(CODE, Effect::Remark, sentence).of(parameter)
}
