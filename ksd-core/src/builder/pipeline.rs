//! The stages of a test, in order.

use super::KsdTest;
use crate::bootstrap::Plan;
use crate::check::explore::{self, Target};
use crate::check::{
    Attribution, Evidence, Finding, Method, Modes, ParameterMisfit, SEGMENTS, Witness, aggregated,
    combined, exact, is_blind, linear, nystrom,
};
use crate::digits::round_up;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::{Draws, LogDensity, ScoredDraws, Scorer, differentiate};
use crate::outcome::{Outcome, Verdict, decide, limit_edges, voids};
use crate::prepare::{Bandwidth, LeftOut, Prepared, Sample, select};
use crate::progress::{Monitor, Stage};
use crate::stein::Statistics;
use crate::warning::Warning;
use ksd_autodiff::Real;
use std::sync::{Mutex, PoisonError};

/// Running. Each of these returns an [`Error`] for an option out of range, or for draws or scores
/// that cannot be tested.
impl KsdTest {
    /// Tests whether the draws come from the target, with scores from autodiff.
    pub fn run<T: Real>(&self, target: &impl LogDensity, draws: &Draws<T>) -> Result<Outcome> {
        self.start(|monitor| {
            let (draws, target) = draws.matched(target)?;
            let (rows, left_out) = select(&draws, self.burn_in, self.thin)?;
            let (scores, log_densities) = monitor.stage(Stage::Scores, || {
                differentiate(&target, &draws, &rows, self.autodiff, monitor)
            })?;
            let sample = Sample { log_densities, ..Sample::new(&draws, rows, scores)? };
            // Each thread at work has a scorer, whose tape then serves many points.
            let idle = Mutex::new(Vec::new());
            let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
            let anywhere = |x: &[f64]| {
                let scorer = idle().pop();
                let mut scorer =
                    scorer.unwrap_or_else(|| Scorer::new(&target).autodiff(self.autodiff));
                let found = scorer.at(x).ok().map(|(log_p, score)| (log_p, score.to_vec()));
                idle().push(scorer);
                found
            };
            let prepared = self.prepare(sample, &draws, left_out, monitor)?;
            self.conclude(prepared, Some(&anywhere), monitor)
        })
    }

    /// Tests draws whose scores you already have.
    pub fn run_scored<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Outcome> {
        self.start(|monitor| self.conclude(self.prepare_scored(scored, monitor)?, None, monitor))
    }

    /// The same as [`run_scored`](Self::run_scored), in less memory: it works on the scores in place.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// let draws = Draws::from_rows(&[0.3, -1.2, 0.8, 0.1, -0.4, 1.7, -0.9], 1)?;
    /// let (test, scored) = (KsdTest::new().burn_in(1).thin(2), ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]));
    /// assert_eq!(test.run_scored(&scored)?, test.run_owned(scored)?);
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn run_owned<T: Real>(&self, scored: ScoredDraws<T>) -> Result<Outcome> {
        self.start(|monitor| {
            let draws = scored.draws().clone();
            let (rows, left_out) = select(&draws, self.burn_in, self.thin)?;
            let prepared =
                self.prepare(Sample::from_owned(scored, rows)?, &draws, left_out, monitor)?;
            self.conclude(prepared, None, monitor)
        })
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
        let (rows, left_out) = select(scored.draws(), self.burn_in, self.thin)?;
        self.prepare(Sample::from_rows(scored, rows)?, scored.draws(), left_out, monitor)
    }

    fn prepare<T: Real>(
        &self,
        sample: Sample,
        draws: &Draws<T>,
        left_out: LeftOut,
        monitor: &Monitor,
    ) -> Result<Prepared> {
        let Self { flip, precondition, bandwidth, .. } = *self;
        let mut prepared = monitor.stage(Stage::Preparation, || {
            Prepared::new(
                sample,
                draws.support(),
                draws.chain_lengths(),
                flip,
                precondition,
                bandwidth,
                monitor,
            )
        })?;
        prepared.warnings.splice(..0, draws.naming.clone().into_iter().chain(left_out.warning));
        prepared.weightless = left_out.weightless;
        Ok(prepared)
    }

    pub(super) fn engine<'a>(&'a self, prepared: &'a Prepared, monitor: &Monitor) -> Engine<'a> {
        Engine::new(&prepared.sample, &*self.kernel, prepared.bandwidth, monitor.clone())
    }

    pub(super) fn plan(&self, prepared: &mut Prepared) -> Result<Plan> {
        let Self { flip, replicates, seed, .. } = *self;
        let method = self.selected_method();
        if method == Method::Linear {
            prepared.decorrelate()?;
            let Prepared { sample, dependence, .. } = prepared;
            return Ok(Plan::nearly_independent(sample, dependence, flip, replicates, seed));
        }
        let plan = Plan::new(&prepared.sample, &prepared.dependence, flip, replicates, seed);
        Ok(if method == Method::Combined {
            plan.in_blocks(prepared.dependence.timescale, SEGMENTS)
        } else {
            plan
        })
    }

    /// The method's evidence, and the modes if it looked for them.
    pub(super) fn check(
        &self,
        engine: &Engine,
        prepared: &Prepared,
        plan: &Plan,
    ) -> Result<(Evidence, Option<Modes>)> {
        let evidence = match self.selected_method() {
            Method::Combined => {
                let (evidence, modes) =
                    combined::run(engine, prepared, plan, self.landmarks, self.alpha)?;
                return Ok((evidence, Some(modes)));
            }
            Method::Exact => exact::run(engine, plan, self.alpha),
            Method::Aggregated => {
                aggregated::run(engine, plan, prepared.dependence.effective_draws, self.alpha)
            }
            Method::Nystrom => nystrom::run(engine, plan, self.landmarks, self.alpha),
            Method::Linear => {
                let may_narrow = self.bandwidth == Bandwidth::Median;
                linear::run(engine, prepared, plan, self.locations, may_narrow, self.alpha)
            }
        };
        Ok((evidence?, None))
    }

    fn conclude(
        &self,
        mut prepared: Prepared,
        target: Option<&Target>,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let plan = self.plan(&mut prepared)?;
        let (sample, alpha) = (&prepared.sample, self.alpha);
        let mut engine = self.engine(&prepared, monitor);
        let (mut evidence, visited) =
            monitor.stage(Stage::Bootstrap, || self.check(&engine, &prepared, &plan))?;
        engine.bandwidth = evidence.bandwidth;

        let mut warnings = [&prepared.warnings, plan.warning.as_slice()].concat();
        visited.iter().for_each(|visited| visited.amend(&mut warnings));
        if evidence.p_value > alpha && is_blind(&engine, &evidence, &plan)? {
            warnings.push(Warning::BlindKernel);
        }

        let mut modes = visited.as_ref().map_or(Vec::new(), |visited| visited.separated(&prepared));
        let chain_weights =
            visited.as_ref().map_or(Vec::new(), |visited| visited.chain_weights(&prepared));
        let target = target.filter(|_| self.explore && explore::is_affordable(sample.dim));
        if let Some(target) = target {
            let search = || explore::run(target, &prepared, visited, self.seed, monitor);
            if let Some(unvisited) = monitor.stage(Stage::Exploration, search)? {
                modes = unvisited.modes;
                evidence.findings.extend(unvisited.findings);
            }
        }

        let tested = 1.0 - evidence.held_out as f64 / sample.len() as f64;
        let effective_draws = tested * prepared.dependence.effective_draws;
        let (mut verdict, growth) = decide(evidence.p_value, alpha, &plan, sample, effective_draws);
        if verdict == Verdict::Reject && warnings.iter().all(|warning| voids(warning).is_none()) {
            warnings.extend(self.missed_weight(&prepared, &monitor.part(0.0))?);
        }
        let is_void = warnings.iter().any(|warning| voids(warning).is_some());
        if growth.is_some() || is_void {
            // A p-value that cannot be trusted supports no finding.
            evidence.findings.retain(|finding| finding.p_value().is_none() && !is_void);
            (verdict, evidence.sensitivity) = (Verdict::Inconclusive, None);
        }
        let verdict = verdict.given(&warnings, &evidence.findings);

        let parameters = match (self.attribution, verdict) {
            (Attribution::Always, _) | (Attribution::OnReject, Verdict::Reject) => {
                monitor.stage(Stage::Attribution, || {
                    // Chains in different modes are all needed, so none of them is to blame.
                    if verdict == Verdict::Reject && modes.is_empty() {
                        warnings.extend(self.odd_chain(&prepared, &monitor.part(0.0))?);
                    }
                    self.attribute(&engine, &plan, &mut evidence)
                })?
            }
            _ => Vec::new(),
        };
        if verdict == Verdict::Reject {
            warnings.extend(prepared.columns.derived());
            let tested = evidence.findings.iter().filter(|finding| finding.p_value().is_some());
            let found = tested.flat_map(Finding::parameters).map(String::as_str);
            let ranked = parameters
                .iter()
                .filter(|parameter| evidence.checks.is_empty() && parameter.p_value() <= alpha);
            limit_edges(&mut warnings, found.chain(ranked.map(ParameterMisfit::name)));
        }

        let thin = self.thin.saturating_mul(prepared.thin);
        let unthinned = sample.len() as f64 * thin as f64;
        Ok(Outcome {
            verdict,
            evidence,
            more_draws_needed: growth.map(|growth| {
                round_up(((growth - 1.0) * unthinned).ceil().max(1.0)).round() as usize
            }),
            parameters,
            modes,
            chain_weights,
            is_explored: target.is_some(),
            warnings,
            tested_rows: prepared.tested_rows(),
            weightless: sample.is_weighted().then_some(prepared.weightless),
            dim: sample.dim,
            effective_draws,
            burn_in: self.burn_in,
            thin,
            method: self.selected_method(),
            kernel: self.kernel.kernel_name(),
            shrinkage: prepared.preconditioner.as_ref().map(|fitted| fitted.shrinkage),
            flip_probability: plan.flip,
            lag_window: plan.window,
            alpha,
            seed: self.seed,
            precision: sample.precision,
        })
    }
}
