//! Scores that are the gradient of −log p.

use super::Sample;
use crate::linalg::sum_of;
use crate::warning::Warning;

/// By Stein's identity, (x − m)·s(x) has mean −d. Negating the scores makes it +d.
pub(super) fn negated_scores(sample: &Sample) -> Option<Warning> {
    let (centre, n) = (sample.mean_of(&sample.draws, |_, x| x), sample.len() as f64);
    let products = (0..sample.len()).map(|i| {
        sum_of([sample.draw(i), &centre, sample.score(i)], |[x, m, s]| (x - m) * s)
            * sample.weight(i)
    });
    let (mean, square) =
        products.fold((0.0, 0.0), |(mean, square), p| (mean + p / n, square + p * p / n));
    let error = ((square - mean * mean) / n).sqrt();
    (mean > 3.0 * error && mean > 0.25 * sample.dim as f64).then_some(Warning::NegatedScores)
}
