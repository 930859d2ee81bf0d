//! Draws with their target, as the reader leaves them.

use crate::convert::{Keywords, bad, raised, with_keywords};
use crate::variables::variables;
use crate::{fit, job, model, options};
use ksd_core::{Draws, KsdTest, Real};
use ksd_front::Job;
use ksd_io::internal::Variable;
use ksd_io::{Input, Target};
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;

#[derive(Clone)]
pub enum InPrecision {
    Single(Arc<Input<f32>>),
    Double(Arc<Input<f64>>),
}

/// Evaluates an expression on a sample's [`Input`] of either precision.
macro_rules! with_input {
    ($sample:expr, |$input:ident| $body:expr) => {
        match &$sample.0 {
            $crate::sample::InPrecision::Single($input) => $body,
            $crate::sample::InPrecision::Double($input) => $body,
        }
    };
}

pub(crate) use with_input;

/// Draws that have been read, and perhaps their target.
#[pyclass(frozen, from_py_object, module = "ksd._core")]
#[derive(Clone)]
pub struct Sample(pub InPrecision, pub Arc<Adapted>);

/// What an adapter adds.
#[derive(Default)]
pub struct Adapted {
    /// The columns that are not the parameters whose names they have.
    pub transformed: Vec<String>,
    /// Why a rejection would be no fault of the sampler, if it would not.
    pub excuse: Option<String>,
    /// The `ksd._model.Model` of a fit.
    pub model: Option<Py<PyAny>>,
}

impl From<Input<f32>> for Sample {
    fn from(input: Input<f32>) -> Self {
        Self(InPrecision::Single(input.into()), Arc::default())
    }
}

impl From<Input<f64>> for Sample {
    fn from(input: Input<f64>) -> Self {
        Self(InPrecision::Double(input.into()), Arc::default())
    }
}

fn is_single(settings: &Keywords) -> PyResult<bool> {
    Ok(settings.choice("precision", &[("f64", false), ("f32", true)])? == Some(true))
}

impl Sample {
    pub fn holding(&self, other: impl Into<Self>) -> Self {
        Self(other.into().0, self.1.clone())
    }

    /// With its model's scores, if it has a model that has any.
    pub fn scored(&self, job: &Job) -> PyResult<Self> {
        with_input!(self, |input| Ok(job
            .scoring(input)
            .map_err(raised)?
            .map_or(self.clone(), |own| self.holding(own))))
    }

    /// The same for work that cannot do without them.
    pub fn wholly_scored(&self, job: &Job) -> PyResult<Self> {
        with_input!(self, |input| Job::check_scores(input)).map_err(bad)?;
        self.scored(job)
    }
}

#[pymethods]
impl Sample {
    #[new]
    fn new(py: Python<'_>, settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let settings = Keywords(settings);
        let reader = options::reader(&settings)?;
        let part =
            |key| settings.get::<Bound<PyDict>>(key, "a dict")?.as_ref().map(variables).transpose();
        let (draws, scores, log_p) = (part("draws")?, part("scores")?, part("log_p")?);
        let named = draws.iter().flat_map(|draws| draws.variables.iter().flatten());
        let columns = Vec::from_iter(named.flat_map(Variable::entries));
        let reader = options::constraints(&settings)?.declare(reader, &columns);
        let is_single = is_single(&settings)?;
        job::run(py, None, move |_| {
            let sample = match (draws, is_single) {
                (None, true) => reader.read::<f32>().map(Self::from),
                (None, false) => reader.read::<f64>().map(Self::from),
                (Some(draws), true) => {
                    reader.read_variables::<f32>(draws, scores, log_p).map(Self::from)
                }
                (Some(draws), false) => {
                    reader.read_variables::<f64>(draws, scores, log_p).map(Self::from)
                }
            };
            sample.map_err(with_keywords)
        })
    }

    #[staticmethod]
    fn of_fit(
        fields: &Bound<'_, PyDict>,
        draws: &Bound<'_, PyDict>,
        settings: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (fit, settings) = (fit::fit(fields, draws)?, Keywords(settings));
        let (reader, constraints) = (options::reader(&settings)?, options::constraints(&settings)?);
        let (is_single, excuse) = (is_single(&settings)?, Keywords(fields).get("excuse", "text")?);
        let model = Keywords(fields).get::<Bound<PyAny>>("model", "a model")?.map(Bound::unbind);
        job::run(fields.py(), None, move |_| {
            let read = match is_single {
                true => fit
                    .read::<f32>(reader, &constraints)
                    .map(|(own, names)| (Self::from(own), names)),
                false => {
                    fit.read::<f64>(reader, &constraints).map(|(own, names)| (own.into(), names))
                }
            };
            let (sample, transformed) = read.map_err(raised)?;
            Ok(Self(sample.0, Adapted { transformed, excuse, model }.into()))
        })
    }

    fn with_model(&self, model: Bound<'_, PyAny>) -> PyResult<Self> {
        with_input!(self, |input| {
            let model = model::shared(&model, input.draws().dim())?;
            Ok(self.holding(Input::clone(input).with_model(model)))
        })
    }

    /// How well the draws suit their model.
    fn typical_log_p(&self, py: Python<'_>) -> PyResult<f64> {
        let sample = self.clone();
        job::run(py, None, move |_| {
            Ok(with_input!(sample, |input| ksd_front::typical_log_p(input)))
        })
    }

    fn with_remarks(&self, left_out: Vec<String>, notes: Vec<String>) -> Self {
        if left_out.is_empty() && notes.is_empty() {
            return self.clone();
        }
        with_input!(self, |input| self.holding(Input::clone(input).with_remarks(left_out, notes)))
    }

    /// Whether each column is discrete.
    fn are_discrete(&self) -> Vec<bool> {
        with_input!(self, |input| input.draws().support().are_discrete(input.draws().dim()))
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        with_input!(self, |input| matrix(py, input.draws().values(), input.draws().dim()))
    }

    /// The last so many draws, as the user knows them.
    fn last_parameters<'py>(
        &self,
        py: Python<'py>,
        count: usize,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        fn last<'py, T: Real>(
            py: Python<'py>,
            draws: &Draws<T>,
            count: usize,
        ) -> PyResult<Bound<'py, PyArray2<f64>>> {
            let first = draws.len().saturating_sub(count);
            matrix(py, &draws.values()[first * draws.dim()..], draws.dim())
        }
        with_input!(self, |input| match input.draws().natural() {
            Some(natural) => last(py, natural, count),
            None => last(py, input.draws(), count),
        })
    }

    fn scores<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (sample, job) = (self.clone(), Job::default());
        let sample = job::run(py, None, move |_| sample.scored(&job))?;
        with_input!(sample, |input| {
            let scored = input.scored(&KsdTest::new()).map_err(with_keywords)?;
            matrix(py, scored.scores(), input.draws().dim())
        })
    }

    /// As it was read.
    fn log_p(&self) -> Option<Vec<f64>> {
        with_input!(self, |input| match input.target() {
            Some(Target::Scores(scored)) => scored.log_densities().map(Vec::from),
            _ => None,
        })
    }

    /// For each draw, its row as it was given.
    fn rows_as_read(&self) -> Vec<usize> {
        with_input!(self, |input| input.rows_as_read())
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        with_input!(self, |input| input.draws().names())
    }

    /// Those of the estimates.
    #[getter]
    fn parameters(&self) -> Vec<String> {
        with_input!(self, |input| input.draws().natural_names())
    }

    #[getter]
    fn model(&self) -> Option<&Py<PyAny>> {
        self.1.model.as_ref()
    }

    #[getter]
    fn transformed(&self) -> Vec<String> {
        self.1.transformed.clone()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        with_input!(self, |input| input.notes().into())
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        with_input!(self, |input| input.warnings().into())
    }

    #[getter]
    fn left_out(&self) -> Vec<String> {
        with_input!(self, |input| input.left_out().into())
    }

    #[getter]
    fn chain_lengths(&self) -> Vec<usize> {
        with_input!(self, |input| input.draws().chain_lengths().into())
    }

    #[getter]
    fn log_weights(&self) -> Option<Vec<f64>> {
        with_input!(self, |input| input.draws().log_weights().map(Vec::from))
    }

    #[getter]
    fn divergences(&self) -> Option<usize> {
        with_input!(self, |input| input.divergences())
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
