//! A log density given as text.
//!
//! The language has numbers, names, `+ - * / ^`, parentheses, scalar functions, log-pdfs under
//! Stan's names, and `sum`. Scalars broadcast over vectors.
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

mod error;
mod function;
mod name;
mod parse;
mod program;
mod scope;
mod token;

pub use error::FormulaError;
pub use name::{Name, nearest};
pub use scope::Data;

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
    names: Vec<String>,
}

impl Formula {
    /// Compiles `text`, whose names are `columns` of the draws or entries of `data`.
    ///
    /// # Errors
    /// If the text is malformed, a name is unknown, lengths disagree, or the result is a vector or
    /// uses no column.
    pub fn new(text: &str, columns: &[impl AsRef<str>], data: &Data) -> Result<Self, FormulaError> {
        let scope = Scope::new(columns.iter().map(AsRef::as_ref), data);
        let mut program =
            parse::compile(text, &scope).map_err(|fault| FormulaError::new(text, fault))?;
        let used = program.renumber_columns();
        let names = used.iter().map(|&column| columns[column].as_ref().to_owned()).collect();
        Ok(Self { program, columns: used, names })
    }

    /// The index of each parameter among the given columns.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }
}

impl LogDensity for Formula {
    fn dim(&self) -> usize {
        self.columns.len()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.program.evaluate(x)
    }

    fn names(&self) -> Option<Vec<String>> {
        Some(self.names.clone())
    }
}
