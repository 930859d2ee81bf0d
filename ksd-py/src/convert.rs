//! Python's values and exceptions, to and from Rust's.

use clap::ValueEnum;
use ksd_front::Spelling;
use numpy::PyReadonlyArrayDyn;
use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::fmt::Display;

pub fn bad(cause: impl Display) -> PyErr {
    PyValueError::new_err(format!("{cause:#}"))
}

/// The user's own exception if that is the cause, and otherwise bad input.
pub fn raised(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    let failure = error.downcast_ref().and_then(ksd_core::Error::failure);
    let own = failure.and_then(|failure| failure.cause().downcast_ref::<PyErr>());
    own.and_then(|own| Python::try_attach(|py| own.clone_ref(py))).unwrap_or_else(|| bad(error))
}

/// The reader's error, with each setting called by its keyword.
pub fn with_keywords(error: ksd_io::Error) -> PyErr {
    bad(Spelling::Keywords.explain(error))
}

/// A NumPy array of any strides.
#[derive(FromPyObject)]
pub enum Floats<'py> {
    Double(PyReadonlyArrayDyn<'py, f64>),
    Single(PyReadonlyArrayDyn<'py, f32>),
}

impl Floats<'_> {
    /// The shape, and the values in row-major order.
    pub fn parts(&self) -> (Vec<usize>, Vec<f64>) {
        fn of<T: numpy::Element + Copy + Into<f64>>(
            array: &PyReadonlyArrayDyn<T>,
        ) -> (Vec<usize>, Vec<f64>) {
            let view = array.as_array();
            let values = match view.as_slice() {
                Some(values) => values.iter().map(|&value| value.into()).collect(),
                None => view.iter().map(|&value| value.into()).collect(),
            };
            (view.shape().into(), values)
        }
        match self {
            Self::Double(array) => of(array),
            Self::Single(array) => of(array),
        }
    }
}

/// An argument's value, or an error that names it. `kind` says what it must be.
pub fn argument<'py, V: FromPyObjectOwned<'py>>(
    value: &Bound<'py, PyAny>,
    name: &str,
    kind: &str,
) -> PyResult<V> {
    value.extract().map_err(|error: V::Error| {
        let message = format!("`{name}` must be {kind}, not {value:?}");
        let error: PyErr = error.into();
        if error.is_instance_of::<PyOverflowError>(value.py()) {
            bad(message)
        } else {
            PyTypeError::new_err(message)
        }
    })
}

/// A count for which the library refuses 0.
pub fn positive(value: &Bound<'_, PyAny>, name: &str) -> PyResult<usize> {
    argument(value, name, "a whole number of at least 1")
}

/// Keyword arguments, where `None` stands for the default.
pub struct Keywords<'a, 'py>(pub &'a Bound<'py, PyDict>);

impl<'py> Keywords<'_, 'py> {
    pub fn get<V: FromPyObjectOwned<'py>>(&self, key: &str, kind: &str) -> PyResult<Option<V>> {
        let value = self.0.get_item(key)?.filter(|value| !value.is_none());
        value.map(|value| argument(&value, key, kind)).transpose()
    }

    pub fn count<V: FromPyObjectOwned<'py>>(&self, key: &str) -> PyResult<Option<V>> {
        self.get(key, "a whole number that is not negative")
    }

    pub fn number(&self, key: &str) -> PyResult<Option<f64>> {
        self.get(key, "a number")
    }

    pub fn flag(&self, key: &str) -> PyResult<Option<bool>> {
        self.get(key, "True or False")
    }

    /// The shape, and the values in row-major order.
    pub fn array(&self, key: &str) -> PyResult<Option<(Vec<usize>, Vec<f64>)>> {
        Ok(self.get::<Floats>(key, "an array of floats")?.map(|array| array.parts()))
    }

    /// One of the words that the command takes for the flag of this name.
    pub fn word<V: ValueEnum + Copy>(&self, key: &str) -> PyResult<Option<V>> {
        let words = Vec::from_iter(
            V::value_variants()
                .iter()
                .filter_map(|&value| Some((value.to_possible_value()?, value))),
        );
        self.choice(
            key,
            &Vec::from_iter(words.iter().map(|(word, value)| (word.get_name(), *value))),
        )
    }

    /// The value that goes with one of some words.
    pub fn choice<V: Copy>(&self, key: &str, choices: &[(&str, V)]) -> PyResult<Option<V>> {
        let words: Vec<String> = choices.iter().map(|(word, _)| format!("'{word}'")).collect();
        let kind = format!("one of {}", words.join(", "));
        let Some(given) = self.get::<String>(key, &kind)? else { return Ok(None) };
        let found = choices.iter().find(|(word, _)| *word == given).map(|&(_, value)| Some(value));
        found.ok_or_else(|| bad(format!("`{key}` must be {kind}, not '{given}'")))
    }
}

/// For a builder's options that may be absent.
pub trait Maybe: Sized {
    fn maybe<V>(self, value: Option<V>, set: impl FnOnce(Self, V) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<B> Maybe for B {}
