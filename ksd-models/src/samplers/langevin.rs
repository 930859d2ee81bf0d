//! Langevin proposals y = x + ½ step² s(x) + step z, with or without Metropolis's correction.

use super::Sampler;
use super::chain::{Chain, Move};
use super::metropolis::propose;
use crate::{Error, Result};
use ksd_core::{LogDensity, Scorer};

pub(super) fn run(
    sampler: &Sampler,
    is_adjusted: bool,
    target: &impl LogDensity,
    start: &[f64],
    n: usize,
) -> Result<Chain> {
    let variance = sampler.step.powi(2);
    let (mut scorer, support) = (Scorer::new(target), target.support());
    // The log density at a point and the centre of proposals from it, inside the support.
    let mut visit = |x: &[f64]| -> Result<Option<(f64, Vec<f64>)>> {
        if !support.contains(x) {
            return Ok(None);
        }
        let (log_density, score) = scorer.at(x)?;
        let centre: Vec<f64> = x.iter().zip(score).map(|(x, s)| x + 0.5 * variance * s).collect();
        let is_inside = log_density.is_finite() && centre.iter().all(|c| c.is_finite());
        Ok(is_inside.then_some((log_density, centre)))
    };
    let log_proposal = |to: &[f64], centre: &[f64]| {
        -0.5 * to.iter().zip(centre).map(|(to, centre)| (to - centre).powi(2)).sum::<f64>()
            / variance
    };

    let (mut current, mut centre) = visit(start)?.ok_or(Error::OutsideSupport { step: 0 })?;
    sampler.chain(start, n, |x, rng| {
        let (y, log_uniform) = propose(&centre, sampler.step, rng);
        let Some((proposed, next_centre)) = visit(&y)? else {
            return Ok(if is_adjusted { Move::Rejected } else { Move::LeftSupport });
        };
        let log_ratio =
            proposed - current + log_proposal(x, &next_centre) - log_proposal(&y, &centre);
        if is_adjusted && log_ratio <= log_uniform {
            return Ok(Move::Rejected);
        }
        (current, centre) = (proposed, next_centre);
        Ok(Move::Accepted(y))
    })
}
