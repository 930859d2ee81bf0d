//! Runs for one target, ranked by their discrepancy.

use super::discrepancy::Estimate;
use crate::checks::Modes;
use crate::doubt::few_draws::TO_PASS;
use crate::doubt::{Doubt, missed_mode, out_of_sight};
use crate::error::Result;
use crate::outcome::{Verdict, decide};
use crate::prepare::{Pool, Prepared};
use crate::progress::Monitor;

/// The result of [`KsdTest::compare`](crate::KsdTest::compare).
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    runs: Vec<RankedRun>,
    alpha: f64,
    bandwidth: f64,
    landmarks: Option<usize>,
}

/// One run among those that were compared.
#[derive(Clone, Debug, PartialEq)]
pub struct RankedRun {
    index: usize,
    discrepancy: f64,
    interval: Option<(f64, f64)>,
    tied_with: Vec<usize>,
    n: usize,
    effective_draws: f64,
    curve: Vec<(usize, f64)>,
    doubts: Vec<Doubt>,
}

/// For each run, a doubt if it looks as good as the best only for a fault that no discrepancy sees.
pub(crate) fn unseen(
    pool: &Pool,
    runs: &[Prepared],
    near: &[usize],
    estimates: &[Estimate],
    alpha: f64,
    seed: u64,
    monitor: &Monitor,
) -> Result<Vec<Option<Doubt>>> {
    let value = |k: usize| estimates[k].value;
    let best = (0..runs.len()).min_by(|&j, &k| value(j).total_cmp(&value(k))).unwrap_or(0);
    let mut found = vec![None; runs.len()];
    for rival in (0..runs.len()).filter(|&k| k != best) {
        let joined = pool.joined([&runs[best], &runs[rival]]);
        let [of_best, of_rival] = missed_mode::find(&Modes::find(&joined, seed, monitor)?, &joined);
        found[best] = of_best.or(found[best].take());
        found[rival] = of_rival.filter(|_| !estimates[best].differs_from(estimates[rival], alpha));
    }
    // A run also looks far out beside one that misses a mode.
    let sound = near.iter().filter(|&&j| found[j].is_none());
    let worst = sound.map(|&j| value(j).max(0.0)).reduce(f64::max);
    for k in (0..runs.len()).filter(|k| !near.contains(k)) {
        found[k] = found[k].take().or(worst.and_then(|worst| out_of_sight::find(value(k), worst)));
    }
    Ok(found)
}

impl Comparison {
    pub(crate) fn new(
        runs: &[Prepared],
        doubts: &[Vec<Doubt>],
        estimates: &[Estimate],
        curves: Vec<Vec<(usize, f64)>>,
        alpha: f64,
        bandwidth: f64,
        landmarks: Option<usize>,
    ) -> Self {
        // A run is judged if a rejection of it would stand.
        let is_judged = |k: usize| {
            let is_enough = runs[k].dependence.effective_draws >= TO_PASS
                && estimates[k].variance_at(1.0).is_finite();
            decide(true, is_enough, &[], &doubts[k]).verdict == Verdict::Reject
        };
        // Bonferroni's correction for looking at every pair.
        let level = 2.0 * alpha / (runs.len() * (runs.len() - 1)) as f64;
        let are_apart = |j: usize, k: usize| {
            is_judged(j) && is_judged(k) && estimates[j].differs_from(estimates[k], level)
        };
        let ranked = curves.into_iter().enumerate().map(|(index, curve)| RankedRun {
            index,
            discrepancy: estimates[index].value.max(0.0),
            interval: is_judged(index).then(|| estimates[index].interval(alpha)),
            tied_with: (0..runs.len())
                .filter(|&other| other != index && !are_apart(index, other))
                .collect(),
            n: runs[index].sample.len(),
            effective_draws: runs[index].dependence.effective_draws,
            curve,
            doubts: doubts[index].clone(),
        });
        let mut ranked: Vec<RankedRun> = ranked.collect();
        let key = |run: &RankedRun| (run.interval.is_none(), estimates[run.index].value);
        ranked.sort_by(|a, b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
        Self { runs: ranked, alpha, bandwidth, landmarks }
    }

    /// The least discrepancy first. Runs that cannot be judged come last.
    pub fn runs(&self) -> &[RankedRun] {
        &self.runs
    }

    /// The index of the run that is clearly closer to the target than every other, if one is.
    pub fn winner(&self) -> Option<usize> {
        self.runs.first().filter(|best| best.tied_with.is_empty()).map(|best| best.index)
    }

    /// The chance that any two equally good runs are told apart, and that an interval misses.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The bandwidth that all runs share.
    pub fn bandwidth(&self) -> f64 {
        self.bandwidth
    }

    /// If a run was too long for the exact sum, the number of landmarks that all runs share.
    pub fn landmarks(&self) -> Option<usize> {
        self.landmarks
    }
}

impl RankedRun {
    /// Its place among the runs as they were given, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The squared kernel Stein discrepancy of the distribution that it draws from, which is 0 for an
    /// exact sampler however short the run. It means something only within one comparison.
    pub fn discrepancy(&self) -> f64 {
        self.discrepancy
    }

    /// The ends of an interval for that. `None` if the run has too few effective draws to be judged, or
    /// a warning by which its discrepancy means nothing.
    pub fn interval(&self) -> Option<(f64, f64)> {
        self.interval
    }

    /// The indices of the runs from which it cannot be told apart.
    pub fn tied_with(&self) -> &[usize] {
        &self.tied_with
    }

    /// The number of draws, after burn-in and thinning.
    pub fn n(&self) -> usize {
        self.n
    }

    /// As for [a test](crate::Outcome::effective_draws).
    pub fn effective_draws(&self) -> f64 {
        self.effective_draws
    }

    /// Numbers of draws, from the start of each chain, with their V_n. It falls as 1 / n for an exact
    /// sampler, and levels off at the discrepancy for a biased one.
    pub fn curve(&self) -> &[(usize, f64)] {
        &self.curve
    }

    /// Doubts about the run.
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }
}
