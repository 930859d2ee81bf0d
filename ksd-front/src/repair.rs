//! Repairing an input.

use crate::job::{Job, Tested};
use anyhow::Result;
use ksd_core::{Advice, Draws, Real};
use ksd_io::{Input, Target};
use ksd_repair::{Repair, RepairError};
use std::path::Path;

/// Draws that passed, with all that their report needs.
#[derive(Debug)]
pub struct Repaired {
    /// As the user knows them.
    pub draws: Draws<f64>,
    /// The same as they were tested.
    pub input: Input<f64>,
    /// That test.
    pub tested: Tested,
    /// How to rewrite the model.
    pub advice: Vec<Advice>,
    /// The calls of the target.
    pub evaluations: usize,
}

impl Job {
    /// `draws` and `budget` are those of the library's [`Repair`].
    ///
    /// # Errors
    /// A [`RepairError`] if the draws cannot be got right, and otherwise as for [`test`](Self::test).
    pub fn repair<T: Real>(
        &self,
        input: &Input<T>,
        draws: Option<usize>,
        budget: Option<usize>,
    ) -> Result<Repaired> {
        let repair = draws.into_iter().fold(Repair::new().test(self.test.clone()), Repair::draws);
        let repair = budget.into_iter().fold(repair, Repair::budget);
        let repaired = match (input.target(), input.model()) {
            (Some(Target::Formula(formula)), _) => repair.run(formula, input.draws()),
            (_, Some(model)) => repair.run_model(model, input.draws()),
            _ => Err(RepairError::unsuited(format!(
                "log p must be called at new points, so give the model or {}",
                self.spelling.key("log_density")
            ))),
        };
        let repaired = repaired.map_err(|error| match error {
            RepairError::Test(error) => self.explain(input, error),
            refusal => refusal.into(),
        })?;
        let input = input.holding(repaired.scored().clone());
        Ok(Repaired {
            draws: repaired.draws().clone(),
            tested: self.without_rows(repaired.outcome().clone(), &input),
            input,
            advice: repaired.advice().into(),
            evaluations: repaired.evaluations(),
        })
    }
}

impl Repaired {
    /// What there is, the file that it went to, and the advice.
    pub fn headline(&self, file: Option<&Path>) -> String {
        let (chains, len) = (self.draws.chain_lengths().len(), self.draws.chain_lengths()[0]);
        let made = match file {
            Some(file) => format!("Wrote {chains} chains of {len} draws to {}", file.display()),
            None => format!("Repaired: {chains} chains of {len} draws"),
        };
        let advice = self.advice.iter().map(|own| format!("\nTo help other samplers, {own}."));
        format!("{made}, after {} calls of log p.{}", self.evaluations, String::from_iter(advice))
    }
}
