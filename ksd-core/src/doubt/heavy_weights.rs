//! Weights whose tail is too heavy to trust.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::error::Result;
use crate::prepare::Sample;

/// Beyond this tail index, no practical number of draws gives a reliable mean.
const HEAVY_TAIL: f64 = 0.7;

/// Below this tail index, the weights have as good as met their bound.
const BOUNDED: f64 = 0.0;

/// How many draws beyond the heaviest a sample may have missed, and how many stand in for them.
const MISSED: f64 = 4.0;
const STAND_INS: usize = 8;

/// An estimate of the index is often 0.25 too low. So where the weights also leave less than a
/// quarter of the draws, a lower one is too heavy.
const UNEVEN: f64 = 4.0;
const UNEVEN_TAIL: f64 = 0.45;

/// A tail does no harm while the largest weight has less than this share of the variance.
const HARMLESS: f64 = 0.02;

/// The tail index of the weights, if they have a tail that matters.
fn tail_index(sample: &Sample) -> Option<f64> {
    let mut sorted = sample.weights.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    let (n, largest) = (sorted.len(), *sorted.last()?);
    let tail = (n / 5).min((3.0 * (n as f64).sqrt()) as usize);
    let threshold = sorted[n - 1 - tail];
    // Multiplicities tie, and an excess of zero has no place in the fit.
    let excesses: Vec<f64> =
        sorted[n - tail..].iter().map(|w| w - threshold).filter(|&excess| excess > 0.0).collect();
    (excesses.len() >= 5 && largest > 2.0).then(|| pareto_k(&excesses))
}

pub(super) fn find(sample: &Sample) -> Option<Doubt> {
    let largest = sample.weights.iter().copied().fold(0.0, f64::max);
    let matters = largest * largest > HARMLESS * sample.design_effect() * sample.len() as f64;
    let limit = if sample.design_effect() > UNEVEN { UNEVEN_TAIL } else { HEAVY_TAIL };
    let pareto_k = tail_index(sample).filter(|&k| k > limit && matters)?;
    Some(doubt(pareto_k).measured(pareto_k, limit))
}

/// A doubt if a rejection does not outlast the weight of the heavy draws that the sample may have missed.
/// Most samples lack those rare draws, and so look wrong with too small a variance to show it.
pub(crate) fn after_rejection(
    sample: &Sample,
    is_rejected: impl Fn(Sample) -> Result<bool>,
) -> Result<Option<Doubt>> {
    let Some(k) = tail_index(sample).filter(|&k| k > BOUNDED) else { return Ok(None) };
    let mut heaviest: Vec<usize> = (0..sample.len()).collect();
    heaviest.sort_unstable_by(|&a, &b| sample.weights[b].total_cmp(&sample.weights[a]));
    heaviest.truncate(STAND_INS);
    // The mean of a Pareto tail lies at 1 / (1 − k) times its start.
    let missed = MISSED * sample.weights[heaviest[0]] / (1.0 - k.min(HEAVY_TAIL));
    let (factor, mut heavier) =
        (1.0 + missed / sample.mass(heaviest.iter().copied()), sample.clone());
    heaviest.into_iter().for_each(|i| heavier.weights[i] *= factor);
    let doubt = doubt(k).measured(k, BOUNDED);
    Ok((!is_rejected(heavier.normalised())?).then_some(doubt))
}

fn doubt(pareto_k: f64) -> Doubt {
    let harm = match pareto_k > HEAVY_TAIL {
        true => "beyond 0.7 no weighted mean can be trusted",
        false => "a few heavy draws that were not met could change the answer",
    };
    let sentence = format!(
        "the weights have a Pareto k of {}, and {harm}; use a wider proposal",
        Digits(pareto_k)
    );
    Doubt::new("heavy_weights", Effect::NoVerdict, sentence)
        .in_brief("the weights are too heavy to trust")
}

/// The shape of a generalised Pareto for these rising excesses: Zhang and Stephens's (2009) posterior
/// mean on a grid, drawn towards ½ as by ten further excesses.
fn pareto_k(excesses: &[f64]) -> f64 {
    let n = excesses.len() as f64;
    let (quartile, largest) =
        (excesses[(n / 4.0 + 0.5) as usize - 1], excesses[excesses.len() - 1]);
    let shape = |theta: f64| excesses.iter().map(|x| (-theta * x).ln_1p()).sum::<f64>() / n;
    let points = 30 + n.sqrt() as usize;
    let grid = (1..=points).map(|j| {
        let theta =
            largest.recip() + (1.0 - (points as f64 / (j as f64 - 0.5)).sqrt()) / (3.0 * quartile);
        (theta, n * ((-theta / shape(theta)).ln() - shape(theta) - 1.0))
    });
    let grid: Vec<(f64, f64)> =
        grid.filter(|(_, log_likelihood)| log_likelihood.is_finite()).collect();
    let total = ksd_autodiff::log_sum_exp(grid.iter().map(|point| point.1));
    let theta =
        grid.iter().map(|(theta, log_likelihood)| theta * (log_likelihood - total).exp()).sum();
    (n * shape(theta) + 5.0) / (n + 10.0)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_tail_index_of_pareto_quantiles_is_their_shape() {
        for k in [-0.3, 0.2, 0.7, 1.5] {
            let quantile = |i: i32| ((1.0 - (f64::from(i) + 0.5) / 2000.0).powf(-k) - 1.0) / k;
            let found = super::pareto_k(&(0..2000).map(quantile).collect::<Vec<_>>());
            // The pull towards ½ moves it by at most 0.005.
            assert!((found - k).abs() < 0.01, "{found} ≠ {k}");
        }
    }
}
