//! Comparing runs, under the options of a test.

use super::KsdTest;
use crate::checks::Method;
use crate::doubt::{Doubt, out_of_sight};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::{Draws, ScoredDraws};
use crate::prepare::{Bandwidth, Pool, Precondition, Prepared};
use crate::progress::{Monitor, Stage};
use crate::remedy::compare::{Comparison, unseen};
use crate::remedy::discrepancy::Scale;
use ksd_autodiff::Real;

/// Comparing. It uses the options that the other remedies do, and the level and the seed.
impl KsdTest {
    /// Ranks two or more runs for one target by their discrepancy, on a scale that they share. Unless
    /// you change the kernel, its bandwidth or the preconditioning, that has a term for each parameter's
    /// spread, which one smooth kernel hardly sees.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    /// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
    ///
    /// let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    /// let mut run = |shift: f64| {
    ///     let values = (0..500).map(|_| shift + rng.sample::<f64, _>(rand_distr::StandardNormal));
    ///     Draws::from_vec(values.collect(), 1).map(|draws| ScoredDraws::from_fn(&draws, |x, s| s[0] = -x[0]))
    /// };
    /// assert_eq!(KsdTest::new().compare(&[&run(0.5)?, &run(0.0)?])?.winner(), Some(1));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn compare<T: Real>(&self, runs: &[&ScoredDraws<T>]) -> Result<Comparison> {
        Error::option(runs.len() > 1, "the number of runs", runs.len(), "at least 2")?;
        self.check_flip_is_automatic("a comparison")?;
        // No scaling until the runs share one.
        let unscaled =
            self.clone().precondition(Precondition::None).bandwidth(Bandwidth::Fixed(1.0));
        self.start(|monitor| {
            let prepared = each_run(runs.iter(), |run| {
                check_alike(run.draws(), runs[0].draws())?;
                let surveyed = unscaled.prepare_scored(run, monitor)?;
                let doubts = surveyed.survey.doubts.into_iter().map(Doubt::of_a_discrepancy);
                Ok((surveyed.prepared, doubts.collect()))
            })?;
            monitor.stage(Stage::Discrepancy, || self.rank(prepared, monitor))
        })
    }

    fn rank(&self, runs: Vec<(Prepared, Vec<Doubt>)>, monitor: &Monitor) -> Result<Comparison> {
        let (mut runs, mut doubts): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        let near = out_of_sight::near_runs(&runs, &doubts, monitor)?;
        let pool =
            Pool::put_on_one_scale(&mut runs, &near, self.precondition, self.bandwidth, monitor)?;
        // Each run is summed twice: for its estimate, and for its curve.
        let part = monitor.part(0.5 / runs.len() as f64);
        let engine = Engine::new(&pool.sample, &*self.kernel, pool.bandwidth, part);
        let scale = Scale::new(engine, &runs, !self.is_tuned(), self.landmarks, self.seed)?;

        // The blocks of the default test, without its signs.
        let in_blocks = self.clone().method(Method::Combined).replicates(0);
        let measured = each_run(runs.iter(), |run| {
            let plan = in_blocks.plan(run);
            Ok((scale.estimate(run, &plan)?, scale.curve(&run.sample)?))
        })?;
        let (estimates, curves): (Vec<_>, _) = measured.into_iter().unzip();

        let unseen = unseen(&pool, &runs, &near, &estimates, self.alpha, self.seed, monitor)?;
        doubts.iter_mut().zip(unseen).for_each(|(doubts, unseen)| doubts.extend(unseen));
        let (bandwidth, landmarks) = (pool.bandwidth, scale.landmarks());
        Ok(Comparison::new(&runs, &doubts, &estimates, curves, self.alpha, bandwidth, landmarks))
    }
}

/// The work on each run, with an error that names the run.
fn each_run<I: Iterator, R>(runs: I, work: impl Fn(I::Item) -> Result<R>) -> Result<Vec<R>> {
    let named = |run: usize, cause: Error| match cause {
        Error::Cancelled => cause,
        _ => Error::Run { run, cause: Box::new(cause) },
    };
    runs.enumerate().map(|(k, run)| work(run).map_err(|cause| named(k, cause))).collect()
}

fn check_alike<T: Real>(own: &Draws<T>, first: &Draws<T>) -> Result<()> {
    let (names, same) = ([own, first].map(Draws::names), "the same as in the first run");
    let allowed = format!("{same}: {}", names[1].join(", "));
    Error::option(names[0] == names[1], "the list of names", names[0].join(", "), &allowed)?;
    Error::option(own.support() == first.support(), "the support", "different", same)
}
