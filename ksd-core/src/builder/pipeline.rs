//! The stages of a test, in order.

use super::KsdTest;
use super::estimating::Estimating;
use super::judging::Judging;
use super::prepare::Surveyed;
use super::start::{Origin, why_immovable};
use crate::bootstrap::{Plan, Segments};
use crate::checks::{
    Checked, MOST_DIMENSIONS, Method, SEGMENTS, Setting, Witness, aggregated, combined, exact,
    linear, nystrom,
};
use crate::doubt::thinned;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::{Closure, Differentiated, Draws, LogDensity, Model, Provides, ScoredDraws};
use crate::outcome::Outcome;

use crate::prepare::{Bandwidth, Caller, Prepared, Sample};
use crate::progress::{Monitor, Stage};
use crate::stein::Statistics;
use ksd_autodiff::Real;

/// Running. Each of these returns an [`Error`] for an option out of range, or for draws or scores
/// that cannot be tested.
impl KsdTest {
    /// Tests whether the draws come from the target, with scores from autodiff. It also calls the target between the
    /// draws and beyond them, where it must not panic: for jumps and walls, for modes, and at the neighbours of a
    /// [discrete](crate::Support::integer) parameter.
    pub fn run<T: Real>(&self, target: &impl LogDensity, draws: &Draws<T>) -> Result<Outcome> {
        self.run_model(&Differentiated::<_, T>::new(target, self.autodiff), draws)
    }

    /// The same for any [`Model`].
    pub fn run_model<T: Real>(&self, model: &dyn Model, draws: &Draws<T>) -> Result<Outcome> {
        self.start(|monitor| self.judge_model(model, draws, None, monitor))
    }

    /// The same where its scores at the draws are known, as from [`score_model`](Self::score_model).
    pub fn run_model_scored<T: Real>(
        &self,
        model: &dyn Model,
        scored: &ScoredDraws<T>,
    ) -> Result<Outcome> {
        self.start(|monitor| self.judge_model(model, scored.draws(), Some(scored), monitor))
    }

    /// Tests draws whose scores you already have.
    pub fn run_scored<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Outcome> {
        self.start(|monitor| {
            let ((rows, selection), draws) = (self.select_scored(scored)?, scored.draws());
            let sample = Sample::from_rows(scored, rows)?;
            let prepared = self.prepare_to_test(sample, draws.support(), selection, monitor)?;
            self.judge(prepared, draws, None, monitor)
        })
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
            let (rows, selection) = self.select_scored(&scored)?;
            let prepared = self.prepare_to_test(
                Sample::from_owned(scored, rows)?,
                draws.support(),
                selection,
                monitor,
            )?;
            self.judge(prepared, &draws, None, monitor)
        })
    }

    /// The same for a target that autodiff cannot reach, and that can be called
    /// away from the draws: `target` gives log p and the score at a point, or `None` where it has none.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    ///
    /// let draws = Draws::from_rows(&[0.3, -1.2, 0.8], 1)?;
    /// let scored = ScoredDraws::new(&draws, [-0.3, 1.2, -0.8])?.with_log_densities([-0.045, -0.72, -0.32])?;
    /// let target = |x: &[f64]| Some((-0.5 * x[0] * x[0], vec![-x[0]]));
    /// assert_eq!(KsdTest::new().run_with(&scored, target)?.n(), 3);
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// The draws must have their log densities, with the same constant as the target's.
    pub fn run_with<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        target: impl Fn(&[f64]) -> Option<(f64, Vec<f64>)> + Sync,
    ) -> Result<Outcome> {
        let (known, draws) = (scored.log_densities().map_or(0, <[f64]>::len), scored.draws());
        Error::shape("the number of log densities", known, draws.len())?;
        let at = |x: &[f64], out: &mut [f64]| {
            let found = target(x).filter(|(_, score)| score.len() == x.len());
            Ok(found.map_or(f64::NAN, |(log_density, score)| {
                out.copy_from_slice(&score[..out.len()]);
                log_density
            }))
        };
        self.run_model_scored(
            &Closure { dim: draws.dim(), provides: Provides::Gradient, at: &at },
            scored,
        )
    }

    /// The exact V- and U-statistics under these options, without a bootstrap.
    pub fn statistics<T: Real>(&self, scored: &ScoredDraws<T>) -> Result<Statistics> {
        self.start(|monitor| {
            let prepared = self.prepare_scored(scored, monitor)?.prepared;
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
            let prepared = self.prepare_scored(scored, monitor)?.prepared;
            let engine = self.engine(&prepared, monitor);
            monitor
                .stage(Stage::Witness, || Witness::new(&engine, &prepared, scored.draws(), points))
        })
    }

    /// Checks the options, then does the work on the chosen threads.
    pub(super) fn start<R: Send>(
        &self,
        work: impl FnOnce(&Monitor) -> Result<R> + Send,
    ) -> Result<R> {
        let mut result = Err(Error::Cancelled);
        self.on_threads(Box::new(|monitor| result = work(monitor)))?;
        result
    }

    /// Not generic, since each use of a pool compiles rayon's scheduler anew.
    fn on_threads(&self, work: Box<dyn FnOnce(&Monitor) + Send + '_>) -> Result<()> {
        self.check_options()?;
        let monitor = Monitor::new(self.hook.clone().map(|hook| hook.0));
        // From inside the pool, each parallel stage starts without waking a sleeping thread first.
        let Some(threads) = self.threads else {
            rayon::scope(|_| work(&monitor));
            return Ok(());
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| Error::Resources(format!("{threads} threads: {error}")))?;
        pool.install(|| work(&monitor));
        Ok(())
    }

    pub(super) fn engine<'a>(&'a self, prepared: &'a Prepared, monitor: &Monitor) -> Engine<'a> {
        Engine::new(&prepared.sample, &*self.kernel, prepared.bandwidth, monitor.clone())
    }

    pub(super) fn plan(&self, Prepared { sample, dependence, .. }: &Prepared) -> Plan {
        let Self { flip, replicates, seed, .. } = *self;
        let plan = || Plan::new(sample, dependence, flip, replicates, seed);
        match self.method {
            Method::Linear => Plan::nearly_independent(sample, dependence, flip, replicates, seed),
            Method::Combined => plan().in_blocks(dependence.timescale, SEGMENTS),
            _ => plan(),
        }
    }

    pub(super) fn setting<'a>(
        &self,
        engine: &'a Engine,
        prepared: &'a Prepared,
        plan: &'a Plan,
        segments: &'a Segments,
    ) -> Setting<'a> {
        let Self { landmarks, alpha, .. } = *self;
        Setting { engine, prepared, plan, segments, is_pilot: false, landmarks, alpha }
    }

    pub(super) fn check(
        &self,
        engine: &Engine,
        prepared: &Prepared,
        plan: &Plan,
    ) -> Result<Checked> {
        let evidence = match self.method {
            Method::Combined => {
                let segments = plan.segments(SEGMENTS, &engine.monitor)?;
                return combined::run(&self.setting(engine, prepared, plan, &segments));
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
        Ok(Checked::new(evidence?, prepared))
    }

    /// The linear test needs independent draws.
    pub(super) fn decorrelate(
        &self,
        Surveyed { prepared, survey, .. }: &mut Surveyed,
    ) -> Result<()> {
        if self.method == Method::Linear {
            survey.doubts.extend(prepared.decorrelate()?.map(thinned::doubt));
        }
        Ok(())
    }

    fn judge_model<T: Real>(
        &self,
        model: &dyn Model,
        draws: &Draws<T>,
        known: Option<&ScoredDraws<T>>,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let (mut draws, model) = draws.matched(model)?;
        let discrete = draws.support().discrete_columns().count();
        if model.provides() == Provides::LogDensity
            || (discrete == draws.dim() && model.provides() != Provides::Scores)
        {
            let (rows, mut selection) = self.select(&draws)?;
            selection.is_by_values = discrete < draws.dim();
            let zeros = vec![0.0; rows.len() * draws.dim()];
            let sample = Sample::of_wide(&draws, rows, zeros)?;
            return self.judge_by_values(&model, &draws, sample, selection, monitor);
        }
        let (sample, mut selection) = self.scored_sample(&model, &mut draws, known, monitor)?;
        let is_movable = why_immovable(&model, draws.support(), sample.natural.is_some()).is_none();
        selection.origin = (self.refiner.is_some() && is_movable).then(|| Origin::of(&sample));
        // The values cost a call for every parameter at every draw.
        selection.is_by_values = draws.dim() <= MOST_DIMENSIONS
            && selection.probed.as_ref().is_some_and(|probed| probed.flaw.is_some());
        if selection.is_by_values || (discrete > 0 && model.provides() != Provides::Scores) {
            return self.judge_by_values(&model, &draws, sample, selection, monitor);
        }
        let caller = Caller::new(&model, &sample)?;
        let prepared = self.prepare_to_test(sample, draws.support(), selection, monitor)?;
        self.judge(prepared, &draws, Some(&caller), monitor)
    }

    pub(super) fn judge<T: Real>(
        &self,
        surveyed: Surveyed,
        draws: &Draws<T>,
        target: Option<&Caller>,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let model = target.map(|caller| caller.model);
        let estimands = &self.estimands(draws, |row| row, &surveyed.prepared.support, model);
        self.judge_and_estimate(surveyed, Estimating { estimands, summed: None, target }, monitor)
    }

    pub(super) fn judge_and_estimate(
        &self,
        mut surveyed: Surveyed,
        estimating: Estimating,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        self.decorrelate(&mut surveyed)?;
        let (surveyed, prepared, doubts) =
            (&surveyed, &surveyed.prepared, surveyed.survey.doubts.clone());
        let (plan, engine) = (&self.plan(prepared), self.engine(prepared, monitor));
        let mut judging = Judging { test: self, surveyed, plan, monitor, all: None, doubts };
        let checked = judging.check(|| self.check(&engine, prepared, plan))?;
        judging.conclude(checked, estimating)
    }
}
