//! Orders that no sound chain has: sorted, stuck, or that of nested sampling.

use super::ranks::{normal_quantiles, normal_scores};
use crate::prepare::Sample;
use crate::random::{self, shuffle, stream};
use crate::warning::Warning;
use std::ops::Range;

/// No chain moves one way this many times running.
const LEAST_MOVES: usize = 25;

/// A chain is stuck if it stays put for half its length, and for this many moves of the others.
const MISSED_MOVES: f64 = 50.0;

/// A warning if a whole chain rises or falls in one parameter, or in log p.
pub(in crate::prepare) fn sorted(sample: &Sample) -> Option<Warning> {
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
    (parameter.is_some() || is_by_log_p())
        .then(|| Warning::SortedDraws { parameter: parameter.map(|j| sample.names[j].clone()) })
}

/// Whether the weights change smoothly from draw to draw although no parameter does.
pub(super) fn is_nested(sample: &Sample) -> bool {
    if !sample.is_weighted() || sample.len() < 50 {
        return false;
    }
    let quantiles = normal_quantiles(sample.len());
    let lag_one = |values: &[f64], step: usize| {
        let z =
            normal_scores(&values.iter().copied().step_by(step).collect::<Vec<_>>(), &quantiles);
        let products = z.windows(2).map(|pair| f64::from(pair[0] * pair[1]));
        products.sum::<f64>() / z.iter().map(|z| f64::from(z * z)).sum::<f64>()
    };
    // Equal weights, or a few values that each last for a stage, are smooth as well.
    let changes = sample.weights.windows(2).filter(|pair| pair[0] != pair[1]).count();
    2 * changes > sample.len()
        && lag_one(&sample.weights, 1) > 0.9
        && (0..sample.dim).all(|j| lag_one(&sample.draws[j..], sample.dim).abs() < 0.6)
}

/// Nested sampling's draws as one chain, and its autocorrelation time.
///
/// An error in the prior volume moves all later weights together, which multiplies the variance along
/// the radius by about 1 + d. Runs of half as many draws again, all at one radius, have at least that
/// variance. They are shuffled, so that no stretch of the chain differs from the next.
pub(super) fn unnested(sample: &Sample) -> (Sample, f64) {
    let (positions, length) = ((0..sample.len()).collect::<Vec<_>>(), 3 * (sample.dim + 1) / 2 + 1);
    let mut runs: Vec<&[usize]> = positions.chunks(length).collect();
    shuffle(&mut runs, &mut stream(0, random::RUNS));
    (
        sample.gathered(&runs.concat(), std::iter::once(0..sample.len()).collect()),
        length as f64 / 3.0,
    )
}

/// The positions of the chains that are stuck while the others move.
pub(in crate::prepare) fn stuck_chains(sample: &Sample) -> Vec<Range<usize>> {
    let survey = |chain: &Range<usize>| {
        let (mut moves, mut stay, mut longest) = (0, 0, 0);
        for i in chain.start + 1..chain.end {
            let is_move = sample.draw(i) != sample.draw(i - 1);
            (moves, stay) = if is_move { (moves + 1, 0) } else { (moves, stay + 1) };
            longest = stay.max(longest);
        }
        (moves as f64, longest as f64)
    };
    let surveys: Vec<(f64, f64)> = sample.chains.iter().map(survey).collect();
    let all_moves: f64 = surveys.iter().map(|(moves, _)| moves).sum();
    let stuck = sample.chains.iter().zip(surveys).filter(|&(chain, (moves, longest))| {
        let (len, rate) =
            (chain.len() as f64, (all_moves - moves) / (sample.len() - chain.len()) as f64);
        let is_idle = 2.0 * longest >= len && rate * longest >= MISSED_MOVES;
        is_idle || (rate * len >= MISSED_MOVES && 25.0 * moves < rate * len)
    });
    stuck.map(|(chain, _)| chain.clone()).collect()
}
