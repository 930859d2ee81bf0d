//! Testing an input, and telling all that goes with its outcome.

use crate::options::Options;
use crate::spelling::Spelling;
use crate::{legend, without_folders};
use anyhow::{Result, ensure};
use ksd_core::{Doubt, KsdTest, Outcome, Provides, Real, ScoredDraws};
use ksd_io::{Input, Layout, Target};
use ksd_repair::Refine;
use ksd_report::Report;
use std::fmt::Display;

/// A test, with the words in which to speak of its settings.
#[derive(Clone, Debug)]
pub struct Job {
    /// The library's test, to which a caller adds its quantities and its watch on the progress.
    pub test: KsdTest,
    pub(crate) spelling: Spelling,
    /// Whether a burn-in or thinning leaves draws out.
    pub(crate) is_selective: bool,
}

/// An outcome, with what the library could not know to say.
#[derive(Debug)]
pub struct Tested {
    /// The library's part.
    pub outcome: Outcome,
    warnings: Vec<String>,
    notes: Vec<String>,
    spelling: Spelling,
}

/// The defaults, as a language's package speaks of them.
impl Default for Job {
    fn default() -> Self {
        Self { test: KsdTest::new(), spelling: Spelling::Keywords, is_selective: false }
    }
}

impl Job {
    /// # Errors
    /// If the options conflict.
    pub fn new(options: &Options, spelling: Spelling) -> Result<Self> {
        let is_selective = options.burn_in > Some(0.0) || options.thin > Some(1);
        Ok(Self { test: options.test(spelling)?, spelling, is_selective })
    }

    /// The same with a change to its test.
    pub fn with(&self, change: impl FnOnce(KsdTest) -> KsdTest) -> Self {
        Self { test: change(self.test.clone()), ..*self }
    }

    /// `taken` is the input's target if the caller has taken it out, which saves a copy of the scores.
    ///
    /// # Errors
    /// If there is no target, or the draws cannot be tested.
    pub fn test<T: Real>(&self, input: &Input<T>, taken: Option<ScoredDraws<T>>) -> Result<Tested> {
        let outcome = match taken {
            Some(scored) => {
                self.test.run_owned(scored).map_err(|error| self.explain(input, error))?
            }
            None => self.run(input)?,
        };
        let doubt = input.other_layout().and_then(|layout| {
            let other =
                || Ok(self.with(|test| test.refine(false)).run(&input.turned()?)?.verdict());
            self.other_reading(layout, "the verdict", outcome.verdict(), other())
        });
        let notes = self.pointers(outcome.doubts(), input, true);
        Ok(Tested { outcome, warnings: Vec::from_iter(doubt), notes, spelling: self.spelling })
    }

    /// For a test whose rows were not read, as those of chunks or of a repair.
    pub fn without_rows<T: Real>(&self, outcome: Outcome, input: &Input<T>) -> Tested {
        Tested {
            notes: self.pointers(outcome.doubts(), input, false),
            outcome,
            warnings: Vec::new(),
            spelling: self.spelling,
        }
    }

    /// The input with its model's scores, if it has none yet and could have. They are then there for the figures
    /// too, whatever becomes of the model.
    ///
    /// # Errors
    /// If the model fails, or does not suit the draws.
    pub fn scoring<T: Real>(&self, input: &Input<T>) -> Result<Option<Input<T>>> {
        let model = input.model().filter(|model| model.provides() != Provides::LogDensity);
        let Some(model) = model.filter(|_| input.target().is_none()) else { return Ok(None) };
        let scored = self.test.score_model(model, input.draws());
        Ok(Some(input.clone().with_scored(scored.map_err(|error| self.explain(input, error))?)))
    }

    /// For all but the test itself, which alone can do without scores.
    ///
    /// # Errors
    /// If the input's model has none for some parameter.
    pub fn check_scores<T: Real>(input: &Input<T>) -> Result<()> {
        let lacks_them = input.model().is_some_and(|model| {
            model.provides() == Provides::LogDensity || input.draws().support().has_discrete()
        });
        ensure!(
            !lacks_them,
            "this needs scores for every parameter, and log p has none: it cannot be differentiated, or some \
             parameters are discrete; give its gradient, or hold those as given"
        );
        Ok(())
    }

    fn run<T: Real>(&self, input: &Input<T>) -> Result<Outcome> {
        let (test, draws) = (&self.test, input.draws());
        let outcome = match (input.target(), input.model()) {
            (Some(Target::Formula(formula)), _) => test.run(formula, draws),
            (Some(Target::Scores(scored)), Some(model)) => test.run_model_scored(model, scored),
            (_, Some(model)) => test.run_model(model, draws),
            _ => {
                test.run_scored(&*input.scored(test).map_err(|error| self.spelling.explain(error))?)
            }
        };
        outcome.map_err(|error| self.explain(input, error))
    }

    pub(crate) fn explain<T: Real>(
        &self,
        input: &Input<T>,
        error: ksd_core::Error,
    ) -> anyhow::Error {
        // The user's own error stays whole, so that their language can raise it again.
        if error.failure().is_some() {
            error.into()
        } else {
            self.spelling.explain(input.explain(error))
        }
    }

    /// Where the draws that these doubts name were read, and how to answer them.
    pub(crate) fn pointers<T: Real>(
        &self,
        doubts: &[Doubt],
        input: &Input<T>,
        has_rows: bool,
    ) -> Vec<String> {
        let names = input.draws().names();
        let mut advice =
            Vec::from_iter(doubts.iter().filter_map(|doubt| self.spelling.advice(doubt, &names)));
        advice.dedup();
        let places = doubts.iter().filter_map(|doubt| input.locate_doubt(doubt));
        places.filter(|_| has_rows).chain(advice).collect()
    }

    /// A warning if the other layout gives another answer. One that cannot even be tested, as after a burn-in of all
    /// its draws, is no rival.
    pub(crate) fn other_reading<A: PartialEq + Display>(
        &self,
        layout: Layout,
        subject: &str,
        answer: A,
        other: Result<A>,
    ) -> Option<String> {
        let other = other.ok().filter(|other| *other != answer)?;
        Some(self.unsettled_layout(&format!("as {layout} {subject} is {other}")))
    }

    pub(crate) fn unsettled_layout(&self, consequence: &str) -> String {
        format!(
            "the array's two layouts cannot be told apart, and {consequence}; settle it with {}",
            self.spelling.key("layout")
        )
    }
}

impl Tested {
    /// For the terminal and for JSON.
    pub fn report<T: Real>(&self, input: &Input<T>) -> Report<'_> {
        self.report_with(input, String::clone)
    }

    fn report_with<T: Real>(
        &self,
        input: &Input<T>,
        shown: impl Fn(&String) -> String,
    ) -> Report<'_> {
        let (columns, account) = (input.draws().names(), self.outcome.account());
        let found = self.outcome.findings().iter().flat_map(|finding| finding.parameters());
        let doubted = self.outcome.doubts().iter().flat_map(|doubt| doubt.parameters());
        let named = found.chain(doubted).chain(account.estimates.iter().map(|(name, _)| name));
        Report::new(&self.outcome)
            .legend(legend::of(
                named.map(String::as_str),
                &columns,
                input.left_out(),
                self.spelling,
            ))
            .next_step(self.spelling.next_step(&account.next_step))
            .columns(columns)
            .divergences(input.divergences())
            .left_out(input.left_out())
            .warnings(input.warnings().iter().chain(&self.warnings).map(&shown))
            .notes(input.notes().iter().chain(&self.notes).map(&shown))
    }

    /// For a page, with the figures of single parameters.
    ///
    /// # Errors
    /// If it is not the input that was tested.
    pub fn whole_report<'a, T: Real>(
        &'a self,
        job: &'a Job,
        input: &'a Input<T>,
    ) -> Result<Report<'a>> {
        let report = self.report_with(input, |text| without_folders(text, input.files()));
        Ok(match input.target().filter(|_| !self.outcome.is_by_values()) {
            Some(Target::Scores(scored)) => report.scored(&job.test, scored)?,
            Some(Target::Formula(formula)) => report.target(&job.test, formula, input.draws())?,
            _ => report.draws(input.draws())?,
        })
    }
}
