//! Thinning and weighting, under the options of a test.

use super::KsdTest;
use crate::doubt::{Doubt, probed};
use crate::error::{Error, Result};
use crate::input::ScoredDraws;
use crate::prepare::{Flip, Precondition, Prepared};
use crate::progress::{Monitor, Stage};
use crate::remedy::{Thinning, Weighting, thin, weights};
use ksd_autodiff::Real;

/// Remedies. They use the kernel, the bandwidth, the preconditioning, the burn-in and the thinning, and
/// return an [`Error`] for whatever a test would.
impl KsdTest {
    /// Picks `size` rows, each the one that lowers the discrepancy of those before it most.
    ///
    /// Scores cannot see the weights of separated modes, so plain thinning gives all about the same share.
    /// An `entropy` above 0 favours a high log p, which the draws must then have. The usual value is 1. At step t it takes
    /// `entropy` × t × log p(x) / (2 × `size`) off each draw's cost.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// let draws = Draws::from_rows(&[7.0, 4.0, 0.0, 1.0, -1.0, 0.0], 1)?;
    /// let scored = ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]);
    /// assert_eq!(KsdTest::new().stein_thin(&scored, 1, 0.0)?.rows(), [2]);
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn stein_thin<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        size: usize,
        entropy: f64,
    ) -> Result<Thinning> {
        Error::option(size > 0, "the size", size, "at least 1")?;
        Error::option(
            (0.0..=1e100).contains(&entropy),
            "the entropy",
            entropy,
            "finite and not negative",
        )?;
        Error::option(
            entropy == 0.0 || scored.log_densities().is_some(),
            "the entropy",
            entropy,
            "0 unless log p is given at the draws",
        )?;
        self.start(|monitor| {
            let (prepared, doubts) = self.prepare_to_mend(scored, monitor)?;
            monitor.stage(Stage::Discrepancy, || {
                thin::run(prepared, doubts, &*self.kernel, size, entropy, monitor)
            })
        })
    }

    /// The weights that minimise the discrepancy of up to 20,000 draws. They replace any that the draws have.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// // An even grid, off centre, for the standard normal.
    /// let draws = Draws::from_vec((0..100).map(|k| 0.1 * f64::from(k) - 4.0).collect(), 1)?;
    /// let weighting = KsdTest::new().stein_weights(&ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]))?;
    /// let mean: f64 = weighting.weights().iter().zip(draws.values()).map(|(w, x)| w * x).sum();
    /// assert!(mean.abs() < 0.01);
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn stein_weights<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Weighting> {
        self.start(|monitor| {
            let (prepared, doubts) = self.prepare_to_mend(scored, monitor)?;
            let n = prepared.sample.len();
            Error::option(
                n <= weights::MOST_DRAWS,
                "the number of draws to weight",
                n,
                "at most 20,000; thin them first",
            )?;
            monitor.stage(Stage::Discrepancy, || {
                weights::run(&self.engine(&prepared, monitor), scored.draws().len(), doubts)
            })
        })
    }

    /// With no bootstrap, only the automatic preconditioning needs to know how the draws depend on each other.
    fn prepare_to_mend<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        monitor: &Monitor,
    ) -> Result<(Prepared, Vec<Doubt>)> {
        let is_needed = self.precondition == Precondition::Auto && self.flip != Flip::Independent;
        let test = self.clone().flip(if is_needed { Flip::Auto } else { Flip::Independent });
        let surveyed = test.prepare_scored(scored, monitor)?;
        if let Some(blind) =
            surveyed.survey.doubts.iter().find(|doubt| doubt.code() == probed::BLIND)
        {
            return Err(Error::BlindScores(blind.brief().to_owned()));
        }
        let doubts = surveyed.survey.doubts.into_iter().filter(Doubt::is_about_the_target);
        Ok((surveyed.prepared, doubts.collect()))
    }
}
