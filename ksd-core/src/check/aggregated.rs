//! One test over a range of bandwidths, with equal weights. Its statistic is the smallest of their
//! p-values.

use super::Evidence;
use crate::bootstrap::{Correction, Plan, Ranking, rejecting_rank};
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
    let rankings: Vec<Ranking> = bootstraps.iter().map(|b| Ranking::new(&b.signed)).collect();
    let mut correction = Correction::new(signs.vectors());
    for (bootstrap, ranking) in bootstraps.iter().zip(&rankings) {
        correction.include(bootstrap.signed.iter().map(|&value| ranking.surprise(value)));
    }

    // The best bandwidth speaks for the rest.
    let observed = |k: usize| rankings[k].surprise(bootstraps[k].signed[0]);
    let best =
        (0..rankings.len()).max_by(|&a, &b| observed(a).total_cmp(&observed(b))).unwrap_or(0);
    let critical = correction.threshold(rejecting_rank(alpha, signs.vectors()));
    let bandwidths = MULTIPLES.map(|multiple| multiple * engine.bandwidth);
    let results = bandwidths.iter().zip(&bootstraps);
    Ok(Evidence {
        p_value: correction.overall(),
        threshold: bootstraps[best].whole(rankings[best].value_at(critical)),
        by_bandwidth: results
            .map(|(&bandwidth, b)| BandwidthResult { bandwidth, p_value: b.p_value() })
            .collect(),
        ..Evidence::new(&bootstraps[best], engine.sample.len(), bandwidths[best], alpha)
    })
}
