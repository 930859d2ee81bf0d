//! A sample with a target that is more than its scores, and that so runs the test itself.

use super::cell::Cell;
use super::claim::Claim;
use super::scenario::Scenario;
use crate::Result;
use crate::simulate::{Generator, generator};
use ksd_core::{Draws, FindingKind, KsdTest, Method, Outcome};
use std::sync::Arc;

type Run = dyn Fn(&KsdTest, &mut Generator) -> Result<Outcome> + Send + Sync;

#[derive(Clone)]
pub struct Problem {
    pub name: String,
    run: Arc<Run>,
    /// Whether the fault lies in the first parameter, and the size that a finding there should give.
    pub has_culprit: bool,
    pub size: Option<(FindingKind, f64)>,
    /// Whether log p has a jump or a wall for the probe to find.
    pub has_break: bool,
}

impl Problem {
    pub fn new(
        name: impl Into<String>,
        run: impl Fn(&KsdTest, &mut Generator) -> Result<Outcome> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            run: Arc::new(run),
            has_culprit: false,
            size: None,
            has_break: false,
        }
    }

    pub fn with_a_break(self) -> Self {
        Self { has_break: true, ..self }
    }

    /// With a target that gives only log p.
    pub fn of_values(
        name: impl Into<String>,
        draws: impl Fn(&mut Generator) -> Result<Draws<f64>> + Send + Sync + 'static,
        log_p: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, move |test, rng| {
            Ok(test.run_black_box(|x| Ok::<_, String>(log_p(x)), &draws(rng)?)?)
        })
    }

    pub fn run(&self, test: &KsdTest, seed: u64) -> Result<Outcome> {
        (self.run)(test, &mut generator(seed))
    }

    pub fn claiming(self, claim: Claim) -> Cell {
        let has_culprit = matches!(claim, Claim::Named(_));
        Cell {
            method: Method::Combined,
            scenario: Scenario::Problem(Self { has_culprit, ..self }),
            claim,
        }
    }
}
