//! The stages of a test, in order.

use super::KsdTest;
use crate::bootstrap::Plan;
use crate::check::attribution::{self, Pairs};
use crate::check::{Attribution, Method, Witness, aggregated, exact, is_blind, linear, nystrom};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::{Draws, LogDensity, ScoredDraws, differentiate};
use crate::outcome::{Outcome, Verdict, decide};
use crate::prepare::{Bandwidth, Prepared, Sample, Selection, select};
use crate::progress::{Monitor, Stage};
use crate::stein::Statistics;
use crate::warning::Warning;
use ksd_autodiff::Real;

/// Running. Each of these returns an [`Error`] for an option out of range, or for draws or scores
/// that cannot be tested.
impl KsdTest {
    /// Tests whether the draws come from the target, with scores from autodiff.
    pub fn run<T: Real>(&self, target: &impl LogDensity, draws: &Draws<T>) -> Result<Outcome> {
        self.start(|monitor| {
            let (draws, target) = draws.matched(target)?;
            let Selection { rows, warning } = select(&draws, self.burn_in, self.thin)?;
            let scores =
                monitor.stage(Stage::Scores, || differentiate(&target, &draws, &rows, monitor))?;
            let sample = Sample::new(&draws, rows, scores.chunks_exact(draws.dim()))?;
            drop(scores);
            self.conclude(self.prepare(sample, &draws, warning, monitor)?, monitor)
        })
    }

    /// Tests draws whose scores you already have.
    pub fn run_scored<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Outcome> {
        self.start(|monitor| self.conclude(self.prepare_scored(scored, monitor)?, monitor))
    }

    /// The exact V- and U-statistics under these options, without a bootstrap.
    pub fn statistics<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Statistics> {
        self.start(|monitor| {
            let prepared = self.prepare_scored(scored, monitor)?;
            monitor.stage(Stage::Bootstrap, || self.engine(&prepared, monitor).statistics())
        })
    }

    /// The Stein witness function at any points, which are on the natural scale like the draws.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// // Draws around 0, for a normal target around 3.
    /// let draws = Draws::from_rows(&[0.3, -1.2, 0.8, 0.1, -0.4], 1)?;
    /// let scored = ScoredDraws::from_fn(&draws, |x, score| score[0] = 3.0 - x[0]);
    /// let witness = KsdTest::new().witness(&scored, &Draws::from_rows(&[-1.0, 1.0], 1)?)?;
    /// assert!(witness.rows().all(|push| push[0] > 0.0));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn witness<T: Real>(&self, scored: &ScoredDraws<T>, points: &Draws<T>) -> Result<Witness> {
        self.start(|monitor| {
            let prepared = self.prepare_scored(scored, monitor)?;
            let engine = self.engine(&prepared, monitor);
            monitor
                .stage(Stage::Witness, || Witness::new(&engine, &prepared, scored.draws(), points))
        })
    }

    /// Checks the options, then does the work on the chosen threads.
    fn start<R: Send>(&self, work: impl FnOnce(&Monitor) -> Result<R> + Send) -> Result<R> {
        self.check_options()?;
        let monitor = Monitor::new(self.hook.clone().map(|hook| hook.0));
        // From inside the pool, each parallel stage starts without waking a sleeping thread first.
        let Some(threads) = self.threads else { return rayon::scope(|_| work(&monitor)) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::Resources(format!("{threads} threads: {error}")))?;
        pool.install(|| work(&monitor))
    }

    fn prepare_scored<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        monitor: &Monitor,
    ) -> Result<Prepared> {
        let Selection { rows, warning } = select(scored.draws(), self.burn_in, self.thin)?;
        self.prepare(Sample::from_rows(scored, rows)?, scored.draws(), warning, monitor)
    }

    fn prepare<T: Real>(
        &self,
        sample: Sample,
        draws: &Draws<T>,
        warning: Option<Warning>,
        monitor: &Monitor,
    ) -> Result<Prepared> {
        let Self { flip, precondition, bandwidth, .. } = *self;
        let mut prepared = monitor.stage(Stage::Preparation, || {
            Prepared::new(sample, draws.support(), flip, precondition, bandwidth, monitor)
        })?;
        prepared.warnings.splice(..0, draws.naming.clone().into_iter().chain(warning));
        Ok(prepared)
    }

    fn engine<'a>(&'a self, prepared: &'a Prepared, monitor: &Monitor) -> Engine<'a> {
        Engine::new(&prepared.sample, &*self.kernel, prepared.bandwidth, monitor.clone())
    }

    fn conclude(&self, mut prepared: Prepared, monitor: &Monitor) -> Result<Outcome> {
        let Self { method, alpha, .. } = *self;
        let plan = if method == Method::Linear {
            prepared.decorrelate()?;
            Plan::nearly_independent
        } else {
            Plan::new
        };
        let sample = &prepared.sample;
        let plan = plan(sample, &prepared.dependence, self.flip, self.replicates, self.seed);

        let mut engine = self.engine(&prepared, monitor);
        let evidence = monitor.stage(Stage::Bootstrap, || match method {
            Method::Exact => exact::run(&engine, &plan, alpha),
            Method::Aggregated => aggregated::run(&engine, &plan, alpha),
            Method::Nystrom => nystrom::run(&engine, &plan, self.landmarks, alpha),
            Method::Linear => {
                let may_narrow = self.bandwidth == Bandwidth::Median;
                linear::run(&engine, &prepared, &plan, self.locations, may_narrow, alpha)
            }
        })?;
        engine.bandwidth = evidence.bandwidth;

        let tested = 1.0 - evidence.held_out as f64 / sample.len() as f64;
        let effective_draws = tested * prepared.dependence.effective_draws;
        let mut warnings = [&prepared.warnings, plan.warning.as_slice()].concat();
        if evidence.p_value > alpha && is_blind(&engine, &evidence, &plan)? {
            warnings.push(Warning::BlindKernel);
        }
        let (verdict, growth) = decide(evidence.p_value, alpha, &plan, sample, effective_draws);
        let verdict = verdict.given(&warnings);

        let parameters = match (self.attribution, verdict) {
            (Attribution::Always, _) | (Attribution::OnReject, Verdict::Reject) => {
                let is_quadratic = matches!(method, Method::Exact | Method::Aggregated);
                let pairs = if is_quadratic { Pairs::All } else { Pairs::WithLandmarks };
                monitor.stage(Stage::Attribution, || {
                    attribution::by_parameter(&engine, &plan, pairs)
                })?
            }
            _ => Vec::new(),
        };

        let thin = self.thin.saturating_mul(prepared.thin);
        let unthinned = sample.len() as f64 * thin as f64;
        Ok(Outcome {
            verdict,
            evidence,
            more_draws_needed: growth.map(|growth| round_up((growth - 1.0) * unthinned)),
            parameters,
            tested_rows: sample.chains.iter().map(|run| sample.rows[run.clone()].into()).collect(),
            dim: sample.dim,
            effective_draws,
            burn_in: self.burn_in,
            thin,
            method,
            kernel: self.kernel.kernel_name(),
            shrinkage: prepared.preconditioner.as_ref().map(|fitted| fitted.shrinkage),
            flip_probability: plan.flip,
            lag_window: plan.window,
            alpha,
            seed: self.seed,
            precision: sample.precision,
            warnings,
        })
    }
}

/// Up to two significant digits, since it is only an estimate.
fn round_up(count: f64) -> usize {
    let unit = 10.0_f64.powf(count.max(10.0).log10().floor() - 1.0);
    ((count / unit).ceil() * unit).max(1.0) as usize
}
