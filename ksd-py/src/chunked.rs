//! The test in chunks, whose partial sums travel as bytes.

use crate::convert::{Floats, bad, raised, with_keywords};
use crate::job;
use crate::options::Test;
use crate::outcome::Outcome;
use crate::sample::Sample;
use ksd_core::{ChunkedTest, Draws, Error, KsdTest, PartialSums, Real, ScoredDraws};
use ksd_front::{Finished, Job, with_input};
use ksd_io::{Input, Target};
use pyo3::prelude::*;
use std::sync::Arc;

/// A test that its pilot has planned.
#[pyclass(frozen, module = "ksd._core")]
pub struct Chunked {
    chunked: Arc<ChunkedTest>,
    job: Job,
    pilot: ksd_front::Sample,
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
        let job = test.0.clone();
        job::run(py, None, move |_| {
            let pilot = pilot.0.wholly_scored(&Job::default()).map_err(raised)?;
            let chunked = with_input!(pilot, |input| {
                let scored = input.scored(&KsdTest::new()).map_err(with_keywords)?;
                job.test.in_chunks(&chain_lengths, &scored).map_err(raised)?
            });
            Ok(Self { chunked: Arc::new(chunked), job, pilot })
        })
    }

    /// Without `scores`, the pilot's formula or model gives them.
    fn sums(
        &self,
        py: Python<'_>,
        first_row: usize,
        draws: Floats,
        scores: Option<Floats>,
    ) -> PyResult<Vec<u8>> {
        let (chunked, pilot) = (Arc::clone(&self.chunked), self.pilot.clone());
        let (draws, scores) = (draws.parts().1, scores.map(|scores| scores.parts().1));
        job::run(py, None, move |_| {
            let sums = with_input!(pilot, |pilot| {
                let chunk = scored(pilot, draws, scores).map_err(|mut error| {
                    if let Error::Draw { draw, .. } = &mut error {
                        *draw += first_row;
                    }
                    error
                });
                chunk.and_then(|chunk| chunked.sums(first_row, &chunk))
            });
            postcard::to_allocvec(&sums.map_err(raised)?).map_err(bad)
        })
    }

    fn finish(&self, py: Python<'_>, sums: &[u8]) -> PyResult<Outcome> {
        let (chunked, job, sample) =
            (Arc::clone(&self.chunked), self.job.clone(), self.pilot.clone());
        let sums = postcard::from_bytes(sums).map_err(bad)?;
        job::run(py, None, move |_| {
            let outcome = chunked.finish(sums).map_err(raised)?;
            let tested = with_input!(sample, |pilot| job.without_rows(outcome, pilot));
            Ok(Outcome(Finished { job, tested, sample, is_pilot: true }.into()))
        })
    }
}

fn scored<T: Real>(
    pilot: &Input<T>,
    draws: Vec<f64>,
    scores: Option<Vec<f64>>,
) -> ksd_core::Result<ScoredDraws<T>> {
    let narrowed = |values: Vec<f64>| values.into_iter().map(T::narrow).collect::<Vec<T>>();
    let names = pilot.draws().names();
    let draws = Draws::from_vec(narrowed(draws), names.len())?.with_names(names)?;
    match (pilot.target(), pilot.model()) {
        (_, Some(model)) => ScoredDraws::from_model(model, &draws),
        (Some(Target::Formula(formula)), _) => ScoredDraws::from_target(formula, &draws),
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
