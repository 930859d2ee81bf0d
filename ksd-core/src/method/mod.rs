//! The ways to turn a prepared sample into a statistic and its replicates.

mod aggregated;
mod linear;
pub(crate) mod nystrom;

pub use aggregated::BandwidthResult;
pub use linear::Location;

use crate::bootstrap::{Bootstrap, rejecting_rank};
use crate::dependence::SignPlan;
use crate::prepared::Prepared;
use crate::{Error, Flip, KsdTest, Result, Statistics};
use std::fmt;

/// The methods that take linear time give their signs to at most this many segments. The bootstrap
/// distribution then has so many degrees of freedom that more would not change it.
const SEGMENTS: usize = 512;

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
    /// The part of the V-statistic that a few hundred landmarks span, in linear time (Kalinke,
    /// Szabó and Sriperumbudur 2024). It is the method for long chains.
    Nystrom,
    /// The witness function at a few [locations](Location), in linear time (FSSD: Jitkrittum et
    /// al. 2017). A fifth of the draws, up to about 10,000, choose the locations and the bandwidth.
    /// It assumes independent draws, so it thins a chain and says so in a warning.
    Linear,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Aggregated => "aggregated",
            Self::Nystrom => "nystrom",
            Self::Linear => "linear",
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
    pub(crate) landmarks: Option<usize>,
    pub(crate) locations: Vec<Location>,
    pub(crate) held_out: usize,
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
            landmarks: None,
            locations: Vec::new(),
            held_out: 0,
        }
    }

    /// For a bootstrap of segments of these sizes. Its U-statistic is over pairs of distinct segments.
    fn by_segment(
        bootstrap: &Bootstrap,
        sizes: impl Iterator<Item = usize>,
        bandwidth: f64,
        alpha: f64,
    ) -> Self {
        let (n, squares) =
            sizes.fold((0, 0.0), |(n, squares), size| (n + size, squares + (size as f64).powi(2)));
        let share_of_pairs = 1.0 - squares / (n as f64).powi(2);
        let mut evidence = Self::new(bootstrap, n, bandwidth, alpha);
        evidence.statistics.u =
            (bootstrap.near + bootstrap.signed[0]) / share_of_pairs.max(f64::EPSILON);
        evidence
    }
}

impl Method {
    /// How many statistics share the level.
    pub(crate) fn comparisons(self) -> usize {
        if self == Self::Aggregated { aggregated::MULTIPLES.len() } else { 1 }
    }

    /// Checks the options that belong to one method.
    pub(crate) fn check(self, test: &KsdTest) -> Result<()> {
        for (option, count, most) in [
            ("the number of landmarks", test.landmarks.unwrap_or(1), nystrom::MOST_LANDMARKS),
            ("the number of locations", test.locations, linear::MOST_LOCATIONS),
        ] {
            Error::option(
                (1..=most).contains(&count),
                option,
                count,
                &format!("from 1 to {most}"),
            )?;
        }
        let suits =
            self != Self::Linear || matches!(test.flip_rule(), Flip::Auto | Flip::Independent);
        let allowed = "automatic or 0.5 for the linear test, which thins a chain";
        Error::option(suits, "the flip probability", "set for a chain", allowed)
    }

    pub(crate) fn run(
        self,
        test: &KsdTest,
        prepared: &Prepared,
        plan: &SignPlan,
    ) -> Result<Evidence> {
        let sample = &prepared.sample;
        let signs = || plan.signs(sample, test.replicates, test.seed);
        match self {
            Self::Exact => {
                let bootstrap = prepared.engine(test).bootstrap(&signs()?, plan.window)?;
                Ok(Evidence::new(&bootstrap, sample.len(), prepared.bandwidth, test.alpha))
            }
            Self::Aggregated => aggregated::run(test, prepared, &signs()?, plan.window),
            Self::Nystrom => nystrom::run(test, prepared, plan),
            Self::Linear => linear::run(test, prepared, plan),
        }
    }
}
