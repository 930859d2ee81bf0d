//! Estimates from repaired draws. The repair lies in a crate above this one, so it is handed in.

use super::KsdTest;
use super::judging::Judging;
use super::start::{Moved, Origin, Search, Start};
use crate::checks::Attribution;
use crate::doubt::unsettled;
use crate::error::Result;
use crate::estimate::{Estimate, Refinement, Table, Unknown, tolerance};
use crate::input::Model;
use crate::outcome::{Advice, Estimated, Outcome};

use crate::progress::Stage;
use std::fmt;
use std::sync::Arc;

/// An estimate is sharp if its margin is below this share of the standard deviation.
const SHARP: f64 = 0.09;

/// What moves draws to the target.
#[doc(hidden)]
pub trait Refiner: fmt::Debug + Send + Sync {
    /// Its own options.
    fn check(&self) -> Result<()>;

    /// `vagueness` says how many times too wide the margins of moved draws are.
    fn refine(&self, start: &Start, vagueness: &dyn Fn(&Outcome) -> f64) -> Result<Refined>;
}

/// What came of moving them.
#[doc(hidden)]
#[derive(Debug)]
pub struct Refined {
    /// Draws that passed, or why there are none.
    pub moved: std::result::Result<Moved, String>,
    pub advice: Vec<Advice>,
}

impl KsdTest {
    /// `ksd_repair::Refine` calls this.
    #[doc(hidden)]
    pub fn refined_by(self, refiner: Option<Arc<dyn Refiner>>) -> Self {
        Self { refiner, ..self }
    }
}

impl Judging<'_> {
    /// Gives the table the estimates of moved draws that passed. Without any, nothing is known.
    pub(super) fn refine(
        &self,
        refiner: &dyn Refiner,
        (model, origin): (&dyn Model, &Origin),
        outcome: &mut Outcome,
        table: &mut Table,
    ) -> Result<Estimated> {
        let Self { test, monitor, .. } = *self;
        let own = KsdTest {
            explore: test.explore,
            quantities: test.quantities.clone(),
            ..KsdTest::new().seed(test.seed).attribution(Attribution::Never)
        };
        let search = Search {
            starts: [&origin.outermost[..], &outcome.peaks].concat(),
            is_repeat: outcome.is_explored,
        };
        let support = &self.surveyed.prepared.support;
        let start = Start::new(&own, model, origin.some.clone(), support, search, monitor)?;
        let rows = |moved: &Outcome| [moved.estimates(), moved.quantities()].concat();
        let vagueness = |moved: &Outcome| {
            let mut adopted = table.clone();
            adopted.adopt(rows(moved));
            self.vagueness(&adopted.rows[..moved.estimates().len()])
        };
        let Refined { moved, advice } =
            monitor.stage(Stage::Refinement, || refiner.refine(&start, &vagueness))?;

        outcome.advice = advice;
        let mut estimated = Estimated { evaluations: start.calls(), ..Estimated::default() };
        match moved {
            Ok(moved) => {
                table.adopt(rows(&moved.outcome));
                estimated.refinement = Some(Refinement { draws: moved.natural });
            }
            Err(cause) => {
                table.forget(Unknown::Unrepaired);
                outcome.doubts.push(unsettled::doubt(&cause, estimated.evaluations));
            }
        }
        Ok(estimated)
    }

    /// A tolerance that is still undecided asks for more.
    fn vagueness(&self, rows: &[Estimate]) -> f64 {
        let is_undecided = |&most: &f64| tolerance::is_within(rows, most).is_none();
        let widest =
            self.test.tolerance.filter(is_undecided).map_or(SHARP, |most| SHARP.min(most / 2.0));
        rows.iter().flat_map(Estimate::margins).fold(0.0, f64::max) / widest
    }
}
