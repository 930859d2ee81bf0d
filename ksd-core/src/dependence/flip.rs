//! The flip probability, which must make the signs change more slowly than the draws do.

use super::Dependence;
use super::autocorrelation;
use crate::sample::Sample;
use crate::signs::Signs;
use crate::{Error, Result};
use std::ops::Range;

/// How the bootstrap allows for dependence. A number converts to [`Flip::Fixed`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Flip {
    /// Chosen from the draws: 0.5 where they look independent. Otherwise it falls with their
    /// autocorrelation time, and replicates leave pairs that are close in time as they are. A
    /// repeated draw takes the sign of its first occurrence.
    #[default]
    Auto,
    /// You vouch that the draws are independent: 0.5, and their order is never looked at.
    Independent,
    /// The paper's bootstrap at this probability. The level is then in your hands.
    Fixed(f64),
    /// The paper's rule for a k from 1 to 9: thin until every lag-one correlation is below 0.5,
    /// flip with probability 0.1 / k, and ask for max(500 k, 100 d) draws.
    PaperRule(u8),
}

impl From<f64> for Flip {
    fn from(probability: f64) -> Self {
        Self::Fixed(probability)
    }
}

/// Flips per autocorrelation time.
const FLIPS_PER_TIMESCALE: f64 = 0.1;

/// Autocorrelation times for which a pair counts as close.
const WINDOW: f64 = 2.0;

/// With fewer flips in all, too many replicates have none and tie with the statistic.
pub(crate) const LEAST_FLIPS: f64 = 8.0;

/// What the bootstrap does with its signs.
#[derive(Clone, Debug)]
pub(crate) struct SignPlan {
    pub(crate) flip: f64,
    /// Pairs at most this many steps apart in a chain keep their weight of +1.
    pub(crate) window: usize,
    /// Whether the signs change as slowly as the timescale asks and still make enough flips.
    pub(crate) is_unhurried: bool,
    pub(crate) copies: Vec<(usize, usize)>,
}

impl Flip {
    pub(crate) fn check(self) -> Result<()> {
        match self {
            Self::Fixed(a) => {
                Error::option(a > 0.0 && a < 1.0, "the flip probability", a, "between 0 and 1")
            }
            Self::PaperRule(k) => {
                Error::option((1..10).contains(&k), "the paper's k", k, "from 1 to 9")
            }
            Self::Auto | Self::Independent => Ok(()),
        }
    }

    pub(crate) fn plan(self, sample: &Sample, dependence: &Dependence) -> SignPlan {
        let fixed = |flip| SignPlan { flip, window: 0, is_unhurried: false, copies: Vec::new() };
        let plan = match (self, dependence.timescale) {
            (Self::Fixed(flip), _) => return fixed(flip),
            (Self::PaperRule(k), _) => return fixed(0.1 / f64::from(k)),
            (Self::Independent, _) | (Self::Auto, None) => fixed(0.5),
            (Self::Auto, Some(timescale)) => {
                let n = sample.len() as f64;
                // Each further chain starts from a fresh sign, which is as good as a flip.
                let least = (LEAST_FLIPS + 1.0 - sample.chains.len() as f64) / n;
                let wanted = FLIPS_PER_TIMESCALE / timescale;
                let window = (WINDOW * timescale).min(n / 10.0).ceil() as usize;
                SignPlan {
                    window,
                    is_unhurried: least <= wanted,
                    ..fixed(wanted.max(least).min(0.5))
                }
            }
        };
        SignPlan { copies: dependence.repeats.copies.clone(), ..plan }
    }
}

impl SignPlan {
    /// For draws that were independent, or were thinned until they nearly are.
    pub(crate) fn nearly_independent(dependence: &Dependence) -> Self {
        let window = if dependence.timescale.is_some() { WINDOW as usize } else { 0 };
        Self { flip: 0.5, window, is_unhurried: false, copies: dependence.repeats.copies.clone() }
    }

    pub(crate) fn signs(&self, sample: &Sample, replicates: usize, seed: u64) -> Result<Signs> {
        let mut signs = Signs::markov(&sample.chains, replicates, self.flip, seed)?;
        self.copies.iter().for_each(|&(copy, original)| signs.copy(original, copy));
        Ok(signs)
    }

    /// The chance that a replicate's signs are all equal, which is the least p-value to expect.
    pub(crate) fn tie_probability(&self, sample: &Sample) -> f64 {
        let chains = sample.chains.len() as f64;
        (1.0 - self.flip).powf(sample.len() as f64 - chains) * 0.5_f64.powf(chains - 1.0)
    }
}

/// The least thinning that brings every parameter's lag-one correlation below 0.5.
pub(crate) fn paper_thinning(sample: &Sample) -> usize {
    let mut largest = vec![0.0_f64; sample.chains.iter().map(|run| run.len()).max().unwrap_or(1)];
    for j in 0..sample.dim {
        let column = |run: &Range<usize>| run.clone().map(|i| sample.draw(i)[j]).collect();
        let correlations =
            autocorrelation(&sample.chains.iter().map(column).collect::<Vec<Vec<_>>>());
        largest
            .iter_mut()
            .zip(correlations)
            .for_each(|(largest, correlation)| *largest = largest.max(correlation));
    }
    largest.iter().position(|&correlation| correlation < 0.5).unwrap_or(largest.len()).max(1)
}
