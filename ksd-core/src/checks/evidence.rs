//! A statistic among its replicates.

use super::{BandwidthResult, Check, Finding, Location, Modes, Sensitivity};
use crate::bootstrap::{Bootstrap, rejecting_rank};
use crate::prepare::Prepared;
use crate::stein::Statistics;

/// What a method found.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Evidence {
    pub(crate) p_value: f64,
    pub(crate) threshold: f64,
    pub(crate) v_statistic: f64,
    pub(crate) u_statistic: f64,
    pub(crate) replicates: Vec<f64>,
    pub(crate) bandwidth: f64,
    pub(crate) by_bandwidth: Vec<BandwidthResult>,
    pub(crate) landmarks: Option<usize>,
    pub(crate) locations: Vec<Location>,
    pub(crate) held_out: usize,
    pub(crate) checks: Vec<Check>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) sensitivity: Option<Sensitivity>,
    /// Each parameter's p-value over its moments, corrected for all parameters.
    pub(crate) by_parameter: Vec<f64>,
}

impl Evidence {
    pub(super) fn new(bootstrap: &Bootstrap, n: usize, bandwidth: f64, alpha: f64) -> Self {
        let Statistics { v, u } = bootstrap.statistics(n);
        Self {
            p_value: bootstrap.p_value(),
            threshold: bootstrap.threshold(rejecting_rank(alpha, bootstrap.signed.len())),
            v_statistic: v,
            u_statistic: u,
            replicates: bootstrap.replicates(),
            bandwidth,
            ..Self::default()
        }
    }

    /// For a bootstrap of segments of these sizes. Its U-statistic is over pairs of distinct segments.
    pub(super) fn by_segment(
        bootstrap: &Bootstrap,
        sizes: impl Iterator<Item = usize>,
        bandwidth: f64,
        alpha: f64,
    ) -> Self {
        let (n, squares) =
            sizes.fold((0, 0.0), |(n, squares), size| (n + size, squares + (size as f64).powi(2)));
        let share_of_pairs = 1.0 - squares / (n as f64).powi(2);
        let mut evidence = Self::new(bootstrap, n, bandwidth, alpha);
        evidence.u_statistic =
            (bootstrap.near + bootstrap.signed[0]) / share_of_pairs.max(f64::EPSILON);
        evidence
    }
}

/// The evidence, and what was learnt of the draws on the way.
pub(crate) struct Checked {
    pub(crate) evidence: Evidence,
    /// If the method looked for them.
    pub(crate) modes: Option<Modes>,
    pub(crate) effective_draws: f64,
}

impl Checked {
    pub(crate) fn new(evidence: Evidence, prepared: &Prepared) -> Self {
        let tested = 1.0 - evidence.held_out as f64 / prepared.sample.len() as f64;
        Self {
            evidence,
            modes: None,
            effective_draws: tested * prepared.dependence.effective_draws,
        }
    }
}
