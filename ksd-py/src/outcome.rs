//! Running a test, and showing what it found.

use crate::convert::bad;
use crate::job;
use crate::options::Test;
use crate::sample::{Loaded, Sample, loaded, no_target};
use ksd_core::{KsdTest, Real};
use ksd_io::Target;
use ksd_report::{Figure, Report};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use std::sync::Arc;

/// What the Python layer has to add: columns that were left out, notes and warnings.
type Remarks = [Vec<String>; 3];

pub struct Finished {
    pub test: KsdTest,
    pub outcome: ksd_core::Outcome,
    pub sample: Sample,
    /// Whether the sample is only the pilot of the draws that were tested.
    pub is_pilot: bool,
}

/// An outcome, with all that its report needs.
#[pyclass(frozen, module = "ksd._core")]
pub struct Outcome(Arc<Finished>, Remarks);

impl From<Finished> for Outcome {
    fn from(finished: Finished) -> Self {
        Self(Arc::new(finished), Remarks::default())
    }
}

#[pymethods]
impl Outcome {
    /// `target` gives log p and the score at one point, or `None`.
    #[new]
    fn new(
        py: Python<'_>,
        test: &Test,
        sample: Sample,
        target: Option<Py<PyAny>>,
        progress: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let test = test.0.clone();
        job::run(py, progress.as_ref(), move |watch| {
            let outcome =
                loaded!(sample, |loaded| run(&watch.over(&test), loaded, target.as_ref()))?;
            Ok(Finished { test, outcome, sample, is_pilot: false }.into())
        })
    }

    fn with_remarks(
        &self,
        left_out: Vec<String>,
        notes: Vec<String>,
        warnings: Vec<String>,
    ) -> Self {
        Self(Arc::clone(&self.0), [left_out, notes, warnings])
    }

    #[getter]
    fn verdict(&self) -> String {
        self.0.outcome.verdict().to_string()
    }

    fn json(&self) -> String {
        summary(&self.0, &self.1).json()
    }

    fn text(&self) -> String {
        summary(&self.0, &self.1).to_string()
    }

    fn replicates(&self) -> Vec<f64> {
        self.0.outcome.replicates().into()
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        self.with_draws(py, |report| report.html())
    }

    fn points(
        &self,
        py: Python<'_>,
        figure: String,
        name: String,
    ) -> PyResult<Vec<Vec<(f64, f64)>>> {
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
        let (finished, remarks) = (Arc::clone(&self.0), self.1.clone());
        job::run(py, None, move |watch| {
            let (report, test) = (summary(&finished, &remarks), watch.over(&finished.test));
            let report = loaded!(finished.sample, |loaded| match &loaded.target {
                _ if finished.is_pilot => Ok(report),
                Some(Target::Scores(scored)) => report.scored(&test, scored),
                Some(Target::Formula(formula)) => report.target(&test, formula, &loaded.draws),
                _ => Ok(report),
            });
            report.and_then(show).map_err(bad)
        })
    }
}

fn run<T: Real>(
    test: &KsdTest,
    loaded: &Loaded<T>,
    target: Option<&Py<PyAny>>,
) -> PyResult<ksd_core::Outcome> {
    let outcome = match (&loaded.target, target) {
        (Some(Target::Scores(scored)), Some(target)) => test.run_with(scored, |x| {
            // Far from the draws a target may raise, which says only that it has no mass there.
            Python::try_attach(|py| {
                target.call1(py, (x.to_vec().into_pyarray(py),)).ok()?.extract(py).ok()
            })?
        }),
        (Some(Target::Scores(scored)), None) => test.run_scored(scored),
        (Some(Target::Formula(formula)), _) => test.run(formula, &loaded.draws),
        _ => return Err(no_target()),
    };
    outcome.map_err(|error| loaded.explain(error))
}

fn summary<'a>(finished: &'a Finished, [left_out, notes, warnings]: &Remarks) -> Report<'a> {
    let report = Report::new(&finished.outcome);
    let report = loaded!(finished.sample, |loaded| {
        let input = &loaded.input;
        let located =
            finished.outcome.warnings().iter().filter_map(|warning| input.locate_warning(warning));
        let report = report
            .columns(loaded.draws.names())
            .divergences(input.divergences())
            .left_out(input.left_out());
        report
            .warnings(input.warnings())
            .notes(input.notes())
            .notes(located.filter(|_| !finished.is_pilot))
    });
    report.left_out(left_out).notes(notes).warnings(warnings)
}
