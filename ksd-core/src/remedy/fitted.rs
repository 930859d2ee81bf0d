//! The composite test (Key, Gretton, Briol and Fernandez 2025).
//!
//! A model that was fitted to the data is closer to them than the truth is, so signs would make the test
//! far too lenient. Each replicate instead simulates data from the fit, and fits the model again.

use crate::bootstrap::{Bootstrap, rejecting_rank};
use crate::digits::Digits;
use crate::doubt::few_draws::TO_PASS;
use crate::doubt::{Doubt, blind, dependent_data, sorted};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::outcome::{Decision, TOO_FEW_DRAWS, Verdict, decide};
use crate::prepare::Dependence;
use std::collections::HashMap;
use std::fmt;

/// One simulated sample against its own fit.
#[derive(Clone, Copy)]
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
    decision: Decision,
    p_value: f64,
    threshold: f64,
    n: usize,
    /// That of the data, then those of the replicates.
    statistics: Vec<f64>,
    doubts: Vec<Doubt>,
}

impl FittedOutcome {
    /// The engine is on the data, and `v_statistic` and `doubts` are theirs.
    pub(crate) fn new(
        engine: &Engine,
        v_statistic: f64,
        doubts: Vec<Doubt>,
        refits: &[Refit],
        alpha: f64,
    ) -> Result<Self> {
        check_distinct(refits)?;
        let mut signed = vec![v_statistic];
        signed.extend(refits.iter().map(|refit| refit.v_statistic));
        let bootstrap = Bootstrap { signed, ..Bootstrap::zero(0) };
        let (p_value, n) = (bootstrap.p_value(), engine.sample.len());

        // The order of sorted rows says nothing of how they were drawn.
        let is_sorted = doubts.iter().any(|doubt| doubt.code() == sorted::CODE);
        let doubts = doubts.into_iter().filter(Doubt::is_about_the_target);
        let mut doubts: Vec<Doubt> = doubts.map(Doubt::of_a_discrepancy).collect();
        if p_value > alpha {
            doubts.extend(blind::find(engine, engine.bandwidth, 0)?);
        }
        let decision =
            decide(p_value <= alpha, p_value <= alpha || n as f64 >= TO_PASS, &[], &doubts);
        if decision.verdict == Verdict::Reject && !is_sorted {
            let own = Dependence::estimate(engine.sample, &engine.monitor)?.timescale;
            doubts.extend(dependent_data::find(
                own,
                refits.first().and_then(|refit| refit.timescale),
            ));
        }

        let threshold = bootstrap.threshold(rejecting_rank(alpha, bootstrap.signed.len()));
        Ok(Self { decision, p_value, threshold, n, statistics: bootstrap.signed, doubts })
    }

    /// A rejection says that no member of the family is the distribution of the data. A pass needs 30 rows,
    /// and no warning that stands in its way.
    pub fn verdict(&self) -> Verdict {
        self.decision.verdict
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
    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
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

impl fmt::Display for FittedOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [p_value, v, threshold] =
            [self.p_value, self.v_statistic(), self.threshold].map(Digits);
        match self.verdict() {
            Verdict::Reject => {
                write!(f, "Rejected (p = {p_value}): the data come from no member of the family.")
            }
            Verdict::NotRejected => write!(
                f,
                "Not rejected (p = {p_value}): no misfit was found, which is no proof of fit."
            ),
            Verdict::Inconclusive if self.decision.reasons != [TOO_FEW_DRAWS] => {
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
        self.doubts.iter().try_for_each(|doubt| write!(f, "\n  warning    {doubt}"))
    }
}
