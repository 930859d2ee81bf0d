//! Work that calls the user's functions again and again: the composite test, and SVGD.

use crate::convert::{Floats, bad, positive, raised};
use crate::job;
use crate::options::Test;
use crate::sample::{Sample, matrix};
use ksd_core::{Doubt, Draws, ScoredDraws};
use ksd_front::{Job, locked};
use ksd_io::{Input, Target};
use ksd_models::samplers::Svgd;
use numpy::PyArray2;
use pyo3::prelude::*;
use std::sync::{Arc, Mutex};

/// The first exception in a user's function, which is raised again as it was.
#[derive(Default)]
struct Caught(Mutex<Option<PyErr>>);

impl Caught {
    fn call<R>(&self, work: impl FnOnce(Python<'_>) -> PyResult<R>) -> ksd_core::Result<R> {
        let result = Python::try_attach(work).ok_or(ksd_core::Error::Cancelled)?;
        result.map_err(|error| {
            locked(&self.0).get_or_insert(error);
            ksd_core::Error::Cancelled
        })
    }

    fn or(self, error: impl std::fmt::Display) -> PyErr {
        locked(&self.0).take().unwrap_or_else(|| bad(error))
    }
}

fn in_double(Sample(sample, _): Sample) -> PyResult<Arc<Input<f64>>> {
    match sample {
        ksd_front::Sample::Double(input) => Ok(input),
        ksd_front::Sample::Single(_) => Err(bad("this runs in f64 only")),
    }
}

/// The verdict, the p-value, V_n, its threshold, the replicates, the warnings and the report.
type Fitted = (String, f64, f64, f64, Vec<f64>, Vec<String>, String);

/// `fit` gives the model and its scores at the data, and `simulate` takes a model, a size and a seed.
#[pyfunction]
pub fn fitted(
    py: Python<'_>,
    test: &Test,
    data: Sample,
    fit: Py<PyAny>,
    simulate: Py<PyAny>,
    progress: Option<Bound<'_, PyAny>>,
) -> PyResult<Fitted> {
    let (test, data) = (test.0.test.clone(), in_double(data)?);
    job::run(py, progress.as_ref(), move |watch| {
        let (caught, dim) = (Caught::default(), data.draws().dim());
        let fit = |draws: &Draws<f64>| {
            let (model, scores) = caught.call(|py| {
                let (model, scores): (Py<PyAny>, Floats) =
                    fit.bind(py).call1((matrix(py, draws.values(), dim)?,))?.extract()?;
                Ok((model, scores.parts().1))
            })?;
            ScoredDraws::new(draws, scores).map(|scored| (model, scored))
        };
        let simulate = |model: &Py<PyAny>, n: usize, seed: u64| {
            Draws::from_vec(
                caught.call(|py| {
                    Ok(simulate.bind(py).call1((model, n, seed))?.extract::<Floats>()?.parts().1)
                })?,
                dim,
            )
        };
        let outcome = watch
            .over(&test)
            .run_fitted_scored(data.draws(), fit, simulate)
            .map_err(|error| caught.or(error))?;
        let warnings = outcome.doubts().iter().map(Doubt::to_string).collect();
        let (verdict, replicates) = (outcome.verdict().to_string(), outcome.replicates().into());
        Ok((
            verdict,
            outcome.p_value(),
            outcome.v_statistic(),
            outcome.threshold(),
            replicates,
            warnings,
            outcome.to_string(),
        ))
    })
}

/// The target is the sample's formula or its model.
#[pyfunction]
pub fn svgd<'py>(
    py: Python<'py>,
    start: Sample,
    steps: Bound<'py, PyAny>,
    step: f64,
    progress: Option<Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let steps = positive(&steps, "steps")?;
    let (start, svgd) = (in_double(start)?, Svgd::new().steps(steps).step(step));
    Job::check_scores(&start).map_err(bad)?;
    let particles = job::run(py, progress.as_ref(), move |watch| {
        let caught = Caught::default();
        let scored = |draws: &Draws<f64>| {
            let found = match (start.target(), start.model()) {
                (Some(Target::Formula(formula)), _) => ScoredDraws::from_target(formula, draws),
                (_, Some(model)) => ScoredDraws::from_model(model, draws),
                _ => caught.call(|_| Err(bad("give the target with `log_density` or `gradient`"))),
            };
            found.or_else(|error| caught.call(|_| Err(raised(error))))
        };
        svgd.run_with(start.draws(), |draws| Ok(scored(draws)?), |done| watch.tell(None, done))
            .map_err(|error| caught.or(error))
    })?;
    matrix(py, particles.values(), particles.dim())
}
