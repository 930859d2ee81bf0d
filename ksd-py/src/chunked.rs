//! The test in chunks, whose partial sums travel as bytes.

use crate::convert::{Floats, bad};
use crate::estimands::Raised;
use crate::job;
use crate::options::Test;
use crate::outcome::{Finished, Outcome};
use crate::sample::{Loaded, Sample, loaded};
use ksd_core::{ChunkedTest, Draws, Error, KsdTest, PartialSums, Real, ScoredDraws};
use ksd_io::Target;
use pyo3::prelude::*;
use std::sync::Arc;

/// A test that its pilot has planned.
#[pyclass(frozen, module = "ksd._core")]
pub struct Chunked {
    chunked: Arc<ChunkedTest>,
    test: KsdTest,
    raised: Raised,
    pilot: Sample,
}

#[pymethods]
impl Chunked {
    #[new]
    fn new(
        py: Python<'_>,
        test: &Test,
        chain_lengths: Vec<usize>,
        pilot: Sample,
    ) -> PyResult<Self> {
        let (test, raised) = (test.0.clone(), test.1.clone());
        job::run(py, None, move |_| {
            let chunked = loaded!(pilot, |loaded| {
                let scored = loaded.scored(&KsdTest::new())?;
                raised.or(test.in_chunks(&chain_lengths, &scored).map_err(bad))?
            });
            Ok(Self { chunked: Arc::new(chunked), test, raised, pilot })
        })
    }

    /// Without `scores`, the pilot's formula gives them.
    fn sums(
        &self,
        py: Python<'_>,
        first_row: usize,
        draws: Floats,
        scores: Option<Floats>,
    ) -> PyResult<Vec<u8>> {
        let (chunked, pilot, raised) =
            (Arc::clone(&self.chunked), self.pilot.clone(), self.raised.clone());
        let (draws, scores) = (draws.parts().1, scores.map(|scores| scores.parts().1));
        job::run(py, None, move |_| {
            let sums = loaded!(pilot, |pilot| {
                let chunk = scored(pilot, draws, scores).map_err(|mut error| {
                    if let Error::Draw { draw, .. } = &mut error {
                        *draw += first_row;
                    }
                    error
                });
                chunk.and_then(|chunk| chunked.sums(first_row, &chunk))
            });
            postcard::to_allocvec(&raised.or(sums.map_err(bad))?).map_err(bad)
        })
    }

    fn finish(&self, py: Python<'_>, sums: &[u8]) -> PyResult<Outcome> {
        let (chunked, test, sample) =
            (Arc::clone(&self.chunked), self.test.clone(), self.pilot.clone());
        let sums = postcard::from_bytes(sums).map_err(bad)?;
        job::run(py, None, move |_| {
            Ok(Finished {
                outcome: chunked.finish(sums).map_err(bad)?,
                test,
                sample,
                is_pilot: true,
            }
            .into())
        })
    }
}

fn scored<T: Real>(
    pilot: &Loaded<T>,
    draws: Vec<f64>,
    scores: Option<Vec<f64>>,
) -> ksd_core::Result<ScoredDraws<T>> {
    let (narrowed, names) = (
        |values: Vec<f64>| values.into_iter().map(T::narrow).collect::<Vec<T>>(),
        pilot.draws.names(),
    );
    let draws = Draws::from_vec(narrowed(draws), names.len())?.with_names(names)?;
    match &pilot.target {
        Some(Target::Formula(formula)) => ScoredDraws::from_target(formula, &draws),
        _ => ScoredDraws::new(&draws, narrowed(scores.unwrap_or_default())),
    }
}

/// Adds two partial sums.
#[pyfunction]
pub fn merge(py: Python<'_>, left: &[u8], right: &[u8]) -> PyResult<Vec<u8>> {
    py.detach(|| {
        let [left, right] =
            [left, right].map(|bytes| postcard::from_bytes::<PartialSums>(bytes).map_err(bad));
        postcard::to_allocvec(&left?.merge(right?).map_err(bad)?).map_err(bad)
    })
}
