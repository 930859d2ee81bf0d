//! A test that takes its estimates from repaired draws.

use crate::run::{Purpose, Run};
use ksd_core::{Error, KsdTest, Outcome, Refined, Refiner, Result, Start};
use std::sync::Arc;

const BUDGET: usize = 100_000;

/// Lets a [`KsdTest`] say what the answer should have been, however far off the draws are. If they do not pass, it
/// repairs them and estimates from those. The p-value and the verdict stay those of your own draws.
///
/// ```
/// use ksd_core::{Draws, EstimatedFrom, KsdTest};
/// use ksd_models::formula::{Data, Formula};
/// use ksd_repair::Refine;
///
/// let names = ["v", "x[1]", "x[2]", "x[3]"];
/// let funnel = Formula::new("normal_lpdf(v, 0, 2) + sum(normal_lpdf(x, 0, exp(v)))", &names, &Data::new())?;
/// let fit = Draws::from_vec((0..4000).map(|k| f64::from(k * k).sin()).collect(), 4)?;
/// let outcome = KsdTest::new().refine(true).run(&funnel, &fit)?;
///
/// assert_eq!(outcome.estimated_from(), EstimatedFrom::Refinement);
/// assert!(outcome.refinement().is_some_and(|moved| moved.draws().dim() == 4));
/// assert!(outcome.estimates()[0].target_sd().is_some_and(|sd| (sd - 2.0).abs() < 0.3));
/// assert!(outcome.advice()[0].to_string().starts_with("write `x` as `exp(v) * z`"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Refine {
    /// Whether to refine, within 100,000 calls of the target. The command and Python do by default.
    #[must_use]
    fn refine(self, refine: bool) -> Self;

    /// Refines within so many calls.
    #[must_use]
    fn refine_budget(self, budget: usize) -> Self;
}

impl Refine for KsdTest {
    fn refine(self, refine: bool) -> Self {
        if refine { self.refine_budget(BUDGET) } else { self.refined_by(None) }
    }

    fn refine_budget(self, budget: usize) -> Self {
        self.refined_by(Some(Arc::new(Budget(budget))))
    }
}

#[derive(Debug)]
struct Budget(usize);

impl Refiner for Budget {
    fn check(&self) -> Result<()> {
        Error::option(self.0 > 0, "the refinement's budget", 0, "at least 1")
    }

    fn refine(&self, start: &Start, vagueness: &dyn Fn(&Outcome) -> f64) -> Result<Refined> {
        let mut run = Run::new(start, self.0, Purpose::Table(vagueness));
        let moved = run.repair()?.map_err(|refusal| refusal.to_string());
        Ok(Refined { moved, advice: run.advice()? })
    }
}
