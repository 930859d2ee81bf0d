//! One p-value for many statistics, by their least rank (Westfall and Young 1993).
//!
//! All statistics use the same signs, so each replicate has a most surprising one too. Those give
//! the null distribution without Bonferroni's loss.

use crate::quantile::ordinal;
use std::cmp::Reverse;
use std::f64::consts::LN_2;

/// The greatest surprise so far under each vector of signs. The first is the sample's own.
pub(crate) struct Correction(Vec<f64>);

impl Correction {
    pub(crate) fn new(vectors: usize) -> Self {
        Self(vec![f64::NEG_INFINITY; vectors])
    }

    pub(crate) fn vectors(&self) -> usize {
        self.0.len()
    }

    /// Looks at one more statistic.
    pub(crate) fn include(&mut self, surprises: impl Iterator<Item = f64>) {
        self.0.iter_mut().zip(surprises).for_each(|(most, surprise)| *most = most.max(surprise));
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

/// One statistic under every vector of signs, as a scale of surprise. It treats the sample and the
/// replicates alike, so the p-values stay exact.
pub(crate) struct Ranking {
    /// The largest first.
    sorted: Vec<f64>,
    /// The distance over which the upper tail falls by a factor of e.
    decay: f64,
}

impl Ranking {
    /// There must be at least two values.
    pub(crate) fn new(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        Self::of_sorted(sorted)
    }

    fn of_sorted(sorted: Vec<f64>) -> Self {
        let far = (sorted.len() / 5).max(3).min(sorted.len() - 1);
        Self { decay: (sorted[1] - sorted[far]) / ((far + 1) as f64 / 2.0).ln(), sorted }
    }

    pub(crate) fn p_value(&self, value: f64) -> f64 {
        self.sorted.partition_point(|&other| other >= value).max(1) as f64
            / self.sorted.len() as f64
    }

    /// −ln p. Ranks alone would tie: each of many statistics has some vector at its top, and nothing
    /// could beat those. So a value is also measured along an exponential tail, which lets the top
    /// one rise as far as it stands out, and orders equal ranks.
    pub(crate) fn surprise(&self, value: f64) -> f64 {
        self.surprise_at(self.p_value(value), value)
    }

    /// The surprise of each value among them all, without a search for each.
    pub(crate) fn surprises(values: &[f64]) -> Vec<f64> {
        let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
        order.sort_unstable_by_key(|&(value, _)| Reverse(ordinal(value.to_bits() as i64)));
        let ranking = Self::of_sorted(order.iter().map(|&(value, _)| value).collect());
        let (mut surprises, mut rank) = (vec![0.0; values.len()], 0);
        for tie in order.chunk_by(|a, b| a.0 == b.0) {
            rank += tie.len();
            let surprise = ranking.surprise_at(rank as f64 / values.len() as f64, tie[0].0);
            tie.iter().for_each(|&(_, k)| surprises[k] = surprise);
        }
        surprises
    }

    fn surprise_at(&self, p_value: f64, value: f64) -> f64 {
        let lead = Some((value - self.sorted[1]) / self.decay).filter(|lead| lead.is_finite());
        let lead = lead.unwrap_or(0.0);
        -p_value.ln() + (lead - LN_2).max(0.0) + 1e-9 * lead / (1.0 + lead.abs())
    }

    /// The largest value that is no more surprising than this.
    pub(crate) fn value_at(&self, surprise: f64) -> f64 {
        let beyond = self.sorted.partition_point(|&value| self.surprise(value) > surprise);
        if beyond > 1 {
            return self.sorted[beyond.min(self.sorted.len() - 1)];
        }
        let lead = surprise - (self.sorted.len() as f64).ln();
        let along_tail = if lead > 1e-6 { (lead + LN_2) * self.decay.max(0.0) } else { 0.0 };
        // What ties with a replicate at the top does not exceed it.
        let floor = if beyond == 0 { self.sorted[0] } else { self.sorted[1] };
        (self.sorted[1] + along_tail).max(floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn surprises_taken_together_equal_those_taken_singly() {
        let values = [2.0, -1.0, 9.0, 2.0, 0.0, -0.0, 3.5, 2.0];
        let ranking = Ranking::new(&values);
        assert_eq!(Ranking::surprises(&values), values.map(|value| ranking.surprise(value)));
    }
}
