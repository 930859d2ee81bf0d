//! Running a test, and showing what it found.

use crate::convert::{Floats, bad};
use crate::job;
use crate::options::Test;
use crate::sample::{Loaded, Sample, loaded, matrix, no_target};
use ksd_core::{KsdTest, Real, Refinement};
use ksd_io::Target;
use ksd_report::{Figure, Report};
use numpy::PyArray2;
use pyo3::prelude::*;
use std::sync::Arc;

/// What the Python layer has to add: columns that were left out, notes and warnings.
type Remarks = [Vec<String>; 3];

type Points = Vec<(f64, f64)>;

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
    /// `target` gives log p and the score at each row of some points, which are NaN where it has none.
    #[new]
    fn new(
        py: Python<'_>,
        test: &Test,
        sample: Sample,
        target: Option<Py<PyAny>>,
        progress: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let (test, raised) = (test.0.clone(), test.1.clone());
        job::run(py, progress.as_ref(), move |watch| {
            let outcome = raised.or(loaded!(sample, |loaded| run(
                &watch.over(&test),
                loaded,
                target.as_ref()
            )))?;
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

    #[getter]
    fn is_accepted(&self) -> bool {
        self.0.outcome.is_accepted()
    }

    /// The moved draws as rows, and the number of their chains.
    fn refined<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<Option<(Bound<'py, PyArray2<f64>>, usize)>> {
        let Some(draws) = self.0.outcome.refinement().map(Refinement::draws) else {
            return Ok(None);
        };
        Ok(Some((matrix(py, draws.values(), draws.dim())?, draws.chain_lengths().len())))
    }

    /// The rows of the figure of estimates, each with its name.
    fn worst(&self) -> PyResult<Vec<(String, Points)>> {
        let points = Report::new(&self.0.outcome).points(Figure::Estimates).map_err(bad)?;
        let names = self.0.outcome.worst_estimates().into_iter().map(|row| row.name().into());
        Ok(names.zip(points).collect())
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
        (Some(Target::Scores(scored)), Some(target)) => test.run_with_batches(scored, |points| {
            let at = |py: Python| -> PyResult<_> {
                let found =
                    target.bind(py).call1((matrix(py, &points.concat(), points[0].len())?,))?;
                let (log_p, scores) = found.extract::<(Floats, Floats)>()?;
                let (log_p, scores) = (log_p.parts().1, scores.parts().1);
                Ok(log_p
                    .into_iter()
                    .zip(scores.chunks(points[0].len()).map(Vec::from))
                    .map(Some)
                    .collect())
            };
            Python::try_attach(|py| at(py).ok()).flatten().unwrap_or_default()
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
