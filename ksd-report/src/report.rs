//! The report as users set it up.

use crate::sample::Sample;
use crate::{Error, Figure, Result, figure, html, json};
use ksd_core::{Account, Draws, KsdTest, LogDensity, Outcome, Real, ScoredDraws};
use std::fmt;

/// The most columns to list as left out.
const LEFT_OUT: usize = 12;

/// An outcome, and whatever is to be shown with it. It prints as the outcome does, with the
/// warnings and notes as further rows, and `{:#}` adds the workings.
///
/// The outcome alone is enough for all but the figures of single parameters and the JSON's
/// `columns`. For those, add what was tested with [`target`](Self::target) or
/// [`scored`](Self::scored).
#[derive(Debug)]
#[must_use]
pub struct Report<'a> {
    pub(crate) outcome: &'a Outcome,
    pub(crate) sample: Option<Sample<'a>>,
    pub(crate) columns: Vec<String>,
    pub(crate) left_out: Vec<String>,
    pub(crate) divergences: Option<usize>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) details: Vec<(String, String)>,
    /// Which entry a name such as `x[1]` means.
    pub(crate) legend: Option<String>,
    /// In the words of the user's language.
    next_step: Option<String>,
}

/// Content.
impl<'a> Report<'a> {
    /// A report of this outcome.
    pub fn new(outcome: &'a Outcome) -> Self {
        Self {
            outcome,
            sample: None,
            columns: Vec::new(),
            left_out: Vec::new(),
            divergences: None,
            notes: Vec::new(),
            warnings: Vec::new(),
            details: Vec::new(),
            legend: None,
            next_step: None,
        }
    }

    /// Adds the test, target and draws whose [`run`](KsdTest::run) gave the outcome.
    ///
    /// # Errors
    /// If the draws differ from those tested in their precision, dimension, chains or names, or if
    /// two parameters share a name. An outcome keeps no values, so other values go unnoticed, and
    /// it keeps names only with its [misfit by parameter](Outcome::parameters).
    pub fn target<T: Real>(
        self,
        test: &'a KsdTest,
        target: &'a impl LogDensity,
        draws: &'a Draws<T>,
    ) -> Result<Self> {
        let sample = Sample::from_target(self.outcome, test, target, draws);
        Ok(self.with(sample.map_err(Error::flatten)?))
    }

    /// Adds the test and draws whose [`run_scored`](KsdTest::run_scored) gave the outcome.
    ///
    /// # Errors
    /// As for [`target`](Self::target).
    pub fn scored<T: Real>(self, test: &'a KsdTest, scored: &'a ScoredDraws<T>) -> Result<Self> {
        let sample = Sample::from_scored(self.outcome, test, scored);
        Ok(self.with(sample.map_err(Error::flatten)?))
    }

    /// Adds the draws whose [`run_black_box`](KsdTest::run_black_box) gave the outcome. They have no witness function.
    ///
    /// # Errors
    /// As for [`target`](Self::target).
    pub fn draws<T: Real>(self, draws: &'a Draws<T>) -> Result<Self> {
        let sample = Sample::without_witness(self.outcome, draws, draws.names(), draws.support());
        Ok(self.with(sample.map_err(Error::flatten)?))
    }

    fn with(self, sample: Sample<'a>) -> Self {
        Self { columns: sample.names.clone(), sample: Some(sample), ..self }
    }

    /// Sets the JSON's `columns`, for a report without the draws.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Adds to the JSON's `left_out`: the names of columns that were no parameters.
    pub fn left_out(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.left_out.extend(names.into_iter().map(Into::into));
        self
    }

    /// Sets the JSON's `divergences`: how many transitions diverged, if the sampler recorded that.
    pub fn divergences(self, divergences: Option<usize>) -> Self {
        Self { divergences, ..self }
    }

    /// Adds notes.
    pub fn notes(mut self, notes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.notes.extend(notes.into_iter().map(Into::into));
        self
    }

    /// Adds warnings, after the outcome's own.
    pub fn warnings(mut self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.warnings.extend(warnings.into_iter().map(Into::into));
        self
    }

    /// Adds a row to the workings of the HTML page alone, such as the files or the model.
    pub fn detail(mut self, label: impl Into<String>, text: impl Into<String>) -> Self {
        self.details.push((label.into(), text.into()));
        self
    }

    #[doc(hidden)]
    pub fn legend(self, legend: Option<String>) -> Self {
        Self { legend, ..self }
    }

    #[doc(hidden)]
    pub fn next_step(self, step: String) -> Self {
        Self { next_step: Some(step), ..self }
    }

    pub(crate) fn account(&self) -> Account {
        let mut account = self.outcome.account();
        account.next_step = self.next_step.clone().unwrap_or(account.next_step);
        account.remarks.extend(self.warnings.iter().map(|warning| ("warning", warning.clone())));
        account.remarks.extend(self.notes.iter().map(|note| ("note", note.clone())));
        account.remarks.extend(self.legend.clone().map(|legend| ("names", legend)));
        if !self.left_out.is_empty() {
            let shown = self.left_out.iter().take(LEFT_OUT).map(String::as_str);
            let names =
                Vec::from_iter(shown.chain((self.left_out.len() > LEFT_OUT).then_some("…")));
            account.workings.push(("left out", names.join(", ")));
        }
        account
    }
}

/// Formats.
impl Report<'_> {
    /// One indented JSON object. Every key is always there, and one that does not apply is `null`,
    /// `0` or `[]`.
    pub fn json(&self) -> String {
        format!("{:#}", json::object(self))
    }

    /// One page with no scripts and no outside files: what is wrong, what to do next, and the draws beside the
    /// target. Behind a fold are the workings: the settings, the bootstrap distribution, the misfit by parameter, and
    /// figures of the worst four parameters. If the outcome does not rank them, the first four are drawn.
    ///
    /// # Errors
    /// If the witness function cannot be worked out, or values are too large to draw.
    pub fn html(&self) -> Result<String> {
        html::page(self).map_err(Error::flatten)
    }

    /// One figure as an SVG document.
    ///
    /// # Errors
    /// As for [`html`](Self::html), and for a parameter's figure if the report has no draws, no
    /// such parameter, or no such component of the witness.
    pub fn svg(&self, figure: Figure<'_>) -> Result<String> {
        figure::svg(figure, self.outcome, self.sample.as_ref()).map_err(Error::flatten)
    }

    /// The points of one parameter's figure, for another library to draw. A trace has a list for each
    /// chain, and the others have one. The witness of the last parameter of a simplex has none. [`Figure::Estimates`] has
    /// a list for each row, in the figure's units: the draws' mean and spread, and the intervals of the
    /// target's mean and of its spread, which are NaN where unknown.
    ///
    /// # Errors
    /// If the report has no draws or no such parameter, and for the other figures.
    pub fn points(&self, figure: Figure<'_>) -> Result<Vec<Vec<(f64, f64)>>> {
        figure::points(figure, self.outcome, self.sample.as_ref()).map_err(Error::flatten)
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.account().fmt(f)
    }
}
