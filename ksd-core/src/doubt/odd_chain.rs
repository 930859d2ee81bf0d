//! The chain that differs most from the others. It is only a suspect: the test without it decides.

use super::{Doubt, Effect};
use crate::digits::Digits;
use crate::error::Result;
use crate::parallel;
use crate::prepare::Sample;
use crate::quantile::{chi_squared_quantile, upper_normal_quantile};
use std::ops::Range;

/// How often a sample of like chains may have a suspect, which costs a second test.
const FALSE_ALARM: f64 = 0.02;

/// After a rejection. `passing` gives the p-value of some of the draws, if they pass.
pub(crate) fn find(
    sample: &Sample,
    effective_draws: f64,
    alpha: f64,
    passing: impl Fn(Sample) -> Result<Option<f64>>,
) -> Result<Option<Doubt>> {
    let mut odd = Vec::new();
    for positions in suspects(sample, effective_draws) {
        let draw = sample.rows[positions.start];
        let others: Vec<usize> = (0..sample.len()).filter(|i| !positions.contains(i)).collect();
        if let Some(p_value) = passing(sample.subset(&others).normalised())? {
            odd.push(doubt(sample.chain_of(draw), p_value).at_draw(draw).measured(p_value, alpha));
        }
    }
    Ok(odd.pop().filter(|_| odd.is_empty()))
}

fn doubt(chain: usize, p_value: f64) -> Doubt {
    let sentence = format!(
        "chain {} differs from the others, which are not rejected without it (p = {})",
        chain + 1,
        Digits(p_value)
    );
    Doubt::new("odd_chain", Effect::Remark, sentence).in_chain(chain)
}

/// The positions of any chain whose means or spreads stand out, in one parameter or in all together.
fn suspects(sample: &Sample, effective_draws: f64) -> Vec<Range<usize>> {
    let (n, count) = (sample.len() as f64, 2 * sample.dim);
    if sample.chains.len() < 2 {
        return Vec::new();
    }
    let means = sample.mean_of(&sample.draws, |_, x| x);
    let variances = sample.mean_of(&sample.draws, |j, x| (x - means[j]).powi(2));
    let units: Vec<f64> = variances.iter().map(|variance| variance.sqrt().recip()).collect();
    let sums_of = |chain: &Range<usize>| {
        let mut sums = vec![[0.0; 2]; count];
        for i in chain.clone() {
            let (weight, point) = (sample.weight(i), sample.draw(i).iter().zip(&means).zip(&units));
            for (sums, ((x, mean), unit)) in sums.chunks_exact_mut(2).zip(point) {
                let z = ((x - mean) * unit).clamp(-3.0, 3.0);
                for ([sum, squares], f) in sums.iter_mut().zip([z, z.abs()]) {
                    (*sum, *squares) = (*sum + weight * f, *squares + weight * f * f);
                }
            }
        }
        sums
    };
    let by_chain: Vec<Vec<[f64; 2]>> = parallel::map(&sample.chains, sums_of);
    let totals: Vec<[f64; 2]> = (0..count)
        .map(|k| [0, 1].map(|power| by_chain.iter().map(|sums| sums[k][power]).sum()))
        .collect();

    let each = FALSE_ALARM / sample.chains.len() as f64;
    let limits = [
        upper_normal_quantile(each / (2 * count) as f64).powi(2),
        chi_squared_quantile(count as f64, 1.0 - each),
    ];
    let oddness = |(chain, sums): (&Range<usize>, &Vec<[f64; 2]>)| {
        let mass = sample.mass(chain.clone());
        let squares = sums.iter().zip(&totals).map(|([sum, _], [total, squares])| {
            let variance = (squares / n - (total / n).powi(2)) * n / effective_draws
                * (mass.recip() - n.recip());
            ((sum / mass - total / n).powi(2) / variance).max(0.0)
        });
        let (largest, all) = squares
            .fold((0.0_f64, 0.0), |(largest, all), square| (largest.max(square), all + square));
        ((largest / limits[0]).max(all / limits[1]), chain.clone())
    };
    let oddest =
        sample.chains.iter().zip(&by_chain).map(oddness).max_by(|a, b| a.0.total_cmp(&b.0));
    match oddest.filter(|(oddness, _)| *oddness > 1.0) {
        // Of two chains, each is as far from the other.
        Some(_) if sample.chains.len() == 2 => sample.chains.clone(),
        oddest => Vec::from_iter(oddest.map(|(_, chain)| chain)),
    }
}
