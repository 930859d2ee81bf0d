//! The repair as users set it up, and what it gives.

use crate::error::RepairError;
use crate::run::{Purpose, Run};
use ksd_core::{Advice, Draws, KsdTest, LogDensity, Model, Moved, Outcome, Real, ScoredDraws};

/// With fewer draws the test could not pass them, or would see too little.
const LEAST_DRAWS: usize = 200;

/// Moves a fit's draws to the target, and gives them back only if they pass the test. See [the crate](crate).
#[derive(Clone, Debug)]
#[must_use]
pub struct Repair {
    test: KsdTest,
    draws: Option<usize>,
    budget: usize,
}

/// Draws that passed the test. See [the crate](crate).
#[derive(Clone, Debug)]
pub struct Repaired {
    moved: Moved,
    advice: Vec<Advice>,
    evaluations: usize,
}

impl Default for Repair {
    fn default() -> Self {
        Self { test: KsdTest::new(), draws: None, budget: 500_000 }
    }
}

impl Repair {
    /// The repair with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The test that the draws must pass. Its seed, its threads and its hook serve the repair too, and its burn-in
    /// and thinning apply to the fit. Its method must be the default.
    pub fn test(self, test: KsdTest) -> Self {
        Self { test, ..self }
    }

    /// How many draws to give, rounded up to fill 8 chains. They are thinned from a run that is as precise as the
    /// default's. Default: as many as that precision takes, and at least 400 effective ones of every parameter.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws: Some(draws), ..self }
    }

    /// About the most calls of the target. A test that has begun is finished. Default: 500,000.
    pub fn budget(self, budget: usize) -> Self {
        Self { budget, ..self }
    }

    /// Repairs a fit of this target. It is called far from the draws, where it must not panic.
    ///
    /// # Errors
    /// If the draws could not be got right, or for what [`KsdTest::run`] refuses.
    pub fn run<T: Real>(
        &self,
        target: &impl LogDensity,
        fit: &Draws<T>,
    ) -> Result<Repaired, RepairError> {
        self.run_model(&self.test.model_of(target), fit)
    }

    /// The same for any [`Model`].
    ///
    /// # Errors
    /// As for [`run`](Self::run), or if the model has no gradient for some parameter.
    pub fn run_model<T: Real>(
        &self,
        model: &dyn Model,
        fit: &Draws<T>,
    ) -> Result<Repaired, RepairError> {
        let draws = self.draws.unwrap_or(LEAST_DRAWS);
        let allowed = format!("from {LEAST_DRAWS} to ten million");
        ksd_core::Error::option(
            (LEAST_DRAWS..=10_000_000).contains(&draws),
            "the number of draws",
            draws,
            &allowed,
        )?;
        ksd_core::Error::option(self.budget > 0, "the budget", 0, "at least 1")?;
        self.test.moving(model, fit, |start| {
            let start = match start {
                Ok(start) => start,
                Err(reason) => return Ok(Err(RepairError::unsuited(reason.into()))),
            };
            let mut run = Run::new(start, self.budget, Purpose::Draws(self.draws));
            let moved = run.repair()?;
            let (advice, evaluations) = (run.advice()?, start.calls());
            Ok(match moved {
                Ok(moved) => Ok(Repaired { moved, advice, evaluations }),
                Err(refusal) => Err(refusal.error(advice, evaluations)),
            })
        })?
    }
}

impl Repaired {
    /// In 8 independent chains, on the natural scale and under the user's names.
    pub fn draws(&self) -> &Draws<f64> {
        &self.moved.natural
    }

    /// The same as the model takes them, with their scores and log p.
    pub fn scored(&self) -> &ScoredDraws<f64> {
        &self.moved.scored
    }

    /// The test of those draws, which they passed. It has the target's means, spreads and quantiles.
    pub fn outcome(&self) -> &Outcome {
        &self.moved.outcome
    }

    /// How to rewrite the model, so that other samplers can follow it too.
    pub fn advice(&self) -> &[Advice] {
        &self.advice
    }

    /// How often the target was called, for the warm-up and the tests too.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }
}
