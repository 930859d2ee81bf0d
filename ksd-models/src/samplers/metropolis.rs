//! Random-walk Metropolis: accept y = x + step z with probability p(y) / p(x).

use super::Sampler;
use super::chain::{Chain, Move};
use super::exact::standard_normal;
use crate::Result;
use ksd_core::LogDensity;
use rand::{Rng, RngExt};

pub(super) fn run(
    sampler: &Sampler,
    target: &impl LogDensity,
    start: &[f64],
    n: usize,
) -> Result<Chain> {
    let (mut current, support) = (target.log_density(start), target.support());
    sampler.chain(start, n, |x, rng| {
        let (proposal, log_uniform) = propose(x, sampler.step, rng);
        let proposed = if support.contains(&proposal) {
            target.log_density(&proposal)
        } else {
            f64::NEG_INFINITY
        };
        if !proposed.is_finite() || proposed - current <= log_uniform {
            return Ok(Move::Rejected);
        }
        current = proposed;
        Ok(Move::Accepted(proposal))
    })
}

/// A normal step from `centre`, and the log of the uniform that will decide on it.
pub(super) fn propose(centre: &[f64], step: f64, rng: &mut impl Rng) -> (Vec<f64>, f64) {
    (centre.iter().map(|x| x + step * standard_normal(rng)).collect(), rng.random::<f64>().ln())
}
