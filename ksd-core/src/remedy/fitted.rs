//! The composite test (Key, Gretton, Briol and Fernandez 2025).
//!
//! A model that was fitted to the data is closer to them than the truth is, so signs would make the test
//! far too lenient. Each replicate instead simulates data from the fit, and fits the model again.

use super::{about_the_target, voids_a_discrepancy};
use crate::bootstrap::{Bootstrap, rejecting_rank};
use crate::check::links_no_draws;
use crate::digits::Digits;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::outcome::{TO_PASS, Verdict};
use crate::prepare::Dependence;
use crate::warning::Warning;
use std::collections::HashMap;
use std::fmt;

/// One simulated sample against its own fit.
#[derive(Clone, Copy, Default)]
pub(crate) struct Refit {
    pub(crate) v_statistic: f64,
    /// Of the simulated values.
    pub(crate) digest: u64,
    /// Their autocorrelation time, if they have one. Only the first sample is looked at.
    pub(crate) timescale: Option<f64>,
}

/// What [`KsdTest::run_fitted`](crate::KsdTest::run_fitted) found. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
pub struct FittedOutcome {
    verdict: Verdict,
    p_value: f64,
    threshold: f64,
    n: usize,
    /// That of the data, then those of the replicates.
    statistics: Vec<f64>,
    warnings: Vec<Warning>,
}

impl FittedOutcome {
    /// The engine is on the data, and `v_statistic` and `warnings` are theirs.
    pub(crate) fn new(
        engine: &Engine,
        v_statistic: f64,
        warnings: &[Warning],
        refits: &[Refit],
        alpha: f64,
    ) -> Result<Self> {
        check_distinct(refits)?;
        let mut signed = vec![v_statistic];
        signed.extend(refits.iter().map(|refit| refit.v_statistic));
        let bootstrap = Bootstrap { signed, ..Bootstrap::zero(0) };
        let (p_value, n) = (bootstrap.p_value(), engine.sample.len());

        let is_sorted =
            warnings.iter().any(|warning| matches!(warning, Warning::SortedDraws { .. }));
        let mut warnings = about_the_target(warnings);
        let is_void = warnings.iter().any(voids_a_discrepancy);
        let verdict = if is_void {
            Verdict::Inconclusive
        } else if p_value <= alpha {
            // The order of sorted rows says nothing of how they were drawn.
            if !is_sorted {
                warnings.extend(unsimulated_dependence(engine, refits)?);
            }
            Verdict::Reject
        } else if links_no_draws(engine, engine.bandwidth, 0)? {
            warnings.push(Warning::BlindKernel);
            Verdict::Inconclusive
        } else if (n as f64) < TO_PASS {
            Verdict::Inconclusive
        } else {
            Verdict::NotRejected
        };
        let threshold = bootstrap.threshold(rejecting_rank(alpha, bootstrap.signed.len()));
        Ok(Self { verdict, p_value, threshold, n, statistics: bootstrap.signed, warnings })
    }

    /// A rejection says that no member of the family is the distribution of the data. A pass needs 30 rows,
    /// and no warning that stands in its way.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// (1 + #{replicates ≥ V_n}) / (1 + B).
    pub fn p_value(&self) -> f64 {
        self.p_value
    }

    /// V_n of the data against their own fit.
    pub fn v_statistic(&self) -> f64 {
        self.statistics[0]
    }

    /// The value that V_n must exceed for a rejection.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// V_n of each simulated sample against its own fit.
    pub fn replicates(&self) -> &[f64] {
        &self.statistics[1..]
    }

    /// Doubts about the model and its support.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// A simulation that ignores its seed makes one replicate many times, and so rejects half of all good fits.
fn check_distinct(refits: &[Refit]) -> Result<()> {
    let mut seen = HashMap::new();
    let repeat =
        refits.iter().enumerate().find_map(|(k, refit)| Some((seen.insert(refit.digest, k)?, k)));
    repeat.map_or(Ok(()), |(first, again)| {
        let cause = format!(
            "the simulated data are those of replicate {}; draw them with the seed or generator that is given",
            first + 1
        );
        Err(Error::Model { replicate: Some(again), cause })
    })
}

/// A warning if the data have under half the effective draws of a simulated sample.
fn unsimulated_dependence(engine: &Engine, refits: &[Refit]) -> Result<Option<Warning>> {
    let simulated = refits.first().and_then(|refit| refit.timescale).unwrap_or(1.0);
    let own = Dependence::estimate(engine.sample, &engine.monitor)?.timescale;
    Ok(own
        .filter(|&own| own > 2.0 * simulated)
        .map(|timescale| Warning::DependentData { timescale }))
}

fn stands_in_the_way(warning: &Warning) -> bool {
    voids_a_discrepancy(warning) || *warning == Warning::BlindKernel
}

impl fmt::Display for FittedOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [p_value, v, threshold] =
            [self.p_value, self.v_statistic(), self.threshold].map(Digits);
        match self.verdict {
            Verdict::Reject => {
                write!(f, "Rejected (p = {p_value}): the data come from no member of the family.")
            }
            Verdict::NotRejected => write!(
                f,
                "Not rejected (p = {p_value}): no misfit was found, which is no proof of fit."
            ),
            Verdict::Inconclusive if self.warnings.iter().any(stands_in_the_way) => {
                write!(f, "Inconclusive: a warning stands in the way.")
            }
            Verdict::Inconclusive => write!(
                f,
                "Inconclusive: {} rows are too few for a pass, which needs {TO_PASS}.",
                self.n
            ),
        }?;
        write!(
            f,
            "\n  statistic  V = {v} against a threshold of {threshold}, from {} refits",
            self.replicates().len()
        )?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\n  warning    {warning}"))
    }
}
