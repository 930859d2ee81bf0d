//! Why the files could not be read, in words that suit any front end.

use std::fmt;

/// The result of reading.
pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong with the input. It prints the cause, with the file, line and column if it has any.
///
/// ```
/// let error = ksd_io::Reader::new(["absent.csv"]).read::<f64>().unwrap_err();
/// assert!(error.to_string().starts_with("cannot open absent.csv: "));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    /// A setting that the message goes on to name, and the words after it.
    mention: Option<(Setting, String)>,
}

/// A choice of the user's that a message can name. It prints as a Rust program spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Reader::columns`](crate::Reader::columns).
    Columns,
    /// [`Reader::bounds`](crate::Reader::bounds).
    Bounds,
    /// Any of the ways to give a target.
    Target,
    /// Reading in `f64`.
    DoublePrecision,
}

impl Error {
    /// The message for a program that has its own names for the settings, such as flags.
    ///
    /// ```
    /// use ksd_io::{Reader, Setting};
    ///
    /// let reader = Reader::new(["tests/data/chain-1.csv"]).columns(["teta"]);
    /// let message = reader.read::<f64>().unwrap_err().message_with(|setting| match setting {
    ///     Setting::Columns => "--columns".into(),
    ///     other => other.to_string(),
    /// });
    /// assert_eq!(message, "--columns: there is no parameter `teta`; did you mean `theta`?");
    /// ```
    pub fn message_with(&self, name: impl Fn(Setting) -> String) -> String {
        match &self.mention {
            Some((setting, after)) => format!("{}{}{after}", self.message, name(*setting)),
            None => self.message.clone(),
        }
    }

    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), mention: None }
    }

    pub(crate) fn naming(before: impl fmt::Display, setting: Setting, after: &str) -> Self {
        Self { message: before.to_string(), mention: Some((setting, after.into())) }
    }

    /// Joins an error's contexts and cause into one message. `From` would make anyhow public.
    pub(crate) fn flatten(error: anyhow::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::new(format_args!("{error:#}")))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message_with(|setting| setting.to_string()))
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Columns => "`columns`",
            Self::Bounds => "`bounds`",
            Self::Target => "`scores` or `formula`",
            Self::DoublePrecision => "f64",
        })
    }
}
