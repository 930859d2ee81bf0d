//! The reading as users set it up.

use crate::columns::Bounds;
use crate::load::load;
use crate::{Error, Input, Result};
use anyhow::ensure;
use ksd_core::Real;
use std::path::{Path, PathBuf};

/// Which files to read, and what to take from them. Nothing is opened or checked until
/// [`read`](Self::read).
///
/// The target comes from [`scores`](Self::scores), from a [`formula`](Self::formula), or from the
/// gradients in CmdStan's diagnostic files. With none of these, only the draws are read.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reader {
    pub(crate) draws: Vec<PathBuf>,
    pub(crate) scores: Vec<PathBuf>,
    pub(crate) log_densities: Vec<PathBuf>,
    pub(crate) formula: Option<String>,
    pub(crate) data: Option<PathBuf>,
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) bounds: Vec<Bounds>,
    pub(crate) requires_target: bool,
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
            columns: None,
            bounds: Vec::new(),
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

    /// The columns or whole vectors that are parameters. They keep the file's order. Default: all
    /// but a row index and the sampler's bookkeeping.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Adds bounds for a column or a whole vector. Either side may be infinite.
    pub fn bounds(mut self, name: impl Into<String>, low: f64, high: f64) -> Self {
        self.bounds.push(Bounds { name: name.into(), low, high });
        self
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
        self.check().and_then(|()| load(self)).map_err(Error::flatten)
    }

    fn check(&self) -> anyhow::Result<()> {
        let (files, score_files) = (self.draws.len(), self.scores.len());
        ensure!(files > 0, "there are no files of draws");
        let paths =
            self.draws.iter().chain(&self.scores).chain(&self.log_densities).chain(&self.data);
        ensure!(
            paths.filter(|path| *path == Path::new("-")).count() <= 1,
            "standard input can be only one of the files"
        );
        ensure!(
            score_files == 0 || score_files == files,
            "there are {files} files of draws but {score_files} of scores"
        );
        let log_p_files = self.log_densities.len();
        ensure!(
            log_p_files == 0 || log_p_files == score_files,
            "there are {score_files} files of scores but {log_p_files} of log p"
        );
        ensure!(score_files == 0 || self.formula.is_none(), "give scores or a formula, not both");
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
