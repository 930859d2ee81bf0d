//! Python's description of its draws, as the reader's.

use crate::convert::{Given, bad, raised};
use ksd_front::keywords;
use ksd_io::internal::{self, Variable};
use pyo3::prelude::*;

/// A name, and the labels along each axis.
pub type Described = (String, Vec<Vec<String>>);

pub fn variable((name, axes): Described) -> Variable {
    Variable { name, axes }
}

/// The names of these variables' entries.
#[pyfunction]
pub fn entries(variables: Vec<Described>) -> Vec<String> {
    variables.into_iter().flat_map(|own| variable(own).entries()).collect()
}

/// The sizes of the axes of chains and draws that arrays of these shapes share, and perhaps a note.
#[pyfunction]
pub fn leading_axes(
    shapes: Vec<(String, Vec<usize>)>,
    settings: Given,
) -> PyResult<(Vec<usize>, Option<String>)> {
    let shapes = Vec::from_iter(shapes.iter().map(|(name, shape)| (&**name, &**shape)));
    internal::leading_axes(&shapes, keywords::layout(&settings).map_err(raised)?).map_err(bad)
}
