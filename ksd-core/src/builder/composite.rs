//! The test of a model that was fitted to the same data.

use super::KsdTest;
use crate::error::{Error, Result};
use crate::input::{Draws, LogDensity, ScoredDraws};
use crate::prepare::{Flip, Prepared, Sample, select};
use crate::progress::{Monitor, Stage};
use crate::random::{SIMULATIONS, stream};
use crate::remedy::FittedOutcome;
use crate::warning::Warning;
use ksd_autodiff::Real;
use rand::Rng;
use rayon::prelude::*;
use std::fmt::Display;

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
    /// As for a test, for weights, a burn-in or thinning, and as [`Error::Model`] for the earliest replicate that fails.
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
        let is_whole = self.burn_in == 0 && self.thin == 1 && data.log_weights().is_none();
        Error::option(
            is_whole,
            "a burn-in, thinning or weighting",
            "given",
            "absent for a fitted model",
        )?;
        self.start(|monitor| {
            let (model, scored) = fit(data)
                .map_err(|cause| Error::Model { replicate: None, cause: cause.to_string() })?;
            let (observed, warnings) =
                monitor.stage(Stage::Preparation, || self.v_statistic(&scored, monitor))?;
            let replicate = |k: usize| {
                let failure = |cause: &dyn Display| Error::Model {
                    replicate: Some(k),
                    cause: cause.to_string(),
                };
                let seed = stream(self.seed, [SIMULATIONS, k]).next_u64();
                let simulated =
                    simulate(&model, data.len(), seed).map_err(|cause| failure(&cause))?;
                let simulated = data.with_values_of(simulated).map_err(|cause| failure(&cause))?;
                let (_, scored) = fit(&simulated).map_err(|cause| failure(&cause))?;
                let found = self.v_statistic(&scored, &monitor.part(0.0));
                monitor.advance(1, self.replicates)?;
                found.map(|(v, _)| v).map_err(|cause| failure(&cause))
            };
            let replicates = monitor.stage(Stage::Bootstrap, || {
                let mut found = vec![0.0; self.replicates];
                let each = found.par_iter_mut().enumerate();
                let failure = each.find_map_first(|(k, v)| {
                    monitor.poll().and_then(|()| replicate(k)).map(|found| *v = found).err()
                });
                failure.map_or(Ok(found), Err)
            })?;
            Ok(FittedOutcome::new([vec![observed], replicates].concat(), self.alpha, &warnings))
        })
    }

    /// The scaling and the bandwidth are chosen anew for each sample, as they were for the data.
    fn v_statistic<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        monitor: &Monitor,
    ) -> Result<(f64, Vec<Warning>)> {
        let (draws, (rows, left_out)) = (scored.draws(), select(scored.draws(), 0, 1)?);
        let (sample, Self { precondition, bandwidth, .. }) =
            (Sample::from_rows(scored, rows)?, self);
        let prepared = Prepared::new(
            sample,
            draws.support(),
            draws.chain_lengths(),
            Flip::Independent,
            *precondition,
            *bandwidth,
            monitor,
        )?;
        let v = self.engine(&prepared, monitor).statistics()?.v;
        Ok((v, left_out.warning.into_iter().chain(prepared.warnings).collect()))
    }
}
