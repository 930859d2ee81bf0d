//! Tests from values of log p: of discrete parameters, and of targets whose scores are missing or blind.

use super::KsdTest;
use super::prepare::Selection;
use crate::checks::Method;
use crate::doubt::derived::Columns;
use crate::doubt::disagreement::Agreement;
use crate::doubt::survey::undeclared;
use crate::doubt::{Effect, angle, edge, enclosed, ordered};
use crate::error::{Error, Failure, Result};
use crate::input::{Closure, Draws, Model, Provides, Support};
use crate::outcome::Outcome;
use crate::prepare::{Caller, Flows, Sample, jitter};
use crate::progress::{Monitor, Stage};
use ksd_autodiff::Real;
use std::fmt::Display;

/// Running without a gradient.
impl KsdTest {
    /// Tests the draws against any function from a point to log p. Walls, kinks and −∞ need no declaring, and NaN
    /// counts as −∞. Parameters that the draws' [`Support`] declares discrete are tested as such.
    ///
    /// Chains are thinned first, and each draw that is kept costs a call for every parameter and one more. Nothing
    /// is refined, and no modes are searched for.
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, Verdict};
    /// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
    ///
    /// let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    /// let draws = Draws::from_points((0..1000).map(|_| [rng.random::<f64>()]))?;
    /// let uniform_to = |end: f64| move |x: &[f64]| Ok::<_, String>(if (0.0..end).contains(&x[0]) { 0.0 } else { f64::NEG_INFINITY });
    ///
    /// let test = KsdTest::new().alpha(0.01);
    /// assert_eq!(test.run_black_box(uniform_to(1.0), &draws)?.verdict(), Verdict::NotRejected);
    /// assert_eq!(test.run_black_box(uniform_to(1.2), &draws)?.verdict(), Verdict::Reject);
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`run`](Self::run), if the function fails, or if it gives two values at one point.
    pub fn run_black_box<T: Real, E: Display>(
        &self,
        log_density: impl Fn(&[f64]) -> std::result::Result<f64, E> + Sync,
        draws: &Draws<T>,
    ) -> Result<Outcome> {
        let at = |x: &[f64], _: &mut [f64]| {
            log_density(x).map_err(|error| Failure::new(error.to_string()))
        };
        self.run_model(
            &Closure { dim: draws.dim(), provides: Provides::LogDensity, at: &at },
            draws,
        )
    }

    /// The continuous parameters are jittered if the selection says so, and otherwise keep the sample's scores.
    pub(super) fn judge_by_values<T: Real>(
        &self,
        model: &dyn Model,
        draws: &Draws<T>,
        mut sample: Sample,
        mut selection: Selection,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let (dim, method, discrete) =
            (draws.dim(), self.method, Vec::from_iter(draws.support().discrete_columns()));
        Error::option(
            discrete.is_empty() || method == Method::Combined,
            "the method",
            method,
            "combined for discrete parameters",
        )?;
        let (is_black_box, caller) = (selection.is_by_values, Caller::new(model, &sample)?);
        let support = draws.support().centred_on(&sample);
        if is_black_box {
            sample.scores.fill(0.0);
            sample.log_densities.clear();
        }
        // The jitter would hide a column that is derived.
        let columns = is_black_box.then(|| Columns::of(&sample, &support));
        let (agreement, thin, (mut sample, jitter)) = monitor.stage(Stage::Scores, || {
            let quiet = &monitor.part(0.0);
            let (agreement, mut thin) = (Agreement::of(&sample, quiet)?, (1, 0.0));
            if is_black_box {
                sample.check_moves()?;
                selection.doubts.extend(undeclared(&sample, &support, true)?);
                selection.doubts.extend(angle::by_values(&sample, &support, &caller, quiet)?);
                thin = jitter::thinning(&sample, self.flip, quiet)?;
                sample = sample.thinned(thin.0)?;
            }
            let each = &monitor.part(((dim + 1) as f64).recip());
            sample.log_densities = caller.at_draws(draws, &sample, each)?;
            if !discrete.is_empty() {
                let flows =
                    Flows::new(&sample, &support, &caller, &each.part(discrete.len() as f64))?;
                sample.flows = Some(flows.into());
            }
            if !is_black_box {
                return Ok((agreement, 1, (sample, None)));
            }
            let share = &each.part((dim - discrete.len()) as f64);
            let (sample, jitter) =
                jitter::jittered(&sample, &support, &caller, (thin.1, self.seed), share)?;
            if selection.doubts.iter().all(|doubt| doubt.effect() != Effect::NoVerdict) {
                selection.doubts.extend(enclosed::find(&jitter));
            }
            Ok((agreement, thin.0, (sample, Some(jitter.into()))))
        })?;

        if model.is_conditional() {
            sample.log_densities.clear();
        }
        // Jittered draws are unconstrained already.
        let left = if is_black_box { &Support::new() } else { &support };
        let mut surveyed = monitor.stage(Stage::Preparation, || {
            self.prepare_within_stage(sample, left, selection, monitor)
        })?;
        (surveyed.agreement, surveyed.calls) = (agreement, Some(caller.calls()));
        if let Some(columns) = columns {
            surveyed.survey.columns = columns;
            // Their scores hold at a wall too.
            surveyed
                .survey
                .doubts
                .retain(|doubt| ![edge::CODE, ordered::CODE].contains(&doubt.code()));
            let prepared = &mut surveyed.prepared;
            (prepared.support, prepared.thin, prepared.jitter) =
                (support, prepared.thin.saturating_mul(thin), jitter);
        }
        self.judge(surveyed, draws, Some(&caller), monitor)
    }
}
