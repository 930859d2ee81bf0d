//! A model's scores at the draws, held against its log p.

use super::KsdTest;
use super::prepare::Selection;
use crate::error::{Error, Result};
use crate::input::{Differentiated, Draws, Flaw, LogDensity, Model, Probed, Provides, ScoredDraws};
use crate::prepare::{Caller, Sample, Wanted, at_rows};
use crate::probe::{self, bounds};
use crate::progress::{Monitor, Stage};
use ksd_autodiff::{Autodiff, Real};

/// Scoring.
impl KsdTest {
    /// The target's scores and log p at the draws, as [`run`](Self::run) works them out. Those of rows
    /// that these options leave out are NaN.
    ///
    /// They are held against log p too. A wall in one parameter becomes a bound of the draws, and beside any other
    /// wall or jump, whatever uses these scores gives no verdict.
    pub fn score<T: Real>(
        &self,
        target: &impl LogDensity,
        draws: &Draws<T>,
    ) -> Result<ScoredDraws<T>> {
        self.score_model(&Differentiated::<_, T>::new(target, self.autodiff), draws)
    }

    /// The same for any model that has scores.
    pub fn score_model<T: Real>(
        &self,
        model: &dyn Model,
        draws: &Draws<T>,
    ) -> Result<ScoredDraws<T>> {
        let has_scores = model.provides() != Provides::LogDensity;
        Error::option(has_scores, "the model", "log p alone", "one that has scores")?;
        self.start(|monitor| {
            let (mut draws, model) = draws.matched(model)?;
            let (sample, Selection { probed, .. }) =
                self.scored_sample(&model, &mut draws, None, monitor)?;
            let (dim, len) = (draws.dim(), draws.len());
            let (mut scores, mut log_densities) =
                (vec![T::narrow(f64::NAN); len * dim], vec![f64::NAN; len]);
            for (i, &row) in sample.rows.iter().enumerate() {
                let own = scores[row * dim..].iter_mut().zip(sample.score(i));
                own.for_each(|(out, &score)| *out = T::narrow(score));
                log_densities[row] = sample.log_densities.get(i).copied().unwrap_or(f64::NAN);
            }
            let mut scored = ScoredDraws::new(&draws, scores)?;
            scored.probed = probed;
            if sample.log_densities.is_empty() {
                Ok(scored)
            } else {
                scored.with_log_densities(log_densities)
            }
        })
    }

    /// The rows to test with their scores, which are worked out unless they are `known`. The draws gain any bounds
    /// that the probe finds.
    pub(super) fn scored_sample<T: Real>(
        &self,
        model: &dyn Model,
        draws: &mut Draws<T>,
        known: Option<&ScoredDraws<T>>,
        monitor: &Monitor,
    ) -> Result<(Sample, Selection)> {
        let (rows, mut selection) = self.select(draws)?;
        let mut probed = known.and_then(|known| known.probed.clone());
        let mut sample = match known {
            Some(known) => Sample::from_rows(known, rows)?,
            None => scored_rows(model, draws, rows, monitor)?,
        };
        let is_continuous = draws.support().discrete_columns().count() < draws.dim();
        if probed.is_none()
            && model.provides() != Provides::Scores
            && sample.len() > 1
            && is_continuous
        {
            let own = self.probe(model, draws, &mut sample, monitor)?;
            if !own.bounded.is_empty() {
                selection = self.select(draws)?.1;
            }
            probed = Some(own);
        }
        if model.is_conditional() {
            sample.log_densities.clear();
        }
        selection.probed = probed;
        Ok((sample, selection))
    }

    /// Holds the sample's scores against log p. The draws gain any bounds that it finds, and the sample loses
    /// those that lie exactly on them.
    pub(super) fn probe<T: Real>(
        &self,
        model: &dyn Model,
        draws: &mut Draws<T>,
        sample: &mut Sample,
        monitor: &Monitor,
    ) -> Result<Probed> {
        let caller = Caller::new(model, sample)?;
        let (mut flaw, mut bounded) =
            (probe::find(&caller, sample, draws.support(), self.seed, monitor)?, Vec::new());
        if let Some((Flaw::Wall | Flaw::Jump(_), _)) = flaw {
            for (j, [low, high]) in bounds::find(&caller, sample, draws.support(), monitor)? {
                draws.support = draws.support.clone().narrowed(j, low, high);
                bounded.push(sample.names[j].clone());
            }
            bounded.dedup();
        }
        if !bounded.is_empty() {
            let (rows, _) = self.select(draws)?;
            let kept = rows.iter().filter_map(|row| sample.rows.binary_search(row).ok());
            *sample = sample.subset(&Vec::from_iter(kept)).normalised();
            flaw = probe::find(&caller, sample, draws.support(), self.seed, monitor)?;
        }
        if let (Some((Flaw::Slope([change, expected]), names)), Provides::Gradient) =
            (&flaw, model.provides())
        {
            let (parameter, change, expected) = (names[0].clone(), *change, *expected);
            return Err(Error::WrongGradient { parameter, change, expected });
        }
        Ok(Probed { calls: caller.calls(), bounded, flaw })
    }
}

/// These rows with the model's scores and log p.
pub(super) fn scored_rows<T: Real>(
    model: &dyn Model,
    draws: &Draws<T>,
    rows: Vec<usize>,
    monitor: &Monitor,
) -> Result<Sample> {
    let work = || at_rows(model, draws, &rows, Wanted::Scores, monitor);
    let found = monitor.stage(Stage::Scores, work)?;
    Ok(Sample { log_densities: found.log_densities, ..Sample::of_wide(draws, rows, found.scores)? })
}

impl<T: Real> ScoredDraws<T> {
    /// Differentiates the target's log density at each draw, in parallel. It is called nowhere else, so a jump or a
    /// wall goes unseen: [`KsdTest::score`] looks for those.
    ///
    /// # Errors
    /// If the dimensions differ, or the log density is not finite at a draw.
    pub fn from_target(target: &impl LogDensity, draws: &Draws<T>) -> Result<Self> {
        Self::from_model(&Differentiated::<_, T>::new(target, Autodiff::Auto), draws)
    }

    /// The same for any model. One that has no scores leaves them NaN.
    ///
    /// # Errors
    /// As for [`from_target`](Self::from_target), or if the model fails.
    pub fn from_model(model: &dyn Model, draws: &Draws<T>) -> Result<Self> {
        let ((draws, model), rows) = (draws.matched(model)?, Vec::from_iter(0..draws.len()));
        let found = at_rows(&model, &draws, &rows, Wanted::Scores, &Monitor::default())?;
        let scored = Self::new(&draws, Vec::from_iter(found.scores.into_iter().map(T::narrow)))?;
        match model.provides() {
            Provides::Scores => Ok(scored),
            _ if model.is_conditional() => Ok(scored),
            _ => scored.with_log_densities(found.log_densities),
        }
    }
}
