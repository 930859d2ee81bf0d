//! Draws with their target, as the reader leaves them.

use crate::convert::{Given, raised, with_keywords};
use crate::{fit, job, model};
use ksd_core::{KsdTest, Real};
use ksd_front::keywords::Keywords;
use ksd_front::{Job, with_input};
use ksd_io::Target;
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use std::sync::Arc;

/// Draws that have been read, and perhaps their target.
#[pyclass(frozen, from_py_object, module = "ksd._core")]
#[derive(Clone)]
pub struct Sample(pub ksd_front::Sample, pub Arc<Adapted>);

/// What an adapter adds.
#[derive(Default)]
pub struct Adapted {
    /// Why a rejection would be no fault of the sampler, if it would not.
    pub excuse: Option<String>,
    /// The `ksd._model.Model` of a fit.
    pub model: Option<Py<PyAny>>,
}

#[pymethods]
impl Sample {
    #[new]
    fn new(settings: Given) -> PyResult<Self> {
        let read = ksd_front::Sample::reading(&settings).map_err(raised)?;
        job::run(settings.0.py(), None, move |_| Ok(Self(read().map_err(raised)?, Arc::default())))
    }

    #[staticmethod]
    fn of_fit(fields: Given, draws: Given, settings: Given) -> PyResult<Self> {
        let fit = fit::fit(&fields, &draws).map_err(raised)?;
        let read = ksd_front::Sample::adapting(fit, &settings).map_err(raised)?;
        let excuse = fields.get("excuse", "text").map_err(raised)?;
        let adapted = Adapted { excuse, model: fields.item("model").map(Bound::unbind) };
        job::run(fields.0.py(), None, move |_| Ok(Self(read().map_err(raised)?, adapted.into())))
    }

    fn unread(&self, model: Bound<'_, PyAny>) -> PyResult<Vec<String>> {
        let (sample, shared) = (self.0.clone(), model::shared(&model, self.0.names().len())?);
        job::run(model.py(), None, move |_| Ok(sample.unread(&*shared)))
    }

    /// The model takes the columns of the `first` reading, if there was another.
    #[pyo3(signature = (model, first=None))]
    fn with_model(&self, model: Bound<'_, PyAny>, first: Option<&Self>) -> PyResult<Self> {
        let first = &first.unwrap_or(self).0;
        let model = model::shared(&model, first.names().len())?;
        Ok(Self(self.0.with_model(model, first).map_err(raised)?, self.1.clone()))
    }

    /// How well the draws suit their model.
    fn typical_log_p(&self, py: Python<'_>) -> PyResult<f64> {
        let sample = self.0.clone();
        job::run(py, None, move |_| {
            Ok(with_input!(sample, |input| ksd_front::typical_log_p(input)))
        })
    }

    fn with_remarks(&self, left_out: Vec<String>, notes: Vec<String>) -> Self {
        Self(self.0.with_remarks(left_out, notes), self.1.clone())
    }

    /// Whether each column is discrete.
    fn are_discrete(&self) -> Vec<bool> {
        with_input!(self.0, |input| input.draws().support().are_discrete(input.draws().dim()))
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        with_input!(self.0, |input| matrix(py, input.draws().values(), input.draws().dim()))
    }

    /// The last so many draws, as the user knows them.
    fn last_parameters<'py>(
        &self,
        py: Python<'py>,
        count: usize,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        matrix(py, &self.0.last_parameters(count), self.0.parameters().len())
    }

    fn scores<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let sample = self.0.clone();
        let sample = job::run(py, None, move |_| sample.scored(&Job::default()).map_err(raised))?;
        with_input!(sample, |input| {
            let scored = input.scored(&KsdTest::new()).map_err(with_keywords)?;
            matrix(py, scored.scores(), input.draws().dim())
        })
    }

    /// As it was read.
    fn log_p(&self) -> Option<Vec<f64>> {
        with_input!(self.0, |input| match input.target() {
            Some(Target::Scores(scored)) => scored.log_densities().map(Vec::from),
            _ => None,
        })
    }

    /// For each draw, its row as it was given.
    fn rows_as_read(&self) -> Vec<usize> {
        with_input!(self.0, |input| input.rows_as_read())
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    /// Those of the estimates.
    #[getter]
    fn parameters(&self) -> Vec<String> {
        self.0.parameters()
    }

    #[getter]
    fn model(&self) -> Option<&Py<PyAny>> {
        self.1.model.as_ref()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        with_input!(self.0, |input| input.notes().into())
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        with_input!(self.0, |input| input.warnings().into())
    }

    #[getter]
    fn left_out(&self) -> Vec<String> {
        with_input!(self.0, |input| input.left_out().into())
    }

    #[getter]
    fn chain_lengths(&self) -> Vec<usize> {
        with_input!(self.0, |input| input.draws().chain_lengths().into())
    }

    #[getter]
    fn log_weights(&self) -> Option<Vec<f64>> {
        with_input!(self.0, |input| input.draws().log_weights().map(Vec::from))
    }

    #[getter]
    fn divergences(&self) -> Option<usize> {
        with_input!(self.0, |input| input.divergences())
    }
}

pub fn matrix<'py, T: Real>(
    py: Python<'py>,
    values: &[T],
    dim: usize,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    values
        .iter()
        .map(|value| value.widen())
        .collect::<Vec<f64>>()
        .into_pyarray(py)
        .reshape([values.len() / dim, dim])
}
