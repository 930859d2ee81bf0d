//! A test or a repair that a language has run, with all that it may later be asked to show.

use crate::keywords::{self, Keywords};
use crate::{Job, Sample, Tested, Watch, with_input};
use anyhow::Result;
use ksd_core::{Advice, Draws};
use ksd_report::Report;
use std::sync::Arc;

/// An outcome, with what was tested and how.
#[derive(Debug)]
pub struct Finished {
    /// How.
    pub job: Job,
    /// The outcome.
    pub tested: Tested,
    /// What was tested.
    pub sample: Sample,
    /// Whether that is only the pilot of those draws.
    pub is_pilot: bool,
}

/// Draws that passed.
#[derive(Debug)]
pub struct Moved {
    /// As the user knows them.
    pub draws: Draws<f64>,
    /// Their test.
    pub finished: Finished,
    /// How to rewrite the model.
    pub advice: Vec<Advice>,
    /// The calls of the target.
    pub evaluations: usize,
    /// What is printed above that test's report.
    pub headline: String,
}

impl Job {
    /// The test that some keywords describe.
    ///
    /// # Errors
    /// If one has the wrong kind of value, or they conflict.
    pub fn of(options: &impl Keywords) -> Result<Self> {
        Self::new(&keywords::options(options)?, options.spelling())
    }

    /// # Errors
    /// As for [`test`](Self::test).
    pub fn finish(self, sample: &Sample, watch: &Arc<Watch>) -> Result<Finished> {
        let watched = self.with(|test| watch.over(&test));
        let sample = sample.scored(&watched)?;
        let tested = with_input!(sample, |input| watched.test(input, None))?;
        Ok(Finished { job: self, tested, sample, is_pilot: false })
    }

    /// # Errors
    /// As for [`repair`](Self::repair).
    pub fn moving(
        &self,
        sample: &Sample,
        [draws, budget]: [Option<usize>; 2],
        watch: &Arc<Watch>,
    ) -> Result<Moved> {
        let watched = self.with(|test| watch.over(&test));
        let repaired = with_input!(sample, |input| watched.repair(input, draws, budget))?;
        let headline = repaired.headline(None);
        let crate::Repaired { draws, input, tested, advice, evaluations } = repaired;
        // The moved draws have no burn-in.
        let job = self.with(|test| test.burn_in(0).thin(1));
        let finished = Finished { job, tested, sample: input.into(), is_pilot: false };
        Ok(Moved { draws, finished, advice, evaluations, headline })
    }
}

impl Finished {
    /// Whether it is a pass that would have found a spread 15% off, which is what a repair promises.
    pub fn is_sharp(&self) -> bool {
        let outcome = &self.tested.outcome;
        outcome.is_accepted() && outcome.sensitivity().is_some_and(|own| own.spread() <= 0.15)
    }

    /// For the terminal and for JSON.
    pub fn report(&self) -> Report<'_> {
        with_input!(self.sample, |input| self.tested.report(input))
    }

    /// Shows the report that has the draws too, if those were kept.
    ///
    /// # Errors
    /// If that fails, or is cancelled.
    pub fn with_draws<R>(
        &self,
        watch: &Arc<Watch>,
        show: impl FnOnce(Report) -> ksd_report::Result<R>,
    ) -> Result<R> {
        let job = self.job.with(|test| watch.over(&test));
        let report = match self.is_pilot {
            true => self.report(),
            false => with_input!(self.sample, |input| self.tested.whole_report(&job, input))?,
        };
        Ok(show(report)?)
    }
}
