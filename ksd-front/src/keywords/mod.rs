//! The keywords by which a language's one call describes the draws, their target and the test.

mod conflicts;
mod constraints;
mod settings;
mod value;

pub use conflicts::check_conflicts;
pub use constraints::Constraints;
pub(crate) use settings::{is_single, options, reader};
pub use settings::{layout, variables};
pub use value::{FromValue, Named, Shaped, Value};

use crate::Spelling;
use anyhow::{Result, anyhow, bail};
use clap::ValueEnum;

/// Keywords can only be read on their language's thread. This is the rest of a reading, which is done elsewhere.
pub type Reading<R> = Box<dyn FnOnce() -> Result<R> + Send>;

/// A keyword's value is of the wrong kind, and not only out of range.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongKind(String);

/// A language's keyword arguments. Each getter gives `None` for the default, and an error that names the keyword.
pub trait Keywords: Sized {
    /// What was given.
    fn value(&self, key: &str) -> Value;

    /// The same as the user would write it.
    fn shown(&self, key: &str) -> String;

    /// The keywords that a keyword holds, if it holds any.
    fn within(&self, key: &str) -> Option<Self>;

    /// The language.
    fn spelling(&self) -> Spelling;

    /// `kind` says what it must be.
    fn get<V: FromValue>(&self, key: &str, kind: &str) -> Result<Option<V>> {
        let value = self.value(key);
        let is_negative = matches!(value, Value::Whole(..0));
        FromValue::of(value).ok_or_else(|| {
            let message = format!("`{key}` must be {kind}, not {}", self.shown(key));
            if is_negative { anyhow!(message) } else { WrongKind(message).into() }
        })
    }

    /// A whole number from 0.
    fn count<V: FromValue>(&self, key: &str) -> Result<Option<V>> {
        self.get(key, "a whole number that is not negative")
    }

    /// A count for which the library refuses 0.
    fn positive(&self, key: &str) -> Result<Option<usize>> {
        self.get(key, "a whole number of at least 1")
    }

    /// Any number.
    fn number(&self, key: &str) -> Result<Option<f64>> {
        self.get(key, "a number")
    }

    /// True or false.
    fn flag(&self, key: &str) -> Result<Option<bool>> {
        self.get(key, self.spelling().either("True or False", "TRUE or FALSE"))
    }

    /// Names, or none.
    fn names(&self, key: &str) -> Result<Option<Vec<String>>> {
        self.get(key, "a name or a list of names")
    }

    /// Numbers with their shape.
    fn array(&self, key: &str) -> Result<Option<Shaped>> {
        self.get(key, "an array of floats")
    }

    /// One of the words that the command takes for the flag of this name.
    fn word<V: ValueEnum + Copy>(&self, key: &str) -> Result<Option<V>> {
        let words =
            V::value_variants().iter().filter_map(|&own| Some((own.to_possible_value()?, own)));
        let words = Vec::from_iter(words);
        self.choice(key, &Vec::from_iter(words.iter().map(|(word, own)| (word.get_name(), *own))))
    }

    /// The value that goes with one of some words.
    fn choice<V: Copy>(&self, key: &str, choices: &[(&str, V)]) -> Result<Option<V>> {
        let words = Vec::from_iter(choices.iter().map(|(word, _)| format!("'{word}'")));
        let kind = format!("one of {}", words.join(", "));
        let Some(given) = self.get::<String>(key, &kind)? else { return Ok(None) };
        match choices.iter().find(|(word, _)| *word == given) {
            Some(&(_, value)) => Ok(Some(value)),
            None => bail!("`{key}` must be {kind}, not '{given}'"),
        }
    }
}
