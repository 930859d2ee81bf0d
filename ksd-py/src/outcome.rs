//! Running a test, and showing what it found.

use crate::convert::{bad, raised};
use crate::job;
use crate::options::Test;
use crate::sample::{Sample, matrix};
use ksd_core::{Refinement, Verdict};
use ksd_front::{Finished, Panel};
use numpy::PyArray2;
use pyo3::prelude::*;
use std::sync::Arc;

/// An outcome, with all that its report needs.
#[pyclass(frozen, module = "ksd._core")]
pub struct Outcome(pub Arc<Finished>);

#[pymethods]
impl Outcome {
    #[new]
    fn new(
        py: Python<'_>,
        test: &Test,
        sample: Sample,
        progress: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let job = test.0.clone();
        job::run(py, progress.as_ref(), move |watch| {
            let finished = job.finish(&sample.0, watch).map_err(raised)?;
            match (&sample.1.excuse, finished.tested.outcome.verdict()) {
                (Some(excuse), Verdict::Reject) => Err(bad(excuse)),
                _ => Ok(Self(finished.into())),
            }
        })
    }

    #[getter]
    fn is_accepted(&self) -> bool {
        self.0.tested.outcome.is_accepted()
    }

    /// The moved draws as rows, and the number of their chains.
    fn refined<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<Option<(Bound<'py, PyArray2<f64>>, usize)>> {
        let Some(draws) = self.0.tested.outcome.refinement().map(Refinement::draws) else {
            return Ok(None);
        };
        Ok(Some((matrix(py, draws.values(), draws.dim())?, draws.chain_lengths().len())))
    }

    fn json(&self) -> String {
        self.0.report().json()
    }

    /// Without the workings, and with them.
    fn texts(&self) -> (String, String) {
        let report = self.0.report();
        (report.to_string(), format!("{report:#}"))
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        let finished = Arc::clone(&self.0);
        job::run(py, None, move |watch| {
            finished.with_draws(watch, |report| report.html()).map_err(bad)
        })
    }

    /// The panels of a variable or a parameter, or of the whole, as JSON.
    fn figure(&self, py: Python<'_>, name: Option<String>) -> PyResult<String> {
        let finished = Arc::clone(&self.0);
        job::run(py, None, move |watch| {
            let panels =
                name.map_or_else(|| finished.overview(), |name| finished.figure(&name, watch));
            Ok(Panel::json(&panels.map_err(bad)?))
        })
    }
}
