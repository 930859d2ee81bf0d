//! What the adapters hand over, and what they ask of the library on the way.

use crate::convert::{Floats, Given, bad, raised};
use crate::variables::{Described, variable};
use crate::{job, model};
use ksd_front::keywords::{self, Keywords, Shaped};
use ksd_front::{Fit, Found, Kind, Library, Recorded, Wanted, stan};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

/// A `ksd._adapters.fit.Fit`, by its fields.
pub fn fit(fields: &Given, draws: &Given) -> anyhow::Result<Fit> {
    let values = |key| fields.array(key).map(|own| own.map(|Shaped(_, values)| values));
    let shapes: Vec<Vec<usize>> = fields.get("shapes", "a list of shapes")?.unwrap_or_default();
    let dim = shapes.iter().map(|shape| shape.iter().product::<usize>()).sum();
    let kinds: Option<Vec<Option<(String, f64, f64)>>> =
        fields.item("kinds").map(|own| own.extract()).transpose()?;
    let kind = |(name, low, high): (String, f64, f64)| match name.as_str() {
        "integer" => Kind::Integer([low, high]),
        "categorical" => Kind::Categorical([low, high]),
        "angle" => Kind::Angle,
        _ => Kind::UnitVector,
    };
    let libraries = [
        ("python", Library::Python),
        ("stan_in_python", Library::StanInPython),
        ("stan", Library::Stan),
        ("stan_from_draws", Library::StanFromDraws),
        ("stan_files", Library::StanFiles),
    ];
    let cause = fields.get("cause", "text")?.unwrap_or_default();
    Ok(Fit {
        draws: keywords::variables(draws)?,
        shapes,
        kinds: kinds.into_iter().flatten().map(|own| own.map(kind)).collect(),
        points: values("points")?.unwrap_or_default(),
        library: fields.choice("library", &libraries)?.unwrap_or_default(),
        model: fields.item("model").map(|own| model::shared(&own, dim)).transpose()?,
        scores: values("scores")?.unwrap_or_default(),
        log_densities: values("log_p")?,
        recorded: values("recorded")?.map(|values| Recorded { values, cause }),
        left_out: fields.names("left_out")?.unwrap_or_default(),
    })
}

/// Raises unless the model's log p at the points is the recorded one.
#[pyfunction]
pub fn check_log_p(
    model: Bound<'_, PyAny>,
    points: Floats,
    recorded: Floats,
    cause: String,
) -> PyResult<()> {
    let ((shape, points), recorded) =
        (points.parts(), Recorded { values: recorded.parts().1, cause });
    let shared = model::shared(&model, shape.last().map_or(1, |&dim| dim.max(1)))?;
    job::run(model.py(), None, move |_| recorded.check(&*shared, &points).map_err(raised))
}

#[pyfunction]
pub fn check_conflicts(given: Vec<String>) -> PyResult<()> {
    keywords::check_conflicts(&given).map_err(bad)
}

#[pyfunction]
#[pyo3(signature = (code, *parts))]
pub fn sentence(code: &str, parts: Vec<Bound<'_, PyAny>>) -> String {
    ksd_front::sentence(&[], code, &Vec::from_iter(parts.iter().map(ToString::to_string)))
}

/// A name, and the size, the name and the labels of each axis.
type Sought = (String, Vec<Option<usize>>, Vec<Option<String>>, Vec<Option<Vec<String>>>);

/// The variables, their columns, those that are left out, and notes.
type Matched = (Vec<Described>, Vec<usize>, Vec<String>, Vec<String>);

/// Each of `found` has the names of its axes.
#[pyfunction]
pub fn matched(
    found: Vec<(Described, Vec<String>)>,
    wanted: Vec<Sought>,
    optional: Vec<String>,
    advice: &str,
) -> PyResult<Matched> {
    let found = Vec::from_iter(
        found.into_iter().map(|(own, dims)| Found { variable: variable(own), dims }),
    );
    let wanted = Vec::from_iter(wanted.into_iter().map(|(name, shape, dims, labels)| Wanted {
        is_optional: optional.contains(&name),
        name,
        shape,
        dims,
        labels,
    }));
    let all = ksd_front::matched(&found, &wanted, advice).map_err(bad)?;
    let described = all.variables.into_iter().map(|own| (own.name, own.axes)).collect();
    Ok((described, all.columns, all.left_out, all.notes))
}

/// The labels along each axis, and the place of each entry or −1.
#[pyfunction]
pub fn grouped(stem: &str, names: Vec<String>) -> Option<(Vec<Vec<String>>, Vec<isize>)> {
    let (variable, places) = ksd_front::grouped(stem, &names)?;
    Some((
        variable.axes,
        places.into_iter().map(|place| place.map_or(-1, |j| j as isize)).collect(),
    ))
}

/// The draws as Stan accepts them and their coordinates, both flat.
#[pyfunction]
pub fn unconstrained<'py>(
    py: Python<'py>,
    rows: Floats,
    variables: Vec<(Vec<usize>, usize)>,
    unconstrain: Py<PyAny>,
) -> PyResult<[Bound<'py, PyArray1<f64>>; 2]> {
    let (shape, rows) = rows.parts();
    let width = shape.last().map_or(1, |&width| width.max(1));
    let both = job::run(py, None, move |_| {
        ksd_front::unconstrained(&rows, &variables, |own| model::of_rows(&unconstrain, own, width))
            .map_err(|failure| raised(ksd_core::Error::Failed(failure)))
    })?;
    Ok(both.map(|own| own.into_pyarray(py)))
}

/// The first axis of both runs over the draws.
#[pyfunction]
pub fn shape_of_coordinates(values: Floats, points: Floats) -> Option<Vec<usize>> {
    let (shape, values) = values.parts();
    let (&draws, shape) = shape.split_first()?;
    stan::shape_of_coordinates(shape, &values, &points.parts().1, draws)
}

#[pyfunction]
pub fn is_tabled(size: usize, parameters: usize) -> bool {
    ksd_front::is_tabled(size, parameters)
}
