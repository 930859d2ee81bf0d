//! Tails that the draws never reached.
//!
//! With q a low quantile of xⱼ, Stein's identity gives E[(q − xⱼ)₊ sⱼ] = P(xⱼ < q), so their ratio
//! is 1. It falls towards 0 where the draws stop although the scores say that the density goes on. The
//! evidence is draws that are missing, which no signs can resample, so this stands outside the p-value.
//! At a funnel's neck these terms are too noisy as they are: see [`neck`].

use super::shortfall::{NORMAL_VARIANCE, Side, Tail, effective, shortfall};
use super::{Doubt, neck, slow_neck};
use crate::checks::{Finding, FindingKind, Regression};
use crate::error::Result;
use crate::linalg::{dot, sum_of};
use crate::prepare::Prepared;
use crate::progress::Monitor;
use crate::quantile::{quantiles, upper_normal_quantile};

/// The most draws, and the most values, that are looked at.
const SUBSAMPLE: usize = 20_000;
const MOST_VALUES: usize = 4 << 20;

/// The share of the draws in a tail, and how many of them count for each effective draw. A chain
/// forgets where it is within a wide tail sooner than it forgets the whole.
const TAILS: [(f64, f64); 2] = [(0.15, 1.7), (0.04, 1.0)];

/// A tail is not reached if its ratio is below this, and surely so.
const SHORT: f64 = 0.5;

/// The surest first, and any doubt about a neck that cannot be judged.
pub(crate) fn find(
    prepared: &Prepared,
    monitor: &Monitor,
) -> Result<(Vec<Finding>, Option<Doubt>)> {
    let (sample, effective_draws) = (&prepared.sample, prepared.dependence.effective_draws);
    let points =
        prepared.by_parameter(sample.spaced(SUBSAMPLE.min(MOST_VALUES / sample.dim)).as_slice());

    // One correct sample in a hundred may have a tail named, among all its 2 d sides.
    let critical = upper_normal_quantile(0.005 / sample.dim as f64).max(3.0);
    let is_short = |(z, _): &(f64, Side)| *z > critical;
    let short = points
        .map_parameters(monitor, |j, draws, scores| judge(j, draws, scores, effective_draws))?;
    let mut short = Vec::from_iter(short.into_iter().flatten().filter(is_short));
    // On a ridge, a fault in one parameter puts the scores of all the others off.
    if !short.is_empty()
        && let Some(to_marginal) = Regression::new(&points, effective_draws, monitor)?.to_marginal
    {
        for (z, (j, is_upper)) in &mut short {
            monitor.poll()?;
            let row = to_marginal.row(*j).transpose();
            let (draws, scores): (Vec<f64>, Vec<f64>) = (0..points.len())
                .map(|k| (points.draw(k)[*j], dot(points.score(k), row.as_slice())))
                .unzip();
            *z = judge(*j, &draws, &scores, effective_draws)[usize::from(*is_upper)].0;
        }
        short.retain(is_short);
    }
    short.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut findings = Vec::new();
    let necks = neck::find(&points, effective_draws, monitor)?;
    let missed =
        necks.iter().filter(|neck| neck.is_missed()).map(|neck| (neck.side, Some(neck.if_missed)));
    for ((j, is_upper), neck) in missed.chain(short.into_iter().map(|(_, side)| (side, None))) {
        let is_same =
            |other: &Finding| (other.coordinates[0], other.is_above) == (j, Some(is_upper));
        if !findings.iter().any(is_same) {
            let finding = Finding::new(FindingKind::TailNotReached, vec![sample.names[j].clone()]);
            findings.push(Finding {
                is_above: Some(is_upper),
                coordinates: vec![j],
                neck,
                ..finding
            });
        }
    }
    Ok((findings, slow_neck::find(&necks, prepared)))
}

/// The greatest shortfall on the lower side and on the upper, among tails that are short.
fn judge(j: usize, draws: &[f64], scores: &[f64], effective_draws: f64) -> [(f64, Side); 2] {
    let [(wide, _), (narrow, _)] = TAILS;
    let [a, b, c, d] = quantiles(&mut draws.to_vec(), [narrow, wide, 1.0 - wide, 1.0 - narrow]);
    [(false, [b, a]), (true, [c, d])].map(|(is_upper, edges)| {
        let each = edges.into_iter().zip(TAILS).map(|(edge, (share, worth))| {
            // Few tails are short, and this finds that without gathering their draws.
            let side = if is_upper { -1.0 } else { 1.0 };
            let excess =
                |[x, s]: [f64; 2]| f64::from(side * (edge - x) > 0.0) * ((edge - x) * s - SHORT);
            if sum_of([draws, scores], excess) >= 0.0 {
                return 0.0;
            }
            let Tail { terms, depths, .. } = Tail::new(draws, scores, edge, is_upper);
            // Skewed terms are mostly short, and a few long ones make up their mean.
            let dispersion = terms.variance() / terms.mean().powi(2) / NORMAL_VARIANCE;
            let dispersion = if terms.mean() > 0.0 { dispersion.max(1.0) } else { 1.0 };
            shortfall(&terms, effective(&depths, share * worth * effective_draws) / dispersion)
        });
        (each.fold(0.0, f64::max), (j, is_upper))
    })
}
