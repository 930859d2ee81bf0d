//! Python's functions of many draws, as the library calls them.

use crate::convert::{Floats, bad};
use crate::job::locked;
use crate::sample::matrix;
use ksd_core::{Draws, KsdTest};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex};

/// The first exception that such a function raised. The library sees only that its values are missing.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    /// That exception in place of the library's error.
    pub fn or<R>(&self, result: PyResult<R>) -> PyResult<R> {
        result.map_err(|error| locked(&self.0).take().unwrap_or(error))
    }

    fn calling(
        &self,
        function: Py<PyAny>,
    ) -> impl Fn(&[f64], usize) -> Vec<f64> + Send + Sync + use<> {
        let raised = self.clone();
        move |points, dim| {
            let call = |py: Python| -> PyResult<Vec<f64>> {
                Ok(function
                    .bind(py)
                    .call1((matrix(py, points, dim)?,))?
                    .extract::<Floats>()?
                    .parts()
                    .1)
            };
            let values = Python::try_attach(call).unwrap_or(Ok(Vec::new()));
            values.map_err(|error| _ = locked(&raised.0).get_or_insert(error)).unwrap_or_default()
        }
    }

    pub fn with_quantities(
        &self,
        test: KsdTest,
        (names, function): (Vec<String>, Py<PyAny>),
    ) -> KsdTest {
        test.quantities(names, self.calling(function))
    }

    pub fn with_natural(
        &self,
        test: KsdTest,
        (names, values, constrain): (Vec<String>, Floats, Py<PyAny>),
    ) -> PyResult<KsdTest> {
        let draws = Draws::from_vec(values.parts().1, names.len())
            .and_then(|draws| draws.with_names(names));
        Ok(test.natural(draws.map_err(bad)?, self.calling(constrain)))
    }
}
