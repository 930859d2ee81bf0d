//! Comparing, thinning and weighting.

use crate::convert::{bad, in_keywords, positive};
use crate::job;
use crate::options::Test;
use crate::sample::{InPrecision, Loaded, Sample, loaded};
use ksd_core::{Comparison, Error, KsdTest, Real, Warning};
use ksd_report::Ranking;
use pyo3::prelude::*;
use std::sync::Arc;

type Progress<'py> = Option<Bound<'py, PyAny>>;

fn warnings<T: Real>(loaded: &Loaded<T>, own: &[Warning]) -> Vec<String> {
    own.iter().map(Warning::to_string).chain(loaded.input.warnings().to_vec()).collect()
}

/// The rows, and the warnings.
#[pyfunction]
pub fn thin(
    py: Python<'_>,
    test: &Test,
    sample: Sample,
    size: Bound<'_, PyAny>,
    entropy: f64,
    progress: Progress,
) -> PyResult<(Vec<usize>, Vec<String>)> {
    let (test, size) = (test.0.clone(), positive(&size, "size")?);
    job::run(py, progress.as_ref(), move |watch| {
        let test = watch.over(&test);
        loaded!(sample, |loaded| {
            let thinning = test
                .stein_thin(&*loaded.scored(&test)?, size, entropy)
                .map_err(|error| loaded.explain(error))?;
            let as_read = loaded.input.rows_as_read();
            let indices = thinning.rows().iter().map(|&row| as_read[row]).collect();
            Ok((indices, warnings(loaded, thinning.warnings())))
        })
    })
}

/// The weights, and the warnings.
#[pyfunction]
pub fn weights(
    py: Python<'_>,
    test: &Test,
    sample: Sample,
    progress: Progress,
) -> PyResult<(Vec<f64>, Vec<String>)> {
    let test = test.0.clone();
    job::run(py, progress.as_ref(), move |watch| {
        let test = watch.over(&test);
        loaded!(sample, |loaded| {
            let weighting = test
                .stein_weights(&*loaded.scored(&test)?)
                .map_err(|error| loaded.explain(error))?;
            let mut weights = vec![0.0; weighting.weights().len()];
            let placed = loaded.input.rows_as_read().into_iter().zip(weighting.weights());
            placed.for_each(|(row, &weight)| weights[row] = weight);
            Ok((weights, warnings(loaded, weighting.warnings())))
        })
    })
}

/// A comparison, with what the reading of its runs has to tell.
#[pyclass(frozen, module = "ksd._core")]
pub struct Ranked {
    comparison: Comparison,
    labels: Vec<String>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

#[pymethods]
impl Ranked {
    #[new]
    fn new(
        py: Python<'_>,
        test: &Test,
        runs: Vec<Sample>,
        labels: Vec<String>,
        progress: Progress,
    ) -> PyResult<Self> {
        let (test, mut singles, mut doubles) = (test.0.clone(), Vec::new(), Vec::new());
        for Sample(run) in runs {
            match run {
                InPrecision::Single(run) => singles.push(run),
                InPrecision::Double(run) => doubles.push(run),
            }
        }
        if labels.len() != singles.len().max(doubles.len()) {
            return Err(bad("the runs need one label each, and one precision for all"));
        }
        job::run(py, progress.as_ref(), move |watch| match singles[..] {
            [] => rank(&watch.over(&test), &doubles, labels),
            _ => rank(&watch.over(&test), &singles, labels),
        })
    }

    #[getter]
    fn winner(&self) -> Option<&str> {
        self.comparison.winner().map(|run| self.labels[run].as_str())
    }

    /// The ranking as JSON, as text and as a page, with what the Python layer has to add.
    fn written(&self, notes: Vec<String>, warnings: Vec<String>) -> PyResult<[String; 3]> {
        let ranking = Ranking::new(&self.comparison, &self.labels)
            .notes(notes.iter().chain(&self.notes))
            .warnings(warnings.iter().chain(&self.warnings));
        Ok([ranking.json(), ranking.to_string(), ranking.html().map_err(bad)?])
    }
}

fn rank<T: Real>(test: &KsdTest, runs: &[Arc<Loaded<T>>], labels: Vec<String>) -> PyResult<Ranked> {
    let scored: Vec<_> = runs.iter().map(|run| run.scored(test)).collect::<PyResult<_>>()?;
    let comparison =
        test.compare(&scored.iter().map(AsRef::as_ref).collect::<Vec<_>>()).map_err(|error| {
            match error {
                Error::Run { run, cause, .. } => bad(format!(
                    "{}: {}",
                    labels[run],
                    in_keywords(&runs[run].input.explain(*cause))
                )),
                other => bad(other),
            }
        })?;
    let (mut notes, mut warnings) = (Vec::new(), Vec::new());
    for (run, label) in runs.iter().zip(&labels) {
        let labelled = |text: &String| format!("{label}: {text}");
        notes.extend(run.input.notes().iter().map(labelled));
        warnings.extend(run.input.warnings().iter().map(labelled));
    }
    Ok(Ranked { comparison, labels, notes, warnings })
}
