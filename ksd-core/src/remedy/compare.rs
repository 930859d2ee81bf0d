//! Runs for one target, ranked by their discrepancy.

use super::discrepancy::Estimate;
use super::voids_a_discrepancy;
use crate::outcome::TO_PASS;
use crate::prepare::Prepared;
use crate::warning::Warning;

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
    warnings: Vec<Warning>,
}

impl Comparison {
    pub(crate) fn new(
        runs: &[Prepared],
        estimates: &[Estimate],
        curves: Vec<Vec<(usize, f64)>>,
        alpha: f64,
        bandwidth: f64,
        landmarks: Option<usize>,
    ) -> Self {
        let is_judged = |k: usize| {
            runs[k].dependence.effective_draws >= TO_PASS
                && !runs[k].warnings.iter().any(voids_a_discrepancy)
                && estimates[k].variance_at(1.0).is_finite()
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
            warnings: runs[index].warnings.clone(),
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
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
