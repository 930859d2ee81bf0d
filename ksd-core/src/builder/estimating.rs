//! The estimates of one test: what to estimate, how far the draws can be trusted, and what follows for the findings.

use super::KsdTest;
use super::judging::Judging;
use crate::checks::{Finding, FindingKind, Method, SEGMENTS, Sums};
use crate::doubt::{Doubt, beyond::Unseen};
use crate::error::{Failure, Result};
use crate::estimate::{
    Controls, Estimands, Footing, Mapped, Table, Unknown, coordinates, findings, tolerance,
};
use crate::input::{Draws, Model, Support};
use crate::outcome::{Estimated, Gap, Outcome, Verdict};
use crate::prepare::Caller;
use crate::progress::Stage;
use ksd_autodiff::Real;
use std::sync::Arc;

/// Chains that hop between modes of the right weights give their mixture only if they agree this well.
const HOPPING: f64 = 1.05;

/// Estimates. Only [`Method::Combined`] gives the target's moments, since only it looks for the modes and the
/// tails that would make them wrong.
impl KsdTest {
    /// How far off the draws may be: each mean by so many of the target's standard deviations, and each
    /// spread by this share. See [`Outcome::within_tolerance`]. Default: none.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Also estimates a function of a draw on its natural scale. See [`Outcome::quantities`].
    ///
    /// ```
    /// use ksd_core::{Draws, KsdTest, ScoredDraws};
    /// use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
    ///
    /// let normals = Xoshiro256PlusPlus::seed_from_u64(1).sample_iter::<f64, _>(rand_distr::StandardNormal);
    /// let draws = Draws::from_vec(normals.take(4000).collect(), 1)?;
    /// let scored = ScoredDraws::from_fn(&draws, |x, score| score[0] = -x[0]);
    ///
    /// let outcome = KsdTest::new().quantity("above 1", |x| f64::from(x[0] > 1.0)).run_scored(&scored)?;
    /// assert!(outcome.quantities()[0].target_mean().is_some_and(|chance| (chance - 0.159).abs() < 0.01));
    /// # Ok::<(), ksd_core::Error>(())
    /// ```
    pub fn quantity(
        self,
        name: impl Into<String>,
        of_draw: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.quantities([name], move |points, dim| points.chunks_exact(dim).map(&of_draw).collect())
    }

    /// The same for several functions and many draws at once. `of_draws` gets row-major draws and their
    /// dimension, and gives a row of values for each.
    pub fn quantities(
        self,
        names: impl IntoIterator<Item = impl Into<String>>,
        of_draws: impl Fn(&[f64], usize) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        self.try_quantities(names, move |points, dim| Ok(of_draws(points, dim)))
    }

    /// The same for functions that can fail. The test [passes their failure on](crate::Error::failure).
    pub fn try_quantities(
        mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
        of_draws: impl Fn(&[f64], usize) -> std::result::Result<Vec<f64>, Failure>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        let names = names.into_iter().map(Into::into).collect();
        self.quantities.push(Mapped { names, map: Arc::new(of_draws) });
        self
    }

    /// The model's, and then the user's.
    pub(super) fn all_quantities<'a>(&self, model: Option<&'a dyn Model>) -> Vec<Mapped<'a>> {
        let derived = model.map(|model| Mapped {
            names: model.derived_names(),
            map: Arc::new(|parameters, _| model.derive(parameters)),
        });
        let derived = derived.filter(|derived| !derived.names.is_empty());
        derived.into_iter().chain(self.quantities.iter().cloned()).collect()
    }

    /// What is to be estimated from these draws. `place` finds a row of the whole sample in them.
    pub(super) fn estimands<'a, T: Real>(
        &self,
        draws: &'a Draws<T>,
        place: impl Fn(usize) -> usize + Sync + 'a,
        support: &Support,
        model: Option<&'a dyn Model>,
    ) -> Estimands<'a> {
        let rows = move |row, out: &mut Vec<f64>| match &draws.natural {
            Some(natural) => out.extend(natural.row(place(row))),
            None => out.extend(draws.row(place(row)).iter().map(|x| x.widen())),
        };
        let (columns, names) = (draws.names(), draws.natural_names());
        let angles = support.turns().filter_map(|(j, start)| {
            Some((names.iter().position(|name| *name == columns[j])?, start))
        });
        Estimands {
            angles: angles.collect(),
            names,
            rows: Box::new(rows),
            quantities: self.all_quantities(model),
            is_unconstrained: draws.is_unconstrained,
        }
    }
}

/// What the estimates need beside the test itself.
pub(super) struct Estimating<'a> {
    pub(super) estimands: &'a Estimands<'a>,
    /// For draws that came in chunks.
    pub(super) summed: Option<(&'a Controls, Sums)>,
    pub(super) target: Option<&'a Caller<'a>>,
}

impl Judging<'_> {
    /// Fills in the outcome's estimates, and sizes its findings.
    pub(super) fn estimate(
        &self,
        outcome: &mut Outcome,
        Estimating { estimands, summed, target }: Estimating,
        unseen: &[Unseen],
    ) -> Result<()> {
        let Self { test, surveyed, plan, monitor, .. } = *self;
        let (prepared, parameters) = (&surveyed.prepared, estimands.names.len());
        let flows = prepared.sample.flows.as_deref();
        // Controls that hold the discrete parameters fixed cannot tell what those should have been.
        let footing =
            Some(footing(outcome)).filter(|&footing| flows.is_none() || footing == Footing::Passed);
        let footing = (footing.unwrap_or(Footing::Unsound), outcome.effective_draws);
        let mut table = monitor.stage(Stage::Estimates, || {
            let table = |controls: &Controls, sums: &Sums| {
                Table::new(controls, sums, estimands, (prepared, plan), footing, monitor)
            };
            if let Some((controls, sums)) = &summed {
                return table(controls, sums);
            }
            let partition = plan.segments(SEGMENTS, monitor)?.partition;
            let controls = Controls::fit(
                prepared,
                &partition,
                estimands,
                outcome.method == Method::Combined && !prepared.sample.is_discrete(),
                monitor,
            )?;
            let sums = controls.sums(prepared, &prepared.sample, &partition, estimands, monitor)?;
            table(&controls, &sums)
        })?;
        if let Some(target) = target {
            table.allow_for(unseen, estimands, target.model)?;
        }
        if footing.0 == Footing::Passed {
            table.add_quantiles(&prepared.sample, estimands, monitor)?;
        }
        findings::forget_missing_tails(&outcome.evidence.findings, &mut table);

        let mut estimated = Estimated::default();
        if let (Some(refiner), Some(target), Some(origin)) =
            (&test.refiner, target, &surveyed.origin)
            && may_refine(outcome)
        {
            estimated = self.refine(&**refiner, (target.model, origin), outcome, &mut table)?;
        }
        let p_value = outcome.p_value();
        if outcome.verdict() == Verdict::Reject && outcome.method == Method::Combined {
            let all = &mut outcome.evidence.findings;
            let discrete = Vec::from_iter(all.extract_if(.., |finding| finding.is_discrete));
            findings::size(all, &table, parameters, p_value);
            let is_worse = |own: &Finding| {
                own.p_value.is_some()
                    && discrete.first().is_none_or(|other| own.effect > other.effect)
            };
            let place = all.iter().take_while(|own| is_worse(own)).count();
            all.splice(place..place, discrete);
        }
        if table.is_out_of_reach {
            outcome.evidence.findings.iter_mut().for_each(Finding::lose_size);
            table.forget(Unknown::OutOfReach);
        }
        coordinates::declare(&mut outcome.evidence.findings, prepared, estimands)?;

        estimated.derived = target.map_or(0, |target| target.model.derived_names().len());
        estimated.quantities = table.rows.split_off(parameters);
        if estimands.is_unconstrained {
            coordinates::mark_unconstrained(&mut outcome.evidence.findings, &mut table.rows);
        }
        // A refinement owes nothing to the sampler, so no doubt about the sampler touches it.
        let is_qualified =
            estimated.refinement.is_none() && outcome.doubts.iter().any(Doubt::qualifies_a_pass);
        estimated.bound = tolerance::bound(&table.rows).filter(|_| !is_qualified);
        estimated.tolerance = test.tolerance.map(|most| {
            (
                most,
                tolerance::is_within(&table.rows, most)
                    .filter(|&is_within| !is_within || !is_qualified),
            )
        });
        outcome.estimated = Estimated { parameters: table.rows, ..estimated };
        Ok(())
    }
}

fn footing(outcome: &Outcome) -> Footing {
    let is_mixed =
        outcome.modes.iter().all(|mode| mode.weight().is_some()) && outcome.r_hat < Some(HOPPING);
    match outcome.verdict() {
        _ if outcome.method != Method::Combined
            || outcome.skipped.iter().any(|skipped| skipped.gap == Gap::Correlations)
            || outcome.doubts.iter().any(Doubt::spoils_estimates) =>
        {
            Footing::Unsound
        }
        Verdict::NotRejected if outcome.modes.is_empty() || is_mixed => Footing::Passed,
        Verdict::Reject if !has_modes(outcome) => Footing::Rejected,
        _ => Footing::Unsound,
    }
}

/// Moving the draws mends no target.
fn may_refine(outcome: &Outcome) -> bool {
    let is_of_target = |doubt: &Doubt| doubt.spoils_estimates() && doubt.is_about_the_target();
    outcome.verdict() != Verdict::NotRejected
        && outcome.method == Method::Combined
        && !outcome.doubts.iter().any(is_of_target)
}

fn has_modes(outcome: &Outcome) -> bool {
    let is_of_modes = |finding: &Finding| {
        matches!(finding.kind, FindingKind::ModeWeights | FindingKind::UnvisitedMode)
    };
    !outcome.modes.is_empty() || outcome.findings().iter().any(is_of_modes)
}
