//! The mass of each mode, from log p at the draws.
//!
//! For any normalised density qₖ, the ratio qₖ(x) / p(x) has mean 1 / Z under the target, where Z is
//! its normalising constant. With qₖ on mode k, the mean over the draws is instead that mode's share
//! of them over its mass. So the ratios give the masses, and must agree if the shares are right.

use super::normal::Normal;
use crate::error::Result;
use crate::parallel;
use crate::prepare::Sample;
use crate::progress::Monitor;
use crate::quantile::quantiles;
use ksd_autodiff::log_sum_exp;

/// The most draws that a stand-in is fitted to, and that are evaluated in one go.
const FITTED: usize = 2000;
const BATCH: usize = 512;

/// ln w qₖ / p at every draw, for one mode.
pub(super) struct Ratios {
    pub(super) logs: Vec<f64>,
    /// The log of the mode's mass, on the scale of the given log p.
    pub(super) log_mass: f64,
    /// Whether the ratios are even enough for their mean to be trusted.
    pub(super) is_even: bool,
}

impl Ratios {
    /// `members` are the mode's draws. Each half of the sample uses a stand-in from the other half,
    /// so that the ratio's mean is exact.
    pub(super) fn new(
        sample: &Sample,
        members: &[usize],
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let middle = members[members.len() / 2];
        let (early, late) = members.split_at(members.len() / 2);
        let mut logs = Vec::with_capacity(sample.len());
        for (draws, own, other) in [(0..middle, early, late), (middle..sample.len(), late, early)] {
            let spaced = |half: &[usize]| sample.spaced_among(half, FITTED);
            let log_ratios = |normal: &Normal, draws: &[usize]| -> Vec<f64> {
                let logs = normal
                    .log_densities(&sample.at(draws.iter().copied()).draws())
                    .into_iter()
                    .zip(draws);
                logs.map(|(log_q, &i)| log_q - sample.log_densities[i]).collect()
            };
            let candidates = Normal::candidates(&sample.at(spaced(other)), monitor)?;
            let rated =
                candidates.iter().map(|normal| (kish(&log_ratios(normal, &spaced(own))), normal));
            let Some((_, best)) = rated.max_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(None) };
            let batches = parallel::try_map(draws.clone().step_by(BATCH), |first| {
                let batch = Vec::from_iter((first..draws.end).take(BATCH));
                monitor.poll().map(|()| log_ratios(best, &batch))
            });
            logs.extend(batches?.concat());
        }
        logs.iter_mut().zip(&sample.weights).for_each(|(log, weight)| *log += weight.ln());
        let count = members.len() as f64 / sample.design_effect();
        let log_mass =
            sample.mass(members.iter().copied()).ln() - log_sum_exp(logs.iter().copied());
        let is_even = kish(&logs) >= (0.1 * count).max(8.0);
        // One draw where the target has next to no mass, as an approximate fit may have, takes that mean with it.
        let [typical] = quantiles(&mut Vec::from_iter(members.iter().map(|&i| logs[i])), [0.75]);
        let log_mass = if is_even { log_mass } else { log_mass.max(-typical) };
        Ok(log_mass.is_finite().then_some(Self { logs, log_mass, is_even }))
    }
}

/// The effective number of terms with these logs.
fn kish(logs: &[f64]) -> f64 {
    let [sum, squares] = [1.0, 2.0].map(|power| log_sum_exp(logs.iter().map(|log| power * log)));
    (2.0 * sum - squares).exp().max(0.0)
}

/// Whether log p changes between draws of one mode as their scores say that it should. A log p of
/// another sign, scale or model would give confident wrong weights.
pub(super) fn agrees_with_scores(sample: &Sample, modes: &[Vec<usize>]) -> bool {
    let pairs =
        modes.iter().flat_map(|members| members.windows(2).step_by(members.len().div_ceil(500)));
    let (mut product, mut given, mut expected) = (0.0, 0.0, 0.0);
    for pair in pairs {
        let [i, j] = [pair[0], pair[1]];
        let steps = (0..sample.dim).map(|k| {
            (sample.draw(j)[k] - sample.draw(i)[k])
                * sample.score(i)[k].midpoint(sample.score(j)[k])
        });
        let (change, trapezoid) =
            (sample.log_densities[j] - sample.log_densities[i], steps.sum::<f64>());
        // The trapezoid rule fails on long steps, which must not decide.
        let weight = (1.0 + change * change + trapezoid * trapezoid).recip();
        product += weight * change * trapezoid;
        given += weight * change * change;
        expected += weight * trapezoid * trapezoid;
    }
    product > 0.5 * (given * expected).sqrt() && (0.35..2.9).contains(&(given / expected))
}
