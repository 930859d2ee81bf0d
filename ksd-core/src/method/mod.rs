//! The ways to turn a prepared sample into a statistic and its replicates.

mod aggregated;

pub use aggregated::BandwidthResult;

use crate::bootstrap::{Bootstrap, rejecting_rank};
use crate::dependence::SignPlan;
use crate::prepared::Prepared;
use crate::{KsdTest, Result, Statistics};
use std::fmt;

/// Which statistic is tested. It prints as its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The paper's V-statistic over all pairs, in quadratic time.
    #[default]
    Exact,
    /// The same at eight bandwidths, from 1/64 to 2 times the chosen one, with one p-value for
    /// them all (KSDAgg: Schrab, Guedj and Gretton 2022). It finds misfit on a fine scale.
    Aggregated,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Aggregated => "aggregated",
        })
    }
}

/// What a method found.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Evidence {
    pub(crate) p_value: f64,
    pub(crate) threshold: f64,
    pub(crate) statistics: Statistics,
    pub(crate) replicates: Vec<f64>,
    pub(crate) bandwidth: f64,
    pub(crate) by_bandwidth: Vec<BandwidthResult>,
}

impl Evidence {
    fn new(bootstrap: &Bootstrap, n: usize, bandwidth: f64, alpha: f64) -> Self {
        Self {
            p_value: bootstrap.p_value(),
            threshold: bootstrap.threshold(rejecting_rank(alpha, bootstrap.signed.len())),
            statistics: bootstrap.statistics(n),
            replicates: bootstrap.replicates(),
            bandwidth,
            by_bandwidth: Vec::new(),
        }
    }
}

impl Method {
    /// How many statistics share the level.
    pub(crate) fn comparisons(self) -> usize {
        if self == Self::Aggregated { aggregated::MULTIPLES.len() } else { 1 }
    }

    pub(crate) fn run(
        self,
        test: &KsdTest,
        prepared: &Prepared,
        plan: &SignPlan,
    ) -> Result<Evidence> {
        let sample = &prepared.sample;
        let signs = plan.signs(sample, test.replicates, test.seed)?;
        match self {
            Self::Exact => {
                let bootstrap = prepared.engine(test).bootstrap(&signs, plan.window)?;
                Ok(Evidence::new(&bootstrap, sample.len(), prepared.bandwidth, test.alpha))
            }
            Self::Aggregated => aggregated::run(test, prepared, &signs, plan.window),
        }
    }
}
