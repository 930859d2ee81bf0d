//! Comparing, thinning and weighting.

use crate::convert::{bad, in_keywords};
use crate::job;
use crate::options::Test;
use crate::sample::{InPrecision, Loaded, Sample, loaded};
use ksd_core::{Error, KsdTest, Real, Warning};
use ksd_report::Ranking;
use pyo3::prelude::*;
use std::sync::Arc;

type Progress<'py> = Option<Bound<'py, PyAny>>;

/// Notes, and warnings.
type Remarks = (Vec<String>, Vec<String>);

fn warnings<T: Real>(loaded: &Loaded<T>, own: &[Warning]) -> Vec<String> {
    own.iter().map(Warning::to_string).chain(loaded.input.warnings().to_vec()).collect()
}

/// The rows, and the warnings.
#[pyfunction]
pub fn thin(
    py: Python<'_>,
    test: &Test,
    sample: Sample,
    size: i64,
    entropy: f64,
    progress: Progress,
) -> PyResult<(Vec<usize>, Vec<String>)> {
    let (test, size) =
        (test.0.clone(), usize::try_from(size).map_err(|_| bad("`size` must be at least 1"))?);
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

/// The ranking as JSON, as text and as a page.
#[pyfunction]
pub fn compare(
    py: Python<'_>,
    test: &Test,
    runs: Vec<Sample>,
    labels: Vec<String>,
    remarks: Remarks,
    progress: Progress,
) -> PyResult<[String; 3]> {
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
        [] => ranked(&watch.over(&test), &doubles, &labels, remarks),
        _ => ranked(&watch.over(&test), &singles, &labels, remarks),
    })
}

fn ranked<T: Real>(
    test: &KsdTest,
    runs: &[Arc<Loaded<T>>],
    labels: &[String],
    (notes, warnings): Remarks,
) -> PyResult<[String; 3]> {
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
    let mut ranking = Ranking::new(&comparison, labels).notes(notes).warnings(warnings);
    for (run, label) in runs.iter().zip(labels) {
        let labelled = |text: &String| format!("{label}: {text}");
        ranking = ranking
            .warnings(run.input.warnings().iter().map(labelled))
            .notes(run.input.notes().iter().map(labelled));
    }
    Ok([ranking.json(), ranking.to_string(), ranking.html().map_err(bad)?])
}
