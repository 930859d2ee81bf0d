//! Python's description of its draws, as the reader's.

use crate::convert::{Keywords, bad};
use crate::options;
use ksd_io::internal::{self, Naming, Variable, Variables};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A name, and the labels along each axis.
pub type Described = (String, Vec<Vec<String>>);

pub fn variable((name, axes): Described) -> Variable {
    Variable { name, axes }
}

pub fn variables(fields: &Bound<'_, PyDict>) -> PyResult<Variables> {
    let fields = Keywords(fields);
    let each = |key| fields.array(key).map(|array| array.unwrap_or_default().1.into_iter());
    let (shape, values) = fields.array("values")?.unwrap_or_default();
    let described = fields.get::<Vec<Described>>("variables", "names with their labels")?;
    let namings = [("file", Naming::File), ("table", Naming::Table), ("exact", Naming::Exact)];
    let is_log = fields.flag("is_log")? == Some(true);
    Ok(Variables {
        shape,
        values,
        variables: described.map(|all| all.into_iter().map(variable).collect()),
        naming: fields.choice("naming", &namings)?.unwrap_or_default(),
        chains: each("chains")?.map(|chain| chain as usize).collect(),
        iterations: each("iterations")?.collect(),
        is_divergent: each("diverging")?.map(|flag| flag > 0.0).collect(),
        weights: fields.array("weights")?.map(|(_, weights)| (weights, is_log)),
        held: fields.get("held", "a list of names")?.unwrap_or_default(),
    })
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
    settings: &Bound<'_, PyDict>,
) -> PyResult<(Vec<usize>, Option<String>)> {
    let shapes = Vec::from_iter(shapes.iter().map(|(name, shape)| (&**name, &**shape)));
    internal::leading_axes(&shapes, options::layout(&Keywords(settings))?).map_err(bad)
}
