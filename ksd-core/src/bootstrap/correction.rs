//! One p-value for many statistics, by their least rank (Westfall and Young 1993).
//!
//! All statistics use the same signs, so each replicate has a most surprising one too. Those give
//! the null distribution without Bonferroni's loss.

use std::f64::consts::LN_2;
/// The greatest surprise so far under each vector of signs. The first is the sample's own.
pub(crate) struct Correction(Vec<f64>);

impl Correction {
    pub(crate) fn new(vectors: usize) -> Self {
        Self(vec![f64::NEG_INFINITY; vectors])
    }

    /// Looks at one more statistic.
    pub(crate) fn include(&mut self, surprises: &[f64]) {
        self.0.iter_mut().zip(surprises).for_each(|(most, &surprise)| *most = most.max(surprise));
    }

    /// The p-value of this much surprise, given all that was looked at.
    pub(crate) fn p_value(&self, surprise: f64) -> f64 {
        let at_least = self.0[1..].iter().filter(|&&most| most >= surprise).count();
        (1 + at_least) as f64 / self.0.len() as f64
    }

    /// The p-value of all the statistics together.
    pub(crate) fn overall(&self) -> f64 {
        self.p_value(self.0[0])
    }

    /// The surprise to exceed for a p-value among the `rank` smallest.
    pub(crate) fn threshold(&self, rank: usize) -> f64 {
        *self.0[1..].to_vec().select_nth_unstable_by(rank - 1, |a, b| b.total_cmp(a)).1
    }
}

/// How many of the values are at least as large as each.
pub(crate) fn ranks_from_the_top(values: &[f64]) -> Vec<usize> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    values.iter().map(|value| sorted.partition_point(|other| other >= value)).collect()
}

/// −ln p of each value among all of them. It treats all alike, so the p-values stay exact.
///
/// Ranks alone would tie: each of many statistics has some vector at its top, and nothing could
/// beat those. So the values are also measured along an exponential tail, which lets the top one
/// rise as far as it stands out, and orders equal ranks.
pub(crate) fn surprises(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    let last = values.len() - 1;
    let (near, far) = (1.min(last), (values.len() / 5).max(3).min(last));
    let decay = (sorted[near] - sorted[far]) / ((far + 1) as f64 / 2.0).ln();
    let surprise = |value: &f64| {
        let rank = sorted.partition_point(|other| other >= value);
        let lead = Some((value - sorted[near]) / decay).filter(|lead| lead.is_finite());
        let lead = lead.unwrap_or(0.0);
        (values.len() as f64 / rank as f64).ln() + (lead - LN_2).max(0.0) + 1e-9 * lead.atan()
    };
    values.iter().map(surprise).collect()
}
