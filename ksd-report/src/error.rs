//! Why a report could not be made.

use std::fmt;

/// The result of making a report.
pub type Result<T> = std::result::Result<T, Error>;

/// Why the draws do not go with the outcome, or a figure cannot be drawn. It prints the cause.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Error {
    /// Joins an error's contexts and cause into one message. `From` would make anyhow public.
    pub(crate) fn flatten(error: anyhow::Error) -> Self {
        Self(format!("{error:#}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
