//! What a refinement did.

use crate::input::Draws;

/// The draws that a [refinement](crate::KsdTest::refine) moved, and whether they came to fit the target.
///
/// ```
/// use ksd_core::{Draws, EstimatedFrom, KsdTest, LogDensity, Scalar};
/// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
///
/// struct Logistic;
///
/// impl LogDensity for Logistic {
///     fn dim(&self) -> usize { 1 }
///
///     fn log_density<S: Scalar>(&self, x: &[S]) -> S {
///         -(x[0] / 2.0).cosh().ln() * 2.0
///     }
/// }
///
/// let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
/// let draws = Draws::from_points((0..1000).map(|_| [5.0 + rng.sample::<f64, _>(rand_distr::StandardNormal)]))?;
/// let outcome = KsdTest::new().refine(true).run(&Logistic, &draws)?;
///
/// assert_eq!(outcome.estimated_from(), EstimatedFrom::Refinement);
/// assert!(outcome.refinement().is_some_and(|moved| moved.is_settled() && moved.draws().dim() == 1));
/// assert!(outcome.estimates()[0].target_sd().is_some_and(|sd| (sd - 1.814).abs() < 0.18));
/// # Ok::<(), ksd_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Refinement {
    pub(crate) draws: Draws<f64>,
    pub(crate) is_settled: bool,
}

impl Refinement {
    /// The moved draws in their chains, on the natural scale, with a column for each of the
    /// [estimates](crate::Outcome::estimates).
    pub fn draws(&self) -> &Draws<f64> {
        &self.draws
    }

    /// Whether they passed the test and gave sharp estimates. If not, a warning says why.
    pub fn is_settled(&self) -> bool {
        self.is_settled
    }
}

impl PartialEq for Refinement {
    fn eq(&self, other: &Self) -> bool {
        self.is_settled == other.is_settled && self.draws.values() == other.draws.values()
    }
}
