//! Draws with their target, as the reader leaves them.

use crate::convert::{Floats, Keywords, Maybe, bad, with_keywords};
use crate::{job, options};
use ksd_core::{Draws, KsdTest, Real, ScoredDraws};
use ksd_io::{Array, Input, Target};
use numpy::{IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::borrow::Cow;
use std::sync::Arc;

pub struct Loaded<T> {
    /// What the reading has to tell. Its own draws may since have been moved to another scale.
    pub input: Input<T>,
    pub draws: Draws<T>,
    pub target: Option<Target<T>>,
}

impl<T: Real> Loaded<T> {
    fn new(mut input: Input<T>) -> Arc<Self> {
        Arc::new(Self { target: input.take_target(), draws: input.draws().clone(), input })
    }

    fn with_scores(
        &self,
        scores: Vec<f64>,
        log_densities: Option<Vec<f64>>,
    ) -> ksd_core::Result<Arc<Self>> {
        let scored =
            ScoredDraws::new(&self.draws, scores.into_iter().map(T::narrow).collect::<Vec<T>>())?;
        let scored = match log_densities {
            Some(values) => scored.with_log_densities(values)?,
            None => scored,
        };
        Ok(Arc::new(Self {
            input: self.input.clone(),
            draws: self.draws.clone(),
            target: Some(Target::Scores(scored)),
        }))
    }

    fn with_held(&self, names: Vec<String>) -> ksd_core::Result<Arc<Self>> {
        let held = Self {
            input: self.input.clone(),
            draws: self.draws.clone().with_held(names),
            target: None,
        };
        let Some(Target::Scores(scored)) = &self.target else {
            return Ok(Arc::new(Self { target: self.target.clone(), ..held }));
        };
        let scores = scored.scores().iter().map(|score| score.widen()).collect();
        held.with_scores(scores, scored.log_densities().map(Vec::from))
    }

    fn moved(&self, values: Vec<f64>, names: Vec<String>) -> ksd_core::Result<Arc<Self>> {
        let draws = Draws::from_vec(values.into_iter().map(T::narrow).collect(), names.len())?;
        let draws = draws.with_divergences(self.input.divergences().unwrap_or(0));
        let mut draws = draws.with_chain_lengths(self.draws.chain_lengths())?.with_names(names)?;
        if let Some(log_weights) = self.draws.log_weights() {
            draws = draws.with_log_weights(log_weights)?;
        }
        Ok(Arc::new(Self { input: self.input.clone(), draws, target: None }))
    }

    /// The draws with their scores, for which a formula is differentiated.
    pub fn scored(&self, test: &KsdTest) -> PyResult<Cow<'_, ScoredDraws<T>>> {
        match &self.target {
            Some(Target::Scores(scored)) => Ok(Cow::Borrowed(scored)),
            Some(Target::Formula(formula)) => test
                .score(formula, &self.draws)
                .map(Cow::Owned)
                .map_err(|error| self.explain(error)),
            _ => Err(no_target()),
        }
    }

    pub fn explain(&self, error: ksd_core::Error) -> PyErr {
        with_keywords(self.input.explain(error))
    }
}

pub fn no_target() -> PyErr {
    bad("give the target with `scores`, `log_density`, `gradient` or `model`")
}

#[derive(Clone)]
pub enum InPrecision {
    Single(Arc<Loaded<f32>>),
    Double(Arc<Loaded<f64>>),
}

/// Evaluates an expression on a sample's [`Loaded`] of either precision.
macro_rules! loaded {
    ($sample:expr, |$loaded:ident| $body:expr) => {
        match &$sample.0 {
            $crate::sample::InPrecision::Single($loaded) => $body,
            $crate::sample::InPrecision::Double($loaded) => $body,
        }
    };
}

pub(crate) use loaded;

/// Draws that have been read, and perhaps their target.
#[pyclass(frozen, from_py_object, module = "ksd._core")]
#[derive(Clone)]
pub struct Sample(pub InPrecision);

#[pymethods]
impl Sample {
    #[new]
    fn new(py: Python<'_>, settings: &Bound<'_, PyDict>) -> PyResult<Self> {
        let settings = Keywords(settings);
        let reader = options::reader(&settings)?;
        let array = |key: &str, names: &str| -> PyResult<Option<Array>> {
            let names = settings.get::<Vec<String>>(names, "a list of strings")?;
            let parts =
                settings.get::<Floats>(key, "an array of floats")?.map(|array| array.parts());
            Ok(parts.map(|(shape, values)| Array::new(shape, values).maybe(names, Array::names)))
        };
        let (draws, scores, log_p) =
            (array("draws", "names")?, array("scores", "score_names")?, array("log_p", "")?);
        let is_single =
            settings.choice("precision", &[("f64", false), ("f32", true)])? == Some(true);
        job::run(py, None, move |_| {
            let loaded = match (draws, is_single) {
                (None, true) => reader.read().map(Loaded::new).map(InPrecision::Single),
                (None, false) => reader.read().map(Loaded::new).map(InPrecision::Double),
                (Some(draws), true) => reader
                    .read_arrays(draws, scores, log_p)
                    .map(Loaded::new)
                    .map(InPrecision::Single),
                (Some(draws), false) => reader
                    .read_arrays(draws, scores, log_p)
                    .map(Loaded::new)
                    .map(InPrecision::Double),
            };
            loaded.map(Self).map_err(with_keywords)
        })
    }

    #[pyo3(signature = (scores, log_p = None))]
    fn with_scores(&self, scores: Floats, log_p: Option<Floats>) -> PyResult<Self> {
        let (scores, log_p) = (scores.parts().1, log_p.map(|array| array.parts().1));
        let loaded = match &self.0 {
            InPrecision::Single(loaded) => {
                loaded.with_scores(scores, log_p).map(InPrecision::Single)
            }
            InPrecision::Double(loaded) => {
                loaded.with_scores(scores, log_p).map(InPrecision::Double)
            }
        };
        loaded.map(Self).map_err(bad)
    }

    /// With the names of variables that the scores hold fixed.
    fn with_held(&self, names: Vec<String>) -> PyResult<Self> {
        let loaded = match &self.0 {
            InPrecision::Single(loaded) => loaded.with_held(names).map(InPrecision::Single),
            InPrecision::Double(loaded) => loaded.with_held(names).map(InPrecision::Double),
        };
        loaded.map(Self).map_err(bad)
    }

    /// The same draws in other coordinates, without a target.
    fn moved(&self, values: Floats, names: Vec<String>) -> PyResult<Self> {
        let loaded = match &self.0 {
            InPrecision::Single(loaded) => {
                loaded.moved(values.parts().1, names).map(InPrecision::Single)
            }
            InPrecision::Double(loaded) => {
                loaded.moved(values.parts().1, names).map(InPrecision::Double)
            }
        };
        loaded.map(Self).map_err(bad)
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        loaded!(self, |loaded| matrix(py, loaded.draws.values(), loaded.draws.dim()))
    }

    fn scores<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        loaded!(self, |loaded| matrix(
            py,
            loaded.scored(&KsdTest::new())?.scores(),
            loaded.draws.dim()
        ))
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        loaded!(self, |loaded| loaded.draws.names())
    }

    #[getter]
    fn other_layout(&self) -> Option<String> {
        loaded!(self, |loaded| loaded.input.other_layout().map(|layout| layout.to_string()))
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
