//! The test of a model that was fitted to the same data.

use super::KsdTest;
use crate::error::{Error, Result};
use crate::input::{Draws, LogDensity, ScoredDraws};
use crate::parallel;
use crate::prepare::{Dependence, Flip, Sample};
use crate::progress::{Monitor, Stage};
use crate::random::{SIMULATIONS, digest, stream};
use crate::remedy::fitted::{FittedOutcome, Refit};
use ksd_autodiff::Real;
use rand::Rng;
use std::fmt::Display;

type Refitted = std::result::Result<Refit, Box<dyn std::error::Error>>;

/// Fitted models. These use the kernel, the bandwidth, the preconditioning, the replicates, the level and the seed.
impl KsdTest {
    /// Tests whether the data come from some member of a family. `fit` picks the member for any data.
    /// `simulate` makes so many draws from a member, with the given seed as its only source of chance.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, LogDensity, Scalar, Verdict};
    /// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
    ///
    /// struct UnitNormal { mean: f64 }
    ///
    /// impl LogDensity for UnitNormal {
    ///     fn dim(&self) -> usize { 1 }
    ///     fn log_density<S: Scalar>(&self, x: &[S]) -> S { -(x[0] - self.mean).powi(2) * 0.5 }
    /// }
    ///
    /// let fit = |data: &Draws<f64>| Ok(UnitNormal { mean: data.values().iter().sum::<f64>() / data.len() as f64 });
    /// let simulate = |model: &UnitNormal, n, seed| {
    ///     let noise = Xoshiro256PlusPlus::seed_from_u64(seed).sample_iter(rand_distr::StandardNormal);
    ///     Draws::from_vec(noise.take(n).map(|z: f64| model.mean + z).collect(), 1)
    /// };
    /// let too_wide = Draws::from_vec((0..100).map(|k| 0.1 * f64::from(k)).collect(), 1)?;
    /// assert_eq!(KsdTest::new().run_fitted(&too_wide, fit, simulate)?.verdict(), Verdict::Reject);
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for a test, for weights, a burn-in or thinning, and as [`Error::Model`] for the earliest replicate that fails
    /// or that repeats the data of an earlier one.
    pub fn run_fitted<T: Real, M: LogDensity, E: Display>(
        &self,
        data: &Draws<T>,
        fit: impl Fn(&Draws<T>) -> std::result::Result<M, E> + Sync,
        simulate: impl Fn(&M, usize, u64) -> std::result::Result<Draws<T>, E> + Sync,
    ) -> Result<FittedOutcome> {
        let fit = |data: &Draws<T>| {
            let model = fit(data).map_err(|error| error.to_string())?;
            ScoredDraws::from_target(&model, data)
                .map(|scored| (model, scored))
                .map_err(|error| error.to_string())
        };
        self.run_fitted_scored(data, fit, |model, n, seed| {
            simulate(model, n, seed).map_err(|error| error.to_string())
        })
    }

    /// The same for a model that autodiff cannot reach: `fit` also gives its scores at the data.
    pub fn run_fitted_scored<T: Real, M: Sync, E: Display>(
        &self,
        data: &Draws<T>,
        fit: impl Fn(&Draws<T>) -> std::result::Result<(M, ScoredDraws<T>), E> + Sync,
        simulate: impl Fn(&M, usize, u64) -> std::result::Result<Draws<T>, E> + Sync,
    ) -> Result<FittedOutcome> {
        let is_whole =
            self.burn_in == Default::default() && self.thin == 1 && data.log_weights().is_none();
        Error::option(
            is_whole,
            "a burn-in, thinning or weighting",
            "given",
            "absent for a fitted model",
        )?;
        // The scaling and the bandwidth are chosen anew for each sample, as they are for the data.
        let test = self.clone().flip(Flip::Independent);
        self.start(|monitor| {
            let (model, scored) = fit(data)
                .map_err(|cause| Error::Model { replicate: None, cause: cause.to_string() })?;
            let (surveyed, quiet) = (test.prepare_scored(&scored, monitor)?, monitor.part(0.0));
            let engine = test.engine(&surveyed.prepared, &quiet);
            let refit = |k: usize| -> Refitted {
                let seed = stream(self.seed, [SIMULATIONS, k]).next_u64();
                let simulated =
                    simulate(&model, data.len(), seed).map_err(|cause| cause.to_string())?;
                let (_, scored) =
                    fit(&data.with_values_of(simulated)?).map_err(|cause| cause.to_string())?;
                Ok(test.measure_refit(&scored, k == 0, &quiet)?)
            };
            monitor.stage(Stage::Bootstrap, || {
                // First, so that no replicate is blamed for a kernel that fails on the data too.
                let v_statistic = engine.statistics()?.v;
                let refits = self.refits(&refit, monitor)?;
                FittedOutcome::new(
                    &engine,
                    v_statistic,
                    surveyed.survey.doubts,
                    &refits,
                    self.alpha,
                )
            })
        })
    }

    /// Every replicate, or the failure of the earliest.
    fn refits(
        &self,
        refit: &(dyn Fn(usize) -> Refitted + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<Refit>> {
        let refits = parallel::try_map(0..self.replicates, |k| {
            monitor.poll()?;
            let found = refit(k)
                .map_err(|cause| Error::Model { replicate: Some(k), cause: cause.to_string() });
            monitor.advance(1, self.replicates).and(found)
        });
        monitor.poll().and(refits)
    }

    fn measure_refit<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        is_first: bool,
        monitor: &Monitor,
    ) -> Result<Refit> {
        let (rows, selection) = self.select(scored.draws())?;
        let sample = Sample::from_rows(scored, rows)?;
        let digest = digest(sample.draws.iter().map(|x| x.to_bits()));
        let prepared = self
            .prepare_within_stage(sample, scored.draws().support(), selection, monitor)?
            .prepared;
        let dependence =
            is_first.then(|| Dependence::estimate(&prepared.sample, monitor)).transpose()?;
        Ok(Refit {
            v_statistic: self.engine(&prepared, monitor).statistics()?.v,
            digest,
            timescale: dependence.and_then(|dependence| dependence.timescale),
        })
    }
}
