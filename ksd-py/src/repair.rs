//! Repairing a fit.

use crate::convert::{positive, raised};
use crate::job;
use crate::options::Test;
use crate::outcome::Outcome;
use crate::sample::{Sample, matrix};
use ksd_core::Advice;
use ksd_front::Moved;
use ksd_repair::RepairError;
use numpy::PyArray2;
use pyo3::prelude::*;

/// The code, the parameters and the text of each piece.
type Told = Vec<(&'static str, Vec<String>, String)>;

fn told(advice: &[Advice]) -> Told {
    advice.iter().map(|own| (own.code(), own.parameters().into(), own.to_string())).collect()
}

/// The draws as rows, the number of their chains, their test, the advice, the calls and the headline.
type Repaired<'py> = (Bound<'py, PyArray2<f64>>, usize, Outcome, Told, usize, String);

#[pyfunction]
pub fn repair<'py>(
    py: Python<'py>,
    test: &Test,
    sample: Sample,
    draws: Option<Bound<'py, PyAny>>,
    budget: Option<Bound<'py, PyAny>>,
    progress: Option<Bound<'py, PyAny>>,
) -> PyResult<Repaired<'py>> {
    let draws = draws.map(|own| positive(&own, "draws")).transpose()?;
    let budget = budget.map(|own| positive(&own, "budget")).transpose()?;
    let job = test.0.clone();
    let moved = job::run(py, progress.as_ref(), move |watch| {
        Ok(job.moving(&sample.0, [draws, budget], watch))
    })?;
    let Moved { draws, finished, advice, evaluations, headline } = match moved {
        Ok(moved) => moved,
        Err(error) => {
            let Some(RepairError::Refused { code, advice, evaluations, .. }) = error.downcast_ref()
            else {
                return Err(raised(error));
            };
            let arguments = (error.to_string(), *code, told(advice), *evaluations);
            return Err(PyErr::from_value(
                py.import("ksd")?.call_method1("RepairError", arguments)?,
            ));
        }
    };
    let rows = matrix(py, draws.values(), draws.dim())?;
    Ok((
        rows,
        draws.chain_lengths().len(),
        Outcome(finished.into()),
        told(&advice),
        evaluations,
        headline,
    ))
}
