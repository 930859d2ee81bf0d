//! V_n among its replicates B_n: the p-value and the threshold.

use crate::stein::Statistics;

/// Sums of h_p / n², split by what the signs do to them.
#[derive(Clone, Debug)]
pub(crate) struct Bootstrap {
    /// Over i = j.
    pub(crate) diagonal: f64,
    /// Over pairs so close in time that every replicate leaves them as they are.
    pub(crate) near: f64,
    /// Over all other pairs, weighted by wᵢ wⱼ, for each sign vector. The first is all +1. Only
    /// these are compared, so a large diagonal cannot round their differences away.
    pub(crate) signed: Vec<f64>,
    /// Each segment's part in the first of those, in any unit. Empty for signs by draw.
    pub(crate) by_segment: Vec<f64>,
}

impl Bootstrap {
    pub(crate) fn zero(vectors: usize) -> Self {
        Self { diagonal: 0.0, near: 0.0, signed: vec![0.0; vectors], by_segment: Vec::new() }
    }

    /// Adds an entry that the signs leave alone.
    pub(crate) fn hold(&mut self, is_diagonal: bool, h: f64) {
        *(if is_diagonal { &mut self.diagonal } else { &mut self.near }) += h;
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.diagonal += other.diagonal;
        self.near += other.near;
        self.signed.iter_mut().zip(&other.signed).for_each(|(sum, term)| *sum += term);
    }

    /// From sums over the upper triangle to `scale` times the sums over all pairs.
    pub(crate) fn mirrored(self, scale: f64) -> Self {
        let signed = self.signed.iter().map(|sum| 2.0 * scale * sum).collect();
        Self { diagonal: scale * self.diagonal, near: 2.0 * scale * self.near, signed, ..self }
    }

    pub(crate) fn statistics(&self, n: usize) -> Statistics {
        let distinct = self.near + self.signed[0];
        Statistics { v: self.whole(self.signed[0]), u: distinct * n as f64 / (n - 1) as f64 }
    }

    pub(crate) fn replicates(&self) -> Vec<f64> {
        self.signed[1..].iter().map(|&signed| self.whole(signed)).collect()
    }

    /// (1 + #{B_n ≥ V_n}) / (1 + B).
    pub(crate) fn p_value(&self) -> f64 {
        let at_least = self.signed.iter().filter(|&&signed| signed >= self.signed[0]).count();
        at_least as f64 / self.signed.len() as f64
    }

    /// The value that V_n must exceed to be among the `rank` largest of itself and the replicates.
    pub(crate) fn threshold(&self, rank: usize) -> f64 {
        let mut replicates = self.replicates();
        *replicates.select_nth_unstable_by(rank - 1, |a, b| b.total_cmp(a)).1
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.signed.iter().all(|&signed| self.whole(signed).is_finite())
    }

    /// The statistic that has this signed part.
    pub(crate) fn whole(&self, signed: f64) -> f64 {
        self.diagonal + self.near + signed
    }
}

/// The largest k with k / `vectors` ≤ α, by the division that the p-value uses.
pub(crate) fn rejecting_rank(alpha: f64, vectors: usize) -> usize {
    let above = (alpha * vectors as f64) as usize + 1;
    (0..=above).rev().find(|&rank| rank as f64 / vectors as f64 <= alpha).unwrap_or(0)
}
