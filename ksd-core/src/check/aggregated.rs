//! One test over a range of bandwidths, with equal weights. Its statistic is the smallest of their
//! p-values.

use super::Evidence;
use crate::bootstrap::{Correction, Plan, ranks_from_the_top, rejecting_rank};
use crate::engine::Engine;
use crate::error::Result;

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

pub(crate) fn run(engine: &Engine, plan: &Plan, alpha: f64) -> Result<Evidence> {
    let signs = plan.signs(&engine.monitor)?;
    let bootstraps = engine.bootstraps(&signs, plan.window, &MULTIPLES)?;
    let (mut correction, mut observed) = (Correction::new(signs.vectors()), Vec::new());
    for bootstrap in &bootstraps {
        let ranks = ranks_from_the_top(&bootstrap.signed);
        correction.include(&ranks.iter().map(|&rank| -(rank as f64)).collect::<Vec<_>>());
        observed.push(ranks[0]);
    }

    // The best bandwidth speaks for the rest. It rejects below the first rank that a replicate
    // reaches too often.
    let best = (0..observed.len()).min_by_key(|&k| observed[k]).unwrap_or(0);
    let too_common = -correction.threshold(rejecting_rank(alpha, signs.vectors())) as usize;
    let bandwidths = MULTIPLES.map(|multiple| multiple * engine.bandwidth);
    let results = bandwidths.iter().zip(&bootstraps);
    Ok(Evidence {
        p_value: correction.overall(),
        threshold: bootstraps[best].threshold((too_common - 1).max(1)),
        by_bandwidth: results
            .map(|(&bandwidth, b)| BandwidthResult { bandwidth, p_value: b.p_value() })
            .collect(),
        ..Evidence::new(&bootstraps[best], engine.sample.len(), bandwidths[best], alpha)
    })
}
