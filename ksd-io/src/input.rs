//! What the files held.

use crate::origins::Origins;
use crate::remarks::Remarks;
use crate::{Error, Layout, Setting};
use ksd_core::{Doubt, Draws, KsdTest, Model, Real, ScoredDraws};
use ksd_models::formula::Formula;
use std::borrow::Cow;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A model that several threads may hold.
pub type Shared = Arc<dyn Model + Send>;

/// Named draws with their chains and bounds, their target, and what the reading has to tell. It
/// comes from [`Reader::read`](crate::Reader::read).
#[derive(Clone, Debug)]
pub struct Input<T> {
    pub(crate) draws: Draws<T>,
    pub(crate) target: Option<Target<T>>,
    /// The target, where it can be called and is no plain formula.
    pub(crate) model: Option<Shared>,
    pub(crate) left_out: Vec<String>,
    pub(crate) divergences: Option<usize>,
    pub(crate) other_layout: Option<Layout>,
    /// The chains of each array that may have it.
    pub(crate) doubtful: Vec<Range<usize>>,
    pub(crate) held: Vec<String>,
    pub(crate) origins: Origins,
    pub(crate) remarks: Remarks,
    /// Those of the draws, the scores and log p.
    pub(crate) files: Vec<PathBuf>,
}

/// The density that the draws should come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Target<T> {
    /// Its score at each draw, for [`KsdTest::run_scored`](ksd_core::KsdTest::run_scored).
    Scores(ScoredDraws<T>),
    /// Its log density, for [`KsdTest::run`](ksd_core::KsdTest::run).
    Formula(Formula),
}

impl<T: Real> Input<T> {
    /// The draws of all files, chain by chain.
    pub fn draws(&self) -> &Draws<T> {
        &self.draws
    }

    #[doc(hidden)]
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The target, unless there were only draws to read.
    pub fn target(&self) -> Option<&Target<T>> {
        self.target.as_ref()
    }

    /// For a formula with [given](crate::Reader::given) columns, the model behind its [scores](Target::Scores).
    /// With it, [`KsdTest::run_model_scored`] finds jumps and walls, and tests discrete parameters.
    pub fn model(&self) -> Option<&(dyn Model + Send)> {
        self.model.as_deref()
    }

    /// Takes the target out, as for [`KsdTest::run_owned`](ksd_core::KsdTest::run_owned).
    pub fn take_target(&mut self) -> Option<Target<T>> {
        self.target.take()
    }

    /// The draws with their scores, which `test` works out for a formula.
    ///
    /// # Errors
    /// If there is no target, or a formula is not finite at a draw.
    pub fn scored(&self, test: &KsdTest) -> crate::Result<Cow<'_, ScoredDraws<T>>> {
        let found = match (&self.target, &self.model) {
            (Some(Target::Scores(scored)), _) => return Ok(Cow::Borrowed(scored)),
            (Some(Target::Formula(formula)), _) => test.score(formula, &self.draws),
            (None, Some(model)) => test.score_model(&**model, &self.draws),
            (None, None) => {
                return Err(Error::naming("give the target with ", Setting::Target, ""));
            }
        };
        found.map(Cow::Owned).map_err(|error| self.explain(error))
    }

    /// The columns of the first file that are no parameters.
    pub fn left_out(&self) -> &[String] {
        &self.left_out
    }

    /// How many transitions diverged after the warm-up, if the files record that.
    pub fn divergences(&self) -> Option<usize> {
        self.divergences
    }

    /// If neither its shape nor its values settled an array's [`Layout`], the one that was not taken.
    pub fn other_layout(&self) -> Option<Layout> {
        self.other_layout
    }

    /// Sentences on what was left out, as expected for such files. Their wording may change.
    pub fn notes(&self) -> &[String] {
        &self.remarks.notes
    }

    /// Sentences on what may be a mistake. Their wording may change.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }

    /// Where a row of [`draws`](Self::draws), counted from 0, was read: `chain-2.csv, line 418`.
    /// It is `None` past the last row.
    pub fn locate(&self, draw: usize) -> Option<String> {
        self.origins.place(draw, &[])
    }

    /// For each row of [`draws`](Self::draws), its place among the draws as the files list them, from 0.
    /// The two differ where chains were interleaved, as in an array with the draws first.
    ///
    /// ```
    /// use ksd_io::{Array, Layout, Reader};
    ///
    /// let two_chains = Array::new([3, 2, 1], vec![0.1, 1.1, 0.2, 1.2, 0.3, 1.3]);
    /// let input = Reader::default().layout(Layout::DrawsFirst).read_arrays::<f64>(two_chains, None, None)?;
    /// assert_eq!(input.rows_as_read(), [0, 2, 4, 1, 3, 5]);
    /// # Ok::<(), ksd_io::Error>(())
    /// ```
    pub fn rows_as_read(&self) -> Vec<usize> {
        self.origins.rows_as_read()
    }

    /// An error from a test of these draws, with the file and line in place of "draw 417".
    pub fn explain(&self, error: ksd_core::Error) -> Error {
        self.origins.explain(error)
    }

    /// For a test's doubt that names a draw or a chain, a note that gives its file and line. Like
    /// the doubt's sentence, it counts from 1.
    pub fn locate_doubt(&self, doubt: &Doubt) -> Option<String> {
        let draw = doubt.draw()?;
        Some(match doubt.chain() {
            Some(chain) => format!("chain {} starts at {}", chain + 1, self.locate(draw)?),
            None => format!("draw {} is {}", draw + 1, self.locate(draw)?),
        })
    }
}
