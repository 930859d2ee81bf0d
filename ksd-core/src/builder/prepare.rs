//! Preparing a sample, with the doubts that each scale shows.

use super::KsdTest;
use super::start::Origin;
use crate::doubt::disagreement::Agreement;
use crate::doubt::survey::Survey;
use crate::doubt::{Doubt, divergences, held, naming, on_bound, probed};
use crate::error::{Error, Result};
use crate::input::{Draws, Probed, ScoredDraws, Support};
use crate::prepare::{self, Prepared, Sample};
use crate::progress::{Monitor, Stage};
use ksd_autodiff::Real;

/// What selecting the rows has to tell.
#[derive(Default)]
pub(super) struct Selection {
    pub(super) doubts: Vec<Doubt>,
    /// How many draws have next to no weight.
    weightless: usize,
    /// If their scores were held against log p.
    pub(super) probed: Option<Probed>,
    /// Whether values of log p then stand in for those scores.
    pub(super) is_by_values: bool,
    /// If the draws may be refined.
    pub(super) origin: Option<Origin>,
}

pub(super) struct Surveyed {
    pub(super) prepared: Prepared,
    pub(super) survey: Survey,
    pub(super) weightless: usize,
    /// Only a test measures it.
    pub(super) agreement: Agreement,
    /// Calls of log p for its differences.
    pub(super) calls: Option<usize>,
    pub(super) probed: Option<Probed>,
    pub(super) origin: Option<Origin>,
}

impl KsdTest {
    /// The rows to test, in rising order.
    pub(super) fn select<T: Real>(&self, draws: &Draws<T>) -> Result<(Vec<usize>, Selection)> {
        let (rows, weightless, on_bound) = prepare::select(draws, self.burn_in, self.thin)?;
        let mut doubts = Vec::from_iter(draws.naming.as_ref().map(naming::find));
        doubts.extend(on_bound::find(on_bound, rows.len())?);
        doubts.extend(reported(draws, draws.len()));
        Ok((rows, Selection { doubts, weightless, ..Selection::default() }))
    }

    /// The same for draws that have their scores.
    pub(super) fn select_scored<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
    ) -> Result<(Vec<usize>, Selection)> {
        let (rows, selection) = self.select(scored.draws())?;
        Ok((rows, Selection { probed: scored.probed.clone(), ..selection }))
    }

    pub(super) fn prepare_scored<T: Real>(
        &self,
        scored: &ScoredDraws<T>,
        monitor: &Monitor,
    ) -> Result<Surveyed> {
        let (rows, selection) = self.select_scored(scored)?;
        let (sample, support) = (Sample::from_rows(scored, rows)?, scored.draws().support());
        monitor.stage(Stage::Preparation, || {
            self.prepare_within_stage(sample, support, selection, monitor)
        })
    }

    pub(super) fn prepare_to_test(
        &self,
        sample: Sample,
        support: &Support,
        selection: Selection,
        monitor: &Monitor,
    ) -> Result<Surveyed> {
        monitor.stage(Stage::Preparation, || {
            let (agreement, support) =
                (Agreement::of(&sample, monitor)?, &support.centred_on(&sample));
            Ok(Surveyed {
                agreement,
                ..self.prepare_within_stage(sample, support, selection, monitor)?
            })
        })
    }

    pub(super) fn prepare_within_stage(
        &self,
        sample: Sample,
        support: &Support,
        selection: Selection,
        monitor: &Monitor,
    ) -> Result<Surveyed> {
        sample.check_length()?;
        Error::option(
            !support.has_discrete() || sample.flows.is_some(),
            "the support",
            "discrete in part",
            "continuous, but for a test with a log p that can be called; scores say nothing of a discrete parameter",
        )?;
        sample.check_moves()?;
        let support = &support.in_form_of(&sample);
        let mut survey = Survey::of_natural(&sample, support, monitor)?;
        let mut prepared =
            Prepared::new(sample, support, self.flip, survey.sorted.is_some(), monitor)?;
        let far = survey.add_unconstrained(&prepared, self.flip, self.precondition, monitor)?;
        prepared.scale(self.precondition, self.bandwidth, &far, monitor)?;
        let of_probe =
            selection.probed.iter().flat_map(|own| probed::find(own, selection.is_by_values));
        survey.doubts.splice(..0, selection.doubts.into_iter().chain(of_probe));
        survey.drop_explained();
        Ok(Surveyed {
            prepared,
            survey,
            weightless: selection.weightless,
            agreement: Agreement::default(),
            calls: None,
            probed: selection.probed,
            origin: selection.origin,
        })
    }
}

/// The doubts about what a sampler reported of its `transitions`.
pub(super) fn reported<T: Real>(draws: &Draws<T>, transitions: usize) -> Vec<Doubt> {
    divergences::find(draws.divergences, transitions)
        .into_iter()
        .chain(held::find(&draws.held))
        .collect()
}
