//! Scores that are the gradient of −log p.

use super::{Doubt, Effect};
use crate::linalg::sum_of;
use crate::prepare::Sample;
use crate::quantile::median;

/// By Stein's identity, (x − m)·s(x) has mean −d for any m. Negating the scores makes it +d.
pub(super) fn find(sample: &Sample) -> Option<Doubt> {
    let points_away_from = |centre: Vec<f64>| {
        let n = sample.len() as f64;
        let products = (0..sample.len()).map(|i| {
            sum_of([sample.draw(i), &centre, sample.score(i)], |[x, m, s]| (x - m) * s)
                * sample.weight(i)
        });
        let (mean, square) =
            products.fold((0.0, 0.0), |(mean, square), p| (mean + p / n, square + p * p / n));
        let error = ((square - mean * mean) / n).sqrt();
        mean > 3.0 * error && mean > 0.25 * sample.dim as f64
    };
    // The mean is quick, but heavy tails can put it so far off that a small shift looks the same.
    let median_of = |j: usize| {
        median(&mut Vec::from_iter(sample.spaced(1000).map(|i| sample.draw(i)[j]))).unwrap_or(0.0)
    };
    let is_negated = points_away_from(sample.mean_of(&sample.draws, |_, x| x))
        && points_away_from((0..sample.dim).map(median_of).collect());
    is_negated.then(doubt)
}

/// Right draws would be rejected.
fn doubt() -> Doubt {
    let sentence = "the scores look negated, since they point away from the draws; they must be the \
                    gradient of log p, not of the potential -log p";
    Doubt::new("negated_scores", Effect::NoVerdict, sentence)
        .in_brief("the scores look negated")
        .about_the_target()
}
