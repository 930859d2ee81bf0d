//! One test over a range of bandwidths. Its statistic is the smallest p-value of any bandwidth, or of
//! any contrast between a bandwidth and its neighbours.
//!
//! A kernel responds to a wide band of frequencies, and has the noise of all of them. A contrast takes
//! away what the neighbours see too, which leaves a narrow band in which a ripple stands out.

use super::Evidence;
use crate::bootstrap::{Bootstrap, Correction, Plan, Ranking, rejecting_rank};
use crate::engine::Engine;
use crate::error::Result;
use crate::stein::squared_distance;
use nalgebra::DMatrix;

/// Added to the eigenvalues of the bandwidths' correlation matrix, since the widest are nearly the same.
const RIDGE: f64 = 0.1;

/// A bandwidth with fewer close pairs has a skewed statistic, whose lower tail the signs do not
/// reproduce. A contrast would turn that tail into false rejections.
const LEAST_PAIRS: f64 = 1000.0;

/// Draws among which close pairs are counted.
const SUBSAMPLE: usize = 400;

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

pub(crate) fn run(
    engine: &Engine,
    plan: &Plan,
    effective_draws: f64,
    alpha: f64,
) -> Result<Evidence> {
    let signs = plan.signs(&engine.monitor)?;
    let bootstraps = engine.bootstraps(&signs, plan.window, &MULTIPLES)?;
    let each = bootstraps.iter().enumerate().map(|(k, own)| Statistic::new(k, own.signed.clone()));
    let crowded = &bootstraps[..crowded(engine, effective_draws)?];
    let statistics: Vec<Statistic> = each.chain(contrasts(crowded)).collect();
    let mut correction = Correction::new(signs.vectors());
    for Statistic { values, ranking, .. } in &statistics {
        correction.include(values.iter().map(|&value| ranking.surprise(value)));
    }

    // The best bandwidth speaks for the rest. Its threshold holds the others as they are.
    let strongest = statistics.iter().max_by(|a, b| a.surprise().total_cmp(&b.surprise()));
    let Statistic { bandwidth: best, ref values, ref ranking } =
        *strongest.unwrap_or(&statistics[0]);
    let critical = correction.threshold(rejecting_rank(alpha, signs.vectors()));
    let shortfall = ranking.value_at(critical) - values[0];
    let bandwidths = MULTIPLES.map(|multiple| multiple * engine.bandwidth);
    let results = bandwidths.iter().zip(&bootstraps);
    Ok(Evidence {
        p_value: correction.overall(),
        threshold: bootstraps[best].whole(bootstraps[best].signed[0] + shortfall),
        by_bandwidth: results
            .map(|(&bandwidth, b)| BandwidthResult { bandwidth, p_value: b.p_value() })
            .collect(),
        ..Evidence::new(&bootstraps[best], engine.sample.len(), bandwidths[best], alpha)
    })
}

/// A statistic under each vector of signs, which moves one for one with that of its own bandwidth.
struct Statistic {
    bandwidth: usize,
    values: Vec<f64>,
    ranking: Ranking,
}

impl Statistic {
    fn new(bandwidth: usize, values: Vec<f64>) -> Self {
        Self { bandwidth, ranking: Ranking::new(&values), values }
    }

    fn surprise(&self) -> f64 {
        self.ranking.surprise(self.values[0])
    }
}

/// How many of the bandwidths, from the widest on, have enough pairs of draws within them.
fn crowded(engine: &Engine, effective_draws: f64) -> Result<usize> {
    let (sample, mut counts) = (engine.sample, [0.0; MULTIPLES.len()]);
    let spaced: Vec<usize> = sample.spaced(SUBSAMPLE.min(effective_draws as usize)).collect();
    for (k, &i) in spaced.iter().enumerate() {
        engine.monitor.poll()?;
        for &j in &spaced[..k] {
            let distance =
                squared_distance(sample.draw(i), sample.draw(j)).sqrt() / engine.bandwidth;
            let within = MULTIPLES
                .iter()
                .take_while(|&&multiple| 0.0 < distance && distance < multiple)
                .count();
            counts[..within].iter_mut().for_each(|count| *count += 1.0);
        }
    }
    let scale = (effective_draws / spaced.len() as f64).powi(2);
    Ok(counts.iter().take_while(|&&count| count >= 10.0 && count * scale >= LEAST_PAIRS).count())
}

/// The bandwidths' statistics, whitened. The sample and the replicates count alike in their
/// correlations, so the p-value stays exact.
fn contrasts(bootstraps: &[Bootstrap]) -> Vec<Statistic> {
    if bootstraps.len() < 2 {
        return Vec::new();
    }
    let mut standard = DMatrix::from_fn(bootstraps[0].signed.len(), bootstraps.len(), |b, k| {
        bootstraps[k].signed[b]
    });
    let mut norms = Vec::new();
    for mut column in standard.column_iter_mut() {
        column.add_scalar_mut(-column.mean());
        let norm = column.norm();
        // A bandwidth that links no draws has nothing to add or to take away.
        column.apply(|value| *value = if norm.is_normal() { *value / norm } else { 0.0 });
        norms.push(norm);
    }
    let mut correlations = standard.tr_mul(&standard).symmetric_eigen();
    correlations.eigenvalues.apply(|value| *value = (*value + RIDGE).sqrt().recip());
    let whitening = correlations.recompose();
    let contrast = |k: usize| {
        let weights = whitening.row(k) * (norms[k] / whitening[(k, k)]);
        Statistic::new(k, standard.row_iter().map(|row| row.dot(&weights)).collect())
    };
    (0..norms.len()).filter(|&k| norms[k].is_normal()).map(contrast).collect()
}
