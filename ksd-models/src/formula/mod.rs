//! A log density given as text.
//!
//! The language has numbers, vectors and matrices, `+ - * / ^`, indexing, named steps, and functions
//! and log-pdfs under Stan's names. Scalars broadcast over vectors.
//!
//! ```
//! use ksd_models::formula::{Data, Formula};
//!
//! let data = Data::new().with_vector("y", vec![1.0, 2.0, 6.0]);
//! let formula = Formula::new("sum(normal_lpdf(y, beta[2], 1))", &["beta.1", "beta.2"], &data)?;
//! assert_eq!(formula.columns(), [1]);
//! assert_eq!(ksd_core::score(&formula, &[2.0])?, [3.0]);
//!
//! let error = Formula::new("-bta[1]^2", &["beta.1"], &data).unwrap_err();
//! assert!(error.to_string().contains("did you mean `beta[1]`?"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod build;
mod data;
mod error;
mod function;
mod joint;
mod name;
mod parse;
mod program;
mod scope;
mod shape;
mod token;

pub use data::Data;
pub use error::FormulaError;
pub use name::{Name, nearest};

use ksd_core::{LogDensity, Scalar};
use program::Program;
use scope::Scope;

/// How deeply parentheses, calls, signs and powers may nest.
pub const MAX_NESTING: usize = 100;

/// A compiled formula. Its parameters are the columns that it uses, in their given order.
#[derive(Clone, Debug)]
pub struct Formula {
    program: Program,
    columns: Vec<usize>,
    given: Vec<usize>,
    /// Of all the columns.
    names: Vec<String>,
    warnings: Vec<String>,
}

impl Formula {
    /// Compiles `text`, whose names are `columns` of the draws or entries of `data`.
    ///
    /// # Errors
    /// If the text is malformed, a name is unknown, lengths disagree, or the result is a vector or
    /// uses no column.
    pub fn new(text: &str, columns: &[impl AsRef<str>], data: &Data) -> Result<Self, FormulaError> {
        Self::conditional(text, columns, &[], data)
    }

    /// The same, where the columns at the indices `given` are read but are no
    /// parameters. Give their values at each draw with [`at`](Self::at). Without them, log p is NaN.
    ///
    /// ```
    /// use ksd_models::formula::{Data, Formula};
    ///
    /// let formula = Formula::conditional("normal_lpdf(x, [-3, 3][z], 1)", &["z", "x"], &[0], &Data::new())?;
    /// assert_eq!((formula.columns(), formula.given()), (&[1][..], &[0][..]));
    /// assert_eq!(ksd_core::score(&formula.at(&[2.0]), &[1.0])?, [2.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn conditional(
        text: &str,
        columns: &[impl AsRef<str>],
        given: &[usize],
        data: &Data,
    ) -> Result<Self, FormulaError> {
        Self::with_discrete(text, columns, given, &[], data)
    }

    /// The same, where the parameters at the indices `discrete` are whole numbers, and so may be counts and indices.
    /// Declare them in the draws' [`Support`](ksd_core::Support) too.
    ///
    /// ```
    /// use ksd_core::LogDensity;
    /// use ksd_models::formula::{Data, Formula};
    ///
    /// let formula = Formula::with_discrete("poisson_lpmf(k, 1)", &["k"], &[], &[0], &Data::new())?;
    /// assert!((formula.log_density(&[1.0]) + 1.0_f64).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_discrete(
        text: &str,
        columns: &[impl AsRef<str>],
        given: &[usize],
        discrete: &[usize],
        data: &Data,
    ) -> Result<Self, FormulaError> {
        let scope = Scope::new(columns.iter().map(AsRef::as_ref), [given, discrete], data);
        let (mut program, warnings) =
            parse::compile(text, &scope).map_err(|fault| FormulaError::new(text, fault))?;
        let [used, given] = [false, true]
            .map(|of_given| renumber(program.mentions(of_given).collect(), Vec::new()));
        let names = columns.iter().map(|name| name.as_ref().to_owned()).collect();
        Ok(Self { program, columns: used, given, names, warnings })
    }

    /// Makes parameters of these columns too, though log p is flat in those that it does not use. The
    /// last entry of a simplex may be such a one. An index that is no column is passed over.
    #[must_use]
    pub fn including(mut self, columns: impl IntoIterator<Item = usize>) -> Self {
        let mut mentions: Vec<&mut usize> = self.program.mentions(false).collect();
        mentions.iter_mut().for_each(|k| **k = self.columns[**k]);
        self.columns.extend(columns.into_iter().filter(|&column| column < self.names.len()));
        self.columns = renumber(mentions, self.columns);
        self
    }

    /// The index of each parameter among the columns.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The index of each given column that it reads, in rising order.
    pub fn given(&self) -> &[usize] {
        &self.given
    }

    /// The density of the parameters where the [`given`](Self::given) columns have these values.
    pub fn at<'a>(&'a self, given: &'a [f64]) -> impl LogDensity + 'a {
        Conditioned { formula: self, given }
    }

    /// Sentences on what may be a mistake, such as indices from 0 beside indices from 1.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Numbers the columns that are mentioned or `used` from 0, and returns their former numbers.
fn renumber(mentions: Vec<&mut usize>, mut used: Vec<usize>) -> Vec<usize> {
    used.extend(mentions.iter().map(|column| **column));
    used.sort_unstable();
    used.dedup();
    mentions
        .into_iter()
        .for_each(|column| *column = used.partition_point(|earlier| earlier < column));
    used
}

impl LogDensity for Formula {
    fn dim(&self) -> usize {
        self.columns.len()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.program.evaluate(x, &[])
    }

    fn terms(&self, x: &[f64]) -> Vec<f64> {
        self.program.terms(x)
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.columns.iter().map(|&column| self.names[column].clone()).collect())
    }
}

/// log p as a function of the parameters, and then of the [`given`](Formula::given) columns.
impl ksd_autodiff::Function for Formula {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let (x, given) = x.split_at(self.dim().min(x.len()));
        self.program.evaluate(x, given)
    }
}

struct Conditioned<'a> {
    formula: &'a Formula,
    given: &'a [f64],
}

impl LogDensity for Conditioned<'_> {
    fn dim(&self) -> usize {
        self.formula.dim()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.formula.program.evaluate(x, &Vec::from_iter(self.given.iter().copied().map(S::from)))
    }

    fn names(&self) -> Option<Vec<String>> {
        self.formula.names()
    }
}
