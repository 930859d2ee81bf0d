//! The test that some keywords describe.

use crate::convert::{Given, raised};
use crate::model;
use ksd_front::Job;
use pyo3::prelude::*;

/// The options of a test.
#[pyclass(frozen, module = "ksd._core")]
pub struct Test(pub Job);

#[pymethods]
impl Test {
    #[new]
    fn new(options: Given) -> PyResult<Self> {
        Job::of(&options).map(Self).map_err(raised)
    }

    /// With quantities of these names, which a function gives for rows of the parameters.
    fn estimating(&self, names: Vec<String>, function: Py<PyAny>) -> Self {
        let of_draws = move |points: &[f64], dim| model::of_rows(&function, points, dim);
        Self(self.0.with(|test| test.try_quantities(names, of_draws)))
    }

    fn kept(&self, chain_lengths: Vec<usize>) -> usize {
        self.0.test.kept(&chain_lengths)
    }

    fn pilot_rows(&self, chain_lengths: Vec<usize>, dim: usize) -> Vec<usize> {
        self.0.test.pilot_rows(&chain_lengths, dim)
    }
}
