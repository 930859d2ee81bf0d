//! Running a test, and showing what it found.

use crate::convert::{bad, raised};
use crate::job;
use crate::options::Test;
use crate::sample::{Sample, matrix, with_input};
use ksd_core::{Refinement, Verdict};
use ksd_front::{Job, Tested};
use ksd_report::{Figure, Report};
use numpy::PyArray2;
use pyo3::prelude::*;
use std::sync::Arc;

type Points = Vec<(f64, f64)>;

pub struct Finished {
    pub job: Job,
    pub tested: Tested,
    pub sample: Sample,
    /// Whether the sample is only the pilot of the draws that were tested.
    pub is_pilot: bool,
}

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
            let watched = job.with(|test| watch.over(&test));
            let sample = sample.scored(&watched)?;
            let tested = with_input!(sample, |input| watched.test(input, None)).map_err(raised)?;
            if let (Some(excuse), Verdict::Reject) = (&sample.1.excuse, tested.outcome.verdict()) {
                return Err(bad(excuse));
            }
            Ok(Self(Finished { job, tested, sample, is_pilot: false }.into()))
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

    /// The rows of the figure of estimates, each with its name.
    fn worst(&self) -> PyResult<Vec<(String, Points)>> {
        let points = Report::new(&self.0.tested.outcome).points(Figure::Estimates).map_err(bad)?;
        let names =
            self.0.tested.outcome.worst_estimates().into_iter().map(|row| row.name().into());
        Ok(names.zip(points).collect())
    }

    fn beside(&self, name: &str) -> Option<[Vec<f64>; 2]> {
        with_input!(self.0.sample, |input| (!self.0.is_pilot)
            .then(|| self.0.tested.beside(input.draws(), name))?)
    }

    fn neck(&self) -> Option<[String; 2]> {
        with_input!(self.0.sample, |input| (!self.0.is_pilot)
            .then(|| self.0.tested.neck(input.draws()))?)
    }

    fn json(&self) -> String {
        self.0.report().json()
    }

    /// Without the workings, and with them.
    fn texts(&self) -> (String, String) {
        let report = self.0.report();
        (report.to_string(), format!("{report:#}"))
    }

    fn replicates(&self) -> Vec<f64> {
        self.0.tested.outcome.replicates().into()
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        self.with_draws(py, |report| report.html())
    }

    fn points(&self, py: Python<'_>, figure: String, name: String) -> PyResult<Vec<Points>> {
        if self.0.is_pilot {
            return Err(bad("draws in chunks are not kept, so a parameter has no figures"));
        }
        self.with_draws(py, move |report| {
            report.points(match figure.as_str() {
                "trace" => Figure::Trace(&name),
                "autocorrelation" => Figure::Autocorrelation(&name),
                _ => Figure::Witness(&name),
            })
        })
    }
}

impl Outcome {
    fn with_draws<R: Send + 'static>(
        &self,
        py: Python<'_>,
        show: impl FnOnce(Report) -> ksd_report::Result<R> + Send + 'static,
    ) -> PyResult<R> {
        let finished = Arc::clone(&self.0);
        job::run(py, None, move |watch| {
            let job = finished.job.with(|test| watch.over(&test));
            let report = match finished.is_pilot {
                true => finished.report(),
                false => {
                    with_input!(finished.sample, |input| finished.tested.whole_report(&job, input))
                        .map_err(bad)?
                }
            };
            show(report).map_err(bad)
        })
    }
}

impl Finished {
    fn report(&self) -> Report<'_> {
        with_input!(self.sample, |input| self.tested.report(input))
    }
}
