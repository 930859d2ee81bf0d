//! Python's functions of many draws, as the library calls them.

use crate::convert::{Floats, bad};
use crate::sample::matrix;
use ksd_core::{Batch, Failure, Model, Provides};
use ksd_io::internal::Shared;
use numpy::ToPyArray;
use pyo3::prelude::*;
use std::sync::Arc;

/// A `ksd._model.Model`.
struct Wrapped {
    model: Py<PyAny>,
    dim: usize,
    provides: Provides,
    batch: usize,
    is_conditional: bool,
    derived_names: Vec<String>,
    /// The number of natural values.
    width: usize,
}

pub fn shared(model: &Bound<'_, PyAny>, dim: usize) -> PyResult<Shared> {
    let provides = match model.getattr("provides")?.extract::<String>()?.as_str() {
        "autodiff" => Provides::Autodiff,
        "gradient" => Provides::Gradient,
        "scores" => Provides::Scores,
        _ => Provides::LogDensity,
    };
    let (batch, is_conditional) =
        (model.getattr("batch")?.extract()?, model.getattr("held")?.is_truthy()?);
    let (derived_names, width) =
        (model.getattr("derived_names")?.extract()?, model.getattr("width")?.extract()?);
    let model = model.clone().unbind();
    Ok(Arc::new(Wrapped { model, dim, provides, batch, is_conditional, derived_names, width }))
}

/// The interpreter may be shutting down under a test that was abandoned.
fn attached<R>(call: impl FnOnce(Python<'_>) -> Result<R, Failure>) -> Result<R, Failure> {
    Python::try_attach(call).unwrap_or_else(|| Err(Failure::new("Python has ended")))
}

/// A function from rows of points to rows of values.
pub fn of_rows(function: &Py<PyAny>, points: &[f64], dim: usize) -> Result<Vec<f64>, Failure> {
    attached(|py| {
        let call = || {
            Ok(function.bind(py).call1((matrix(py, points, dim)?,))?.extract::<Floats>()?.parts().1)
        };
        call().map_err(|error: PyErr| Failure::new(error))
    })
}

fn fill(out: Option<&mut [f64]>, values: Option<Floats>) -> PyResult<()> {
    let Some((out, (_, values))) = out.zip(values.as_ref().map(Floats::parts)) else {
        return Ok(());
    };
    if out.len() != values.len() {
        return Err(bad(format!("the model gave {} values for {}", values.len(), out.len())));
    }
    out.copy_from_slice(&values);
    Ok(())
}

impl Model for Wrapped {
    fn dim(&self) -> usize {
        self.dim
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        attached(|py| {
            let model = self.model.bind(py);
            let call = || {
                let points = matrix(py, batch.points, self.dim)?;
                let arguments =
                    (points, batch.rows.to_pyarray(py), batch.scores.is_some(), batch.are_draws);
                let (log_densities, scores) =
                    model.call_method1("evaluate", arguments)?.extract()?;
                fill(Some(batch.log_densities), log_densities).and(fill(batch.scores, scores))
            };
            call().map_err(|error| match model.getattr("no_mass") {
                Ok(kinds) if error.is_instance(py, &kinds) => Failure::outside(error),
                _ => Failure::new(error),
            })
        })
    }

    fn terms(&self, points: &[f64], rows: &[usize]) -> Result<Vec<f64>, Failure> {
        attached(|py| {
            let call = || {
                self.model
                    .bind(py)
                    .call_method1("in_terms", (matrix(py, points, self.dim)?, rows.to_pyarray(py)))
            };
            call().and_then(|terms| Ok(terms.extract::<Floats>()?.parts().1)).map_err(Failure::new)
        })
    }

    fn provides(&self) -> Provides {
        self.provides
    }

    fn batch_size(&self) -> usize {
        self.batch
    }

    fn is_conditional(&self) -> bool {
        self.is_conditional
    }

    fn to_natural(&self, points: &[f64]) -> Result<Vec<f64>, Failure> {
        of_rows(&self.method("constrain")?, points, self.dim)
    }

    fn derived_names(&self) -> Vec<String> {
        self.derived_names.clone()
    }

    fn derive(&self, parameters: &[f64]) -> Result<Vec<f64>, Failure> {
        of_rows(&self.method("derive")?, parameters, self.width)
    }
}

impl Wrapped {
    fn method(&self, name: &str) -> Result<Py<PyAny>, Failure> {
        attached(|py| self.model.getattr(py, name).map_err(Failure::new))
    }
}
