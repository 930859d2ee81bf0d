//! Comparing, thinning and weighting.

use crate::convert::{bad, positive, raised};
use crate::job;
use crate::options::Test;
use crate::sample::Sample;
use ksd_front::Sample::{Double, Single};
use ksd_front::{Mended, with_input};
use pyo3::prelude::*;

type Progress<'py> = Option<Bound<'py, PyAny>>;

/// The indices or the weights, and the warnings with what answers them.
fn told<R, V>(mended: Mended<R, V>) -> (Vec<V>, Vec<String>) {
    (mended.as_given, [mended.warnings, mended.pointers].concat())
}

#[pyfunction]
pub fn thin(
    py: Python<'_>,
    test: &Test,
    sample: Sample,
    size: Bound<'_, PyAny>,
    entropy: f64,
    progress: Progress,
) -> PyResult<(Vec<usize>, Vec<String>)> {
    let (job, size) = (test.0.clone(), positive(&size, "size")?);
    job::run(py, progress.as_ref(), move |watch| {
        let job = job.with(|test| watch.over(&test));
        let sample = sample.0.wholly_scored(&job).map_err(raised)?;
        with_input!(sample, |input| job.thin(input, size, entropy)).map(told).map_err(bad)
    })
}

#[pyfunction]
pub fn weights(
    py: Python<'_>,
    test: &Test,
    sample: Sample,
    progress: Progress,
) -> PyResult<(Vec<f64>, Vec<String>)> {
    let job = test.0.clone();
    job::run(py, progress.as_ref(), move |watch| {
        let job = job.with(|test| watch.over(&test));
        let sample = sample.0.wholly_scored(&job).map_err(raised)?;
        with_input!(sample, |input| job.weights(input)).map(told).map_err(bad)
    })
}

/// The ranking as JSON, as text and as a page.
#[pyfunction]
pub fn compare(
    py: Python<'_>,
    test: &Test,
    runs: Vec<Sample>,
    labels: Vec<String>,
    progress: Progress,
) -> PyResult<[String; 3]> {
    let job = test.0.clone();
    job::run(py, progress.as_ref(), move |watch| {
        let (job, mut singles, mut doubles) =
            (job.with(|test| watch.over(&test)), Vec::new(), Vec::new());
        let runs = runs
            .iter()
            .map(|run| run.0.wholly_scored(&job).map_err(raised))
            .collect::<PyResult<Vec<_>>>()?;
        for run in &runs {
            match run {
                Single(run) => singles.push(&**run),
                Double(run) => doubles.push(&**run),
            }
        }
        if labels.len() != singles.len().max(doubles.len()) {
            return Err(bad("the runs need one label each, and one precision for all"));
        }
        let compared = if singles.is_empty() {
            job.compare(&doubles, labels)
        } else {
            job.compare(&singles, labels)
        };
        let compared = compared.map_err(bad)?;
        let ranking = compared.ranking();
        Ok([ranking.json(), ranking.to_string(), compared.shared_ranking().html().map_err(bad)?])
    })
}
