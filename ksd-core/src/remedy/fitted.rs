//! The composite test (Key, Gretton, Briol and Fernandez 2025).
//!
//! A model that was fitted to the data is closer to them than the truth is, so signs would make the test
//! far too lenient. Each replicate instead simulates data from the fit, and fits the model again.

use super::about_the_target;
use crate::bootstrap::{Bootstrap, rejecting_rank};
use crate::digits::Digits;
use crate::outcome::{Verdict, voids};
use crate::warning::Warning;
use std::fmt;

/// What [`KsdTest::run_fitted`](crate::KsdTest::run_fitted) found. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
pub struct FittedOutcome {
    verdict: Verdict,
    p_value: f64,
    threshold: f64,
    /// That of the data, then those of the replicates.
    statistics: Vec<f64>,
    warnings: Vec<Warning>,
}

impl FittedOutcome {
    pub(crate) fn new(statistics: Vec<f64>, alpha: f64, warnings: &[Warning]) -> Self {
        let (bootstrap, warnings) =
            (Bootstrap { signed: statistics, ..Bootstrap::zero(0) }, about_the_target(warnings));
        let p_value = bootstrap.p_value();
        // Negated scores are as wrong in every replicate, so they would pass.
        let is_void = warnings
            .iter()
            .any(|warning| voids(warning).is_some() || *warning == Warning::NegatedScores);
        let verdict = match p_value <= alpha {
            _ if is_void => Verdict::Inconclusive,
            true => Verdict::Reject,
            false => Verdict::NotRejected,
        };
        let threshold = bootstrap.threshold(rejecting_rank(alpha, bootstrap.signed.len()));
        Self { verdict, p_value, threshold, statistics: bootstrap.signed, warnings }
    }

    /// A rejection says that no member of the family is the distribution of the data.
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
            Verdict::Inconclusive => write!(f, "Inconclusive: a warning stands in the way."),
        }?;
        write!(
            f,
            "\n  statistic  V = {v} against a threshold of {threshold}, from {} refits",
            self.replicates().len()
        )?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\n  warning    {warning}"))
    }
}
