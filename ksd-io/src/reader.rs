//! The reading as users set it up.

use crate::constraints::{Declared, Kind};
use crate::files::Files;
use crate::load::load;
use crate::{Array, Error, Input, Layout, Result};
use anyhow::ensure;
use ksd_core::Real;
use ksd_models::formula::Data;
use std::path::{Path, PathBuf};

/// Which files to read, and what to take from them. Nothing is opened or checked until
/// [`read`](Self::read).
///
/// The target comes from [`scores`](Self::scores), from a [`formula`](Self::formula), or from the
/// gradients in CmdStan's diagnostic files or the scores in an `.npz` archive. With none of these, only the draws are read.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reader {
    pub(crate) draws: Vec<PathBuf>,
    pub(crate) scores: Vec<PathBuf>,
    pub(crate) log_densities: Vec<PathBuf>,
    pub(crate) formula: Option<String>,
    pub(crate) data: Option<PathBuf>,
    pub(crate) constants: Data,
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) given: Vec<String>,
    pub(crate) constraints: Vec<Declared>,
    pub(crate) weighting: Weighting,
    pub(crate) layout: Layout,
    pub(crate) requires_target: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Weighting {
    /// Where the file's format marks them.
    Found,
    Declined,
    Column {
        name: String,
        is_log: bool,
    },
}

/// A reader without files, for [`read_arrays`](Reader::read_arrays).
impl Default for Reader {
    fn default() -> Self {
        Self::new(Vec::<PathBuf>::new())
    }
}

impl Reader {
    /// A reader of these files of draws, whose format is told by their content. A file is one chain
    /// unless it marks several. Here and in the other paths, `-` is standard input.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self {
            draws: owned(paths),
            scores: Vec::new(),
            log_densities: Vec::new(),
            formula: None,
            data: None,
            constants: Data::new(),
            columns: None,
            given: Vec::new(),
            constraints: Vec::new(),
            weighting: Weighting::Found,
            layout: Layout::Auto,
            requires_target: false,
        }
    }

    /// Files of ∇ log p at each draw, one for each file of draws. Columns are matched by name if
    /// both files have names, and otherwise by position.
    pub fn scores(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self { scores: owned(paths), ..self }
    }

    /// Files of log p at each draw, one for each file of scores, with which the default test weighs
    /// separated modes. Each has one column, or is an array shaped (chains, draws). A formula and
    /// CmdStan's diagnostic files bring their own.
    pub fn log_densities(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self { log_densities: owned(paths), ..self }
    }

    /// log p up to a constant, as a [formula](ksd_models::formula). The parameters are then the
    /// columns that it uses.
    pub fn formula(self, text: impl Into<String>) -> Self {
        Self { formula: Some(text.into()), ..self }
    }

    /// Constants for the formula: a table with a header, or Stan's JSON.
    pub fn data(self, path: impl AsRef<Path>) -> Self {
        Self { data: Some(path.as_ref().into()), ..self }
    }

    /// The same from memory, in place of a file.
    pub fn constants(self, constants: Data) -> Self {
        Self { constants, data: None, ..self }
    }

    /// The columns or whole vectors that are parameters. They keep the file's order. Default: all
    /// but a row index and the sampler's bookkeeping.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: Some(strings(names)), ..self }
    }

    /// Adds bounds for a column or a whole vector. Either side may be infinite.
    pub fn bounds(self, name: impl Into<String>, low: f64, high: f64) -> Self {
        self.constrained(Kind::Bounds(low, high), [name])
    }

    /// Adds a simplex: one vector, or a list of columns. An array has one along its last index.
    pub fn simplex(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Simplex, names)
    }

    /// Adds a rising vector, or a list of columns from the least to the greatest.
    pub fn ordered(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Ordered, names)
    }

    /// The same, above 0.
    pub fn positive_ordered(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::PositiveOrdered, names)
    }

    fn constrained(
        mut self,
        kind: Kind,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.constraints.push(Declared { kind, names: strings(names) });
        self
    }

    /// Columns or vectors that are not tested, such as discrete parameters. The formula may read them
    /// at each draw, and the target is then its [scores](crate::Target::Scores).
    pub fn given(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { given: strings(names), ..self }
    }

    /// The column of the draws' weights. Default: `.log_weight`, or `weight` in the layout of Cobaya
    /// and GetDist, unless the target has it for a parameter.
    pub fn weights(self, name: impl Into<String>) -> Self {
        Self { weighting: Weighting::Column { name: name.into(), is_log: false }, ..self }
    }

    /// The column of their logarithms.
    pub fn log_weights(self, name: impl Into<String>) -> Self {
        Self { weighting: Weighting::Column { name: name.into(), is_log: true }, ..self }
    }

    /// Takes no column for weights.
    pub fn no_weights(self) -> Self {
        Self { weighting: Weighting::Declined, ..self }
    }

    /// The order of the axes of 3-D arrays. Default: [`Layout::Auto`].
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Makes it an error to have no target, which is then found before the rows are read.
    pub fn require_target(self) -> Self {
        Self { requires_target: true, ..self }
    }

    /// Reads the files, in the precision that the test is to have.
    ///
    /// # Errors
    /// If a file cannot be read, is damaged, holds no sample or disagrees with another, if the
    /// formula does not compile, or if the settings conflict or name a column that is not there.
    pub fn read<T: Real>(&self) -> Result<Input<T>> {
        self.check().and_then(|()| load(self, None)).map_err(Error::flatten)
    }

    /// Reads arrays under the same settings. `log_densities` has one value for each draw.
    ///
    /// ```
    /// use ksd_io::{Array, Reader};
    ///
    /// let draws = Array::new([2, 2, 1], vec![0.4, 1.7, 0.1, 0.9]).names(["sigma"]);
    /// let reader = Reader::default().formula("-sigma").bounds("sigma", 0.0, f64::INFINITY);
    /// assert_eq!(reader.read_arrays::<f64>(draws, None, None)?.draws().chain_lengths(), [2, 2]);
    /// # Ok::<(), ksd_io::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`read`](Self::read), or if the reader has files of draws, scores or log p.
    pub fn read_arrays<T: Real>(
        &self,
        draws: Array,
        scores: Option<Array>,
        log_densities: Option<Array>,
    ) -> Result<Input<T>> {
        let read = || {
            ensure!(
                [&self.draws, &self.scores, &self.log_densities]
                    .iter()
                    .all(|paths| paths.is_empty()),
                "give files or arrays, not both"
            );
            ensure!(
                scores.is_some() || log_densities.is_none(),
                "log p at the draws needs their scores too"
            );
            self.check_target(scores.is_some())?;
            load(self, Some(Files::of_arrays(draws, scores, log_densities)?))
        };
        read().map_err(Error::flatten)
    }

    fn check(&self) -> anyhow::Result<()> {
        let score_files = self.scores.len();
        ensure!(!self.draws.is_empty(), "there are no files of draws");
        let paths =
            self.draws.iter().chain(&self.scores).chain(&self.log_densities).chain(&self.data);
        ensure!(
            paths.filter(|path| *path == Path::new("-")).count() <= 1,
            "standard input can be only one of the files"
        );
        let log_p_files = self.log_densities.len();
        ensure!(
            log_p_files == 0 || log_p_files == score_files,
            "there are {score_files} files of scores but {log_p_files} of log p"
        );
        self.check_target(score_files > 0)
    }

    fn check_target(&self, has_scores: bool) -> anyhow::Result<()> {
        ensure!(!has_scores || self.formula.is_none(), "give scores or a formula, not both");
        ensure!(
            self.data.is_none() || self.formula.is_some(),
            "there is a file of data, but no formula to use it"
        );
        Ok(())
    }
}

fn owned(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Vec<PathBuf> {
    paths.into_iter().map(|path| path.as_ref().into()).collect()
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}
