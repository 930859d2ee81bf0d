//! The reading as users set it up.

use crate::constraints::{Declared, Kind};
use crate::files::Files;
use crate::load::load;
use crate::read::Variables;
use crate::settings::{Settings, Weighting, Weights};
use crate::{Array, Error, Input, Layout, Result};
use ksd_core::Real;
use ksd_models::formula::Data;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Which files to read, and what to take from them. Nothing is opened or checked until
/// [`read`](Self::read).
///
/// The target comes from [`scores`](Self::scores), from a [`formula`](Self::formula), or from the
/// gradients in CmdStan's diagnostic files or the scores in an `.npz` archive. With none of these, only the draws are read.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reader(Settings);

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
        Self(Settings { draws: owned(paths), ..Settings::default() })
    }

    /// Files of ∇ log p at each draw, one for each file of draws. Columns are matched by name if
    /// both files have names, and otherwise by position.
    pub fn scores(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(Settings { scores: owned(paths), ..self.0 })
    }

    /// Files of log p at each draw, one for each file of scores, with which the default test weighs
    /// separated modes. Each has one column, or is an array shaped (chains, draws). A formula and
    /// CmdStan's diagnostic files bring their own.
    pub fn log_densities(self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(Settings { log_densities: owned(paths), ..self.0 })
    }

    /// log p up to a constant, as a [formula](ksd_models::formula). The parameters are then the
    /// columns that it uses.
    pub fn formula(self, text: impl Into<String>) -> Self {
        Self(Settings { formula: Some(text.into()), ..self.0 })
    }

    /// Constants for the formula: a table with a header, or Stan's JSON.
    pub fn data(self, path: impl AsRef<Path>) -> Self {
        Self(Settings { data: Some(path.as_ref().into()), ..self.0 })
    }

    /// The same from memory, in place of a file.
    pub fn constants(self, constants: Data) -> Self {
        Self(Settings { constants, data: None, ..self.0 })
    }

    /// The columns or whole vectors that are parameters. They keep the file's order. Default: all
    /// but a row index and the sampler's bookkeeping.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Settings { columns: Some(strings(names)), ..self.0 })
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

    /// Adds columns or whole vectors of counts or bits, with any [`bounds`](Self::bounds) included. They need a formula.
    pub fn integer(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Integer, names)
    }

    /// The same for labels, which have no order. Without bounds, they run from the least that was drawn to the greatest.
    pub fn categorical(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Categorical, names)
    }

    /// Adds columns or whole vectors of angles, in radians.
    pub fn angle(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Angle, names)
    }

    /// Adds a vector of length 1, or a list of columns. An array has one along its last index.
    pub fn unit_vector(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::UnitVector, names)
    }

    /// Adds a [correlation matrix](ksd_core::Support::correlation), or a list of its columns. An array has one along
    /// its last two indices.
    pub fn correlation(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Correlation, names)
    }

    /// The same for a covariance matrix.
    pub fn covariance(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.constrained(Kind::Covariance, names)
    }

    fn constrained(
        mut self,
        kind: Kind,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.0.constraints.push(Declared { kind, names: strings(names) });
        self
    }

    /// Columns or vectors that are not tested. The formula may read them
    /// at each draw, and the target is then its [scores](crate::Target::Scores).
    pub fn given(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Settings { given: strings(names), ..self.0 })
    }

    #[doc(hidden)]
    pub fn unread(self, names: Vec<String>) -> Self {
        Self(Settings { unread: names, ..self.0 })
    }

    /// The column of the draws' weights. Default: `.log_weight`, or `weight` in the layout of Cobaya
    /// and GetDist, unless the target has it for a parameter.
    pub fn weights(self, name: impl Into<String>) -> Self {
        let weighting = Weighting::Column(Weights { name: name.into(), is_log: false });
        Self(Settings { weighting, ..self.0 })
    }

    /// The column of their logarithms.
    pub fn log_weights(self, name: impl Into<String>) -> Self {
        let weighting = Weighting::Column(Weights { name: name.into(), is_log: true });
        Self(Settings { weighting, ..self.0 })
    }

    /// Takes no column for weights.
    pub fn no_weights(self) -> Self {
        Self(Settings { weighting: Weighting::Declined, ..self.0 })
    }

    /// The order of the axes of 3-D arrays. Default: [`Layout::Auto`].
    pub fn layout(self, layout: Layout) -> Self {
        Self(Settings { layout, ..self.0 })
    }

    /// Makes it an error to have no target, which is then found before the rows are read.
    pub fn require_target(self) -> Self {
        Self(Settings { requires_target: true, ..self.0 })
    }

    /// Reads the files, in the precision that the test is to have.
    ///
    /// # Errors
    /// If a file cannot be read, is damaged, holds no sample or disagrees with another, if the
    /// formula does not compile, or if the settings conflict or name a column that is not there.
    pub fn read<T: Real>(&self) -> Result<Input<T>> {
        self.0.check_files().and_then(|()| load(&self.0, None)).map_err(Error::flatten)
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
        self.read_variables(
            draws.0,
            scores.map(|array| array.0),
            log_densities.map(|array| array.0),
        )
    }

    #[doc(hidden)]
    pub fn read_variables<T: Real>(
        &self,
        draws: Variables,
        scores: Option<Variables>,
        log_densities: Option<Variables>,
    ) -> Result<Input<T>> {
        let read = || {
            self.0.check_arrays(scores.is_some(), log_densities.is_some())?;
            let mut settings = Cow::Borrowed(&self.0);
            if draws.weights.is_some() {
                settings.to_mut().weighting = Weighting::Declined;
            }
            load(&settings, Some(Files::of_variables(draws, scores, log_densities)?))
        };
        read().map_err(Error::flatten)
    }
}

fn owned(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Vec<PathBuf> {
    paths.into_iter().map(|path| path.as_ref().into()).collect()
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}
