//! Python's values and exceptions, to and from Rust's.

use ksd_front::Spelling;
use ksd_front::keywords::{Keywords, Value, WrongKind};
use numpy::PyReadonlyArrayDyn;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyMapping};
use std::fmt::Display;

pub fn bad(cause: impl Display) -> PyErr {
    PyValueError::new_err(format!("{cause:#}"))
}

/// The user's own exception if that is the cause, and otherwise bad input.
pub fn raised(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    if error.is::<WrongKind>() {
        return PyTypeError::new_err(error.to_string());
    }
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

/// Keyword arguments, where `None` stands for the default.
#[derive(FromPyObject)]
pub struct Given<'py>(pub Bound<'py, PyDict>);

impl<'py> Given<'py> {
    pub fn item(&self, key: &str) -> Option<Bound<'py, PyAny>> {
        self.0.get_item(key).ok().flatten().filter(|own| !own.is_none())
    }
}

impl Keywords for Given<'_> {
    fn value(&self, key: &str) -> Value {
        self.item(key).map_or(Value::Missing, |own| value(&own, DEPTH))
    }

    fn shown(&self, key: &str) -> String {
        self.item(key).map_or(String::new(), |own| format!("{own:?}"))
    }

    fn within(&self, key: &str) -> Option<Self> {
        self.item(key)?.extract().ok()
    }

    fn spelling(&self) -> Spelling {
        Spelling::Keywords
    }
}

/// No keyword is nested deeper, and a list may hold itself.
const DEPTH: usize = 6;

fn value(own: &Bound<'_, PyAny>, depth: usize) -> Value {
    let Some(depth) = depth.checked_sub(1) else { return Value::Other };
    let array = |array: Floats| {
        let (shape, values) = array.parts();
        Value::Array(shape, values)
    };
    let named = || -> PyResult<Value> {
        let items: Vec<(String, Bound<PyAny>)> = own.cast::<PyMapping>()?.items()?.extract()?;
        Ok(Value::Named(items.into_iter().map(|(name, own)| (name, value(&own, depth))).collect()))
    };
    let list =
        |items: Vec<Bound<PyAny>>| Value::List(items.iter().map(|own| value(own, depth)).collect());
    (own.is_none().then_some(Value::Missing))
        .or_else(|| own.extract().ok().map(Value::Text))
        .or_else(|| own.extract().ok().map(Value::Flag))
        .or_else(|| own.extract().ok().map(array))
        .or_else(|| named().ok())
        .or_else(|| own.extract().ok().map(list))
        .or_else(|| own.extract().ok().map(Value::Whole))
        .or_else(|| own.extract().ok().map(Value::Number))
        .or_else(|| own.extract().ok().map(Value::Path))
        .unwrap_or(Value::Other)
}

/// A count for which the library refuses 0.
pub fn positive(value: &Bound<'_, PyAny>, name: &str) -> PyResult<usize> {
    let given = Given([(name, value)].into_py_dict(value.py())?);
    Ok(given.positive(name).map_err(raised)?.unwrap_or(0))
}
