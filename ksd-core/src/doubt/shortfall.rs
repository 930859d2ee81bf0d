//! How far the terms of a tail fall short of their mean of 1, for [`tail`](super::tail) and [`neck`](super::neck).

use crate::quantile::student_to_normal;
use nalgebra::DVector;

/// The variance of a term in a normal tail.
pub(super) const NORMAL_VARIANCE: f64 = 1.4;

const BATCHES: usize = 16;

/// A parameter, and whether the tail is its upper one.
pub(super) type Side = (usize, bool);

/// The draws beyond a quantile on one side of one parameter.
pub(super) struct Tail {
    /// Their places among the points, and how far beyond the quantile each lies.
    pub(super) members: Vec<usize>,
    pub(super) depths: DVector<f64>,
    /// (q − xⱼ) sⱼ at each.
    pub(super) terms: DVector<f64>,
}

impl Tail {
    pub(super) fn members(draws: &[f64], edge: f64, is_upper: bool) -> impl Iterator<Item = usize> {
        (0..draws.len()).filter(move |&i| if is_upper { draws[i] > edge } else { draws[i] < edge })
    }

    pub(super) fn new(draws: &[f64], scores: &[f64], edge: f64, is_upper: bool) -> Self {
        let members: Vec<usize> = Self::members(draws, edge, is_upper).collect();
        let len = members.len();
        Self {
            depths: DVector::from_fn(len, |k, _| (edge - draws[members[k]]).abs()),
            terms: DVector::from_fn(len, |k, _| (edge - draws[members[k]]) * scores[members[k]]),
            members,
        }
    }
}

/// The effective draws in a tail that is `due` so many, less what repeats take from them.
pub(super) fn effective(depths: &DVector<f64>, due: f64) -> f64 {
    let mut sorted: Vec<u64> = depths.iter().map(|depth| depth.to_bits()).collect();
    sorted.sort_unstable();
    let squares: usize = sorted.chunk_by(|a, b| a == b).map(|copies| copies.len().pow(2)).sum();
    due.min((sorted.len() as f64).powi(2) / squares.max(1) as f64 / NORMAL_VARIANCE)
}

/// How many standard errors the terms' mean lies below 1.
pub(super) fn shortfall(terms: &DVector<f64>, effective_draws: f64) -> f64 {
    let (ratio, count) = (terms.mean(), terms.len() as f64);
    if terms.len() < BATCHES / 2 {
        return 0.0;
    }
    let batches = terms.as_slice().chunks(terms.len().div_ceil(BATCHES));
    let freedom = batches.len() as f64 - 1.0;
    let squares = batches.map(|batch| batch.iter().map(|term| term - ratio).sum::<f64>().powi(2));
    let between = squares.sum::<f64>() * (1.0 + freedom.recip()) / (count * count);
    let error = between.max(terms.variance() / count).sqrt();
    // Short terms have a small variance of their own. Under the target each is about exponential.
    let most = (ratio + error).max(0.05);
    let deviance = 2.0 * effective_draws * (most - 1.0 - most.ln());
    if ratio + error < 1.0 {
        deviance.sqrt().min(student_to_normal((1.0 - ratio) / error, freedom))
    } else {
        0.0
    }
}
