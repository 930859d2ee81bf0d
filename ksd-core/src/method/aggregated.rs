//! One test over a range of bandwidths, with equal weights. Its statistic is the smallest of their
//! p-values. Every bandwidth uses the same signs, so each replicate has a smallest p-value too, and
//! these give the null distribution without Bonferroni's loss.

use super::Evidence;
use crate::bootstrap::{ranks_from_the_top, rejecting_rank};
use crate::prepared::Prepared;
use crate::signs::Signs;
use crate::{KsdTest, Result};

pub(super) const MULTIPLES: [f64; 8] = [2.0, 1.0, 0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625];

/// The test at one bandwidth of [`Method::Aggregated`](crate::Method::Aggregated).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BandwidthResult {
    bandwidth: f64,
    p_value: f64,
}

impl BandwidthResult {
    /// The bandwidth.
    pub fn bandwidth(&self) -> f64 {
        self.bandwidth
    }

    /// Its p-value, not corrected for the others.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }
}

pub(super) fn run(
    test: &KsdTest,
    prepared: &Prepared,
    signs: &Signs,
    window: usize,
) -> Result<Evidence> {
    let bootstraps = prepared.engine(test).bootstraps(signs, window, &MULTIPLES)?;
    let ranks: Vec<Vec<usize>> =
        bootstraps.iter().map(|bootstrap| ranks_from_the_top(&bootstrap.signed)).collect();
    let best_of = |vector: usize| (0..ranks.len()).min_by_key(|&k| ranks[k][vector]).unwrap_or(0);
    let mut least: Vec<usize> =
        (0..signs.vectors()).map(|vector| ranks[best_of(vector)][vector]).collect();
    let p_value =
        least.iter().filter(|&&rank| rank <= least[0]).count() as f64 / least.len() as f64;

    // The best bandwidth speaks for the rest. It rejects below the first rank that a replicate
    // reaches too often.
    let too_common =
        *least[1..].select_nth_unstable(rejecting_rank(test.alpha, signs.vectors()) - 1).1;
    let (best, bandwidths) = (best_of(0), MULTIPLES.map(|multiple| multiple * prepared.bandwidth));
    let results = bandwidths.iter().zip(&bootstraps);
    Ok(Evidence {
        p_value,
        threshold: bootstraps[best].threshold((too_common - 1).max(1)),
        by_bandwidth: results
            .map(|(&bandwidth, b)| BandwidthResult { bandwidth, p_value: b.p_value() })
            .collect(),
        ..Evidence::new(&bootstraps[best], prepared.sample.len(), bandwidths[best], test.alpha)
    })
}
