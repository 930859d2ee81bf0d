//! The Stein witness g(v) = mean over the draws of s(x) k(x, v) + ∇ₓ k(x, v).
//!
//! Integrating by parts, it is the kernel-weighted mean of the target's score less that of the
//! draws' own density. So it points the way in which the draws near v would have to move.

use crate::prepared::Prepared;
use crate::sample::Sample;
use crate::support::Position;
use crate::{Draws, Error, Fault, KsdTest, Real, Result};
use rayon::prelude::*;

/// The witness function at some points, from [`KsdTest::witness`]. It has one component for each
/// parameter, on the unconstrained and preconditioned scale, and is near zero where the draws fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    names: Vec<String>,
    values: Vec<f64>,
}

impl Witness {
    /// The components' names: those of the parameters, less the last of each simplex.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The components at each point. A positive one says that draws near the point should have a
    /// larger value of that parameter.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.names.len())
    }

    /// `draws` lends its support and names to `points`.
    pub(crate) fn new<T: Real>(
        test: &KsdTest,
        prepared: &Prepared,
        draws: &Draws<T>,
        points: &Draws<T>,
    ) -> Result<Self> {
        Error::shape("the dimension of the points", points.dim(), draws.dim())?;
        for (row, point) in points.rows().enumerate() {
            match draws.support().position(point) {
                Position::Inside => {}
                Position::OnBoundary(j) => {
                    return Err(draws.fault(row, Some(j), Fault::OnBound(1)));
                }
                Position::Outside(j, fault) => return Err(draws.fault(row, Some(j), fault)),
            }
        }
        let mut points = Sample::unscored(points);
        draws.support().unconstrain(&mut points);
        prepared.preconditioner.iter().for_each(|preconditioner| preconditioner.apply(&mut points));

        let (sample, bandwidth) = (&prepared.sample, prepared.bandwidth);
        let draws: Vec<f64> = sample.draws.iter().map(|x| x / bandwidth).collect();
        let values = points.draws.par_chunks_exact(sample.dim).flat_map_iter(|point| {
            let point: Vec<f64> = point.iter().map(|v| v / bandwidth).collect();
            let mut mean = vec![0.0; sample.dim];
            for (i, x) in draws.chunks_exact(sample.dim).enumerate() {
                for ((mean, k), score) in
                    mean.iter_mut().zip(test.kernel.partials(x, &point)).zip(sample.score(i))
                {
                    *mean += (score * k.value + k.in_x / bandwidth) / sample.len() as f64;
                }
            }
            mean
        });
        let values: Vec<f64> = values.collect();
        if values.iter().any(|value| !value.is_finite()) {
            return Err(prepared.engine(test).explain_non_finite());
        }
        Ok(Self { names: sample.names.clone(), values })
    }
}
