//! Refinement: moving a few draws in rounds until they pass the test, and estimating from those.

use super::KsdTest;
use super::estimating::{Estimating, has_modes};
use super::judging::Judging;
use super::prepare::Selection;
use crate::check::{Attribution, FindingKind, MOST_DIMENSIONS};
use crate::doubt::unsettled::{self, Cause};
use crate::doubt::{Doubt, divergences};
use crate::error::{Error, Result};
use crate::estimate::{Chains, Estimands, Estimate, Refinement, State, Table, tolerance};
use crate::input::{Draws, Support};
use crate::outcome::{Estimated, Outcome, Verdict};
use crate::prepare::{Caller, Points, Sample};
use crate::progress::Stage;
use nalgebra::DMatrix;

/// An estimate is sharp if its margin is below this share of the standard deviation.
const SHARP: f64 = 0.09;

/// The chains have stopped drifting if no estimate has moved by more since the round before.
const DRIFT: f64 = 0.25;

/// With fewer effective draws, a skewed parameter can look as if it had no variance.
const TAILS_SEEN: f64 = 2000.0;

/// The transitions of the first round. Each round adds half as many as there were.
const FIRST_ROUND: usize = 6;

/// More rounds will not bring in a tail or a mode that so many in a row have missed.
const PATIENCE: usize = 4;

/// The test of the moved draws after one round.
struct Round {
    draws: Draws<f64>,
    /// `None` if they cannot be tested, as when they have not moved.
    outcome: Option<Outcome>,
    /// In the latest round, and its transitions. Shorter steps may have mended earlier ones.
    divergences: [usize; 2],
}

impl Judging<'_> {
    /// If the table is vague, it gets the moved draws' estimates. Gives a doubt unless those settled.
    pub(super) fn refine(
        &self,
        target: &Caller,
        estimands: &Estimands,
        table: &mut Table,
        estimated: &mut Estimated,
    ) -> Result<Option<Doubt>> {
        let (test, prepared, monitor) = (self.test, &self.surveyed.prepared, self.monitor);
        let parameters = estimands.names.len();
        if self.is_sharp(&table.rows, parameters, false) {
            return Ok(None);
        }
        if prepared.sample.dim > MOST_DIMENSIONS {
            return Ok(Some(unsettled::doubt(Cause::TooManyParameters, 0)));
        }
        let (round, cause) = monitor.stage(Stage::Refinement, || {
            let mut chains =
                Chains::start(target, prepared, test.refine_budget, test.seed, monitor)?;
            let settled = self.settle(&mut chains, target, estimands)?;
            estimated.evaluations = chains.evaluations;
            Ok(settled)
        })?;

        if let Some(round) = round {
            let rows = round.rows();
            match cause {
                // What HMC cannot enter or cross, the scores at the first draws did not know of either.
                Some(Cause::Tail(_) | Cause::Modes | Cause::Diverged(_)) => {
                    table.rows.iter_mut().for_each(Estimate::forget);
                }
                Some(Cause::Vague)
                    if vagueness(&rows, parameters, true)
                        > vagueness(&table.rows, parameters, false) => {}
                None | Some(Cause::Vague) => {
                    table.adopt(rows);
                    estimated.is_refined = true;
                }
                Some(Cause::Budget | Cause::TooManyParameters) => {}
            }
            estimated.refinement =
                Some(Refinement { draws: round.draws, is_settled: cause.is_none() });
        }
        Ok(cause.map(|cause| unsettled::doubt(cause, estimated.evaluations)))
    }

    /// The last round, and why it is the last unless it settled.
    fn settle(
        &self,
        chains: &mut Chains,
        target: &Caller,
        estimands: &Estimands,
    ) -> Result<(Option<Round>, Option<Cause>)> {
        let parameters = estimands.names.len();
        let (mut last, mut length, mut missed) = (None::<Round>, FIRST_ROUND, 0);
        // The latest round that diverged or missed a tail, by its length.
        let mut trouble: Option<(usize, Cause)> = None;
        let (last, cause) = loop {
            while chains.len() < length && chains.advance(self.monitor)? {}
            // Much the same draws would agree with the round before, however far they had yet to go.
            if chains.len() < FIRST_ROUND.max(length * 5 / 6) {
                let cause = last.as_ref().map_or(Some(Cause::Budget), Round::cause);
                break (last, cause);
            }
            let round = self.judge_moved(chains, target, estimands)?;
            let cause = round.cause();
            if cause.is_none()
                && last.is_some_and(|earlier| round.agrees_with(&earlier, parameters))
                && self.is_sharp(&round.rows(), parameters, round.has_seen_the_tails())
            {
                return Ok((Some(round), None));
            }
            missed =
                if matches!(cause, Some(Cause::Tail(_) | Cause::Modes)) { missed + 1 } else { 0 };
            if chains.len() < length || missed == PATIENCE {
                break (Some(round), cause);
            }
            let is_stiff = matches!(cause, Some(Cause::Diverged(_) | Cause::Tail(_)));
            chains.retune(is_stiff, self.monitor)?;
            trouble = cause.filter(|_| is_stiff).map(|cause| (length, cause)).or(trouble);
            (last, length) = (Some(round), length + length / 2);
        };
        // In a funnel a round passes now and then, with much the same draws as one that did not.
        let trouble =
            trouble.filter(|&(length, _)| 3 * length > chains.len()).map(|(_, cause)| cause);
        Ok((last, cause.or(trouble).or(Some(Cause::Vague))))
    }

    /// A tolerance that is still undecided asks for more.
    fn is_sharp(&self, rows: &[Estimate], parameters: usize, are_tails_seen: bool) -> bool {
        let is_undecided = |&most: &f64| tolerance::is_within(&rows[..parameters], most).is_none();
        let widest =
            self.test.tolerance.filter(is_undecided).map_or(SHARP, |most| SHARP.min(most / 2.0));
        vagueness(rows, parameters, are_tails_seen) < widest
    }

    fn judge_moved(
        &self,
        chains: &Chains,
        target: &Caller,
        estimands: &Estimands,
    ) -> Result<Round> {
        let (prepared, quiet) = (&self.surveyed.prepared, &self.monitor.part(0.0));
        let (states, lengths): (Vec<&State>, Vec<usize>) =
            (chains.kept().flatten().collect(), chains.kept().map(<[State]>::len).collect());
        let mut natural = Vec::from_iter(
            states.iter().flat_map(|state| prepared.natural(state.point.as_slice())),
        );
        if prepared.sample.natural.is_some() {
            natural = target.model.to_natural(&natural).map_err(Error::Failed)?;
        }
        let dim = estimands.names.len();
        Error::shape(
            "the number of natural values of the moved draws",
            natural.len(),
            states.len() * dim,
        )?;
        let draws = Draws::from_vec(natural, dim)?
            .with_names(&estimands.names)?
            .with_chain_lengths(&lengths)?;

        // The test takes them unconstrained, with a coordinate for each parameter as the first draws had.
        let whitened = Points {
            draws: DMatrix::from_columns(&Vec::from_iter(
                states.iter().map(|state| state.point.column(0)),
            )),
            scores: DMatrix::from_columns(&Vec::from_iter(
                states.iter().map(|state| state.score.column(0)),
            )),
        };
        let Points { draws: points, scores } = prepared.standardised(whitened.into()).points();
        let free = Draws::from_vec(points.data.into(), prepared.sample.dim)?
            .with_names(&prepared.sample.names)?;
        let sample = Sample {
            log_densities: states.iter().map(|state| state.log_density).collect(),
            ..Sample::new(
                &free.with_chain_lengths(&lengths)?,
                (0..states.len()).collect(),
                scores.data.into(),
            )?
        };
        let test = KsdTest::new().seed(self.test.seed).attribution(Attribution::Never);
        let outcome = test
            .prepare_to_test(sample, &Support::new(), Selection::default(), quiet)
            .and_then(|surveyed| {
                let rows = &|row, out: &mut Vec<f64>| out.extend(draws.row(row));
                let (names, quantities) = (draws.names(), estimands.quantities.clone());
                let estimands = &Estimands { names, rows, quantities, is_unconstrained: false };
                let estimating = Estimating { estimands, summed: None, target: None };
                test.judge_and_estimate(surveyed, estimating, quiet)
            });
        let outcome = match outcome {
            Err(
                Error::IdenticalDraws { .. }
                | Error::ConstantColumn { .. }
                | Error::DependentColumn { .. }
                | Error::TooFewDraws { .. },
            ) => None,
            outcome => Some(outcome?),
        };
        let latest = Vec::from_iter(chains.kept().flat_map(|chain| &chain[chain.len() / 2..]));
        let divergences = [latest.iter().filter(|state| state.is_divergent).count(), latest.len()];
        Ok(Round { divergences, draws, outcome })
    }
}

impl Round {
    fn rows(&self) -> Vec<Estimate> {
        self.outcome
            .as_ref()
            .map_or(Vec::new(), |outcome| [outcome.estimates(), outcome.quantities()].concat())
    }

    fn agrees_with(&self, earlier: &Self, parameters: usize) -> bool {
        let mut both = self.rows().into_iter().zip(earlier.rows()).take(parameters);
        earlier.outcome.is_some() && both.all(|(row, earlier)| row.change_from(&earlier) < DRIFT)
    }

    fn has_seen_the_tails(&self) -> bool {
        self.outcome.as_ref().is_some_and(|outcome| outcome.effective_draws() >= TAILS_SEEN)
    }

    /// Why these draws cannot stand for the target, if they cannot.
    fn cause(&self) -> Option<Cause> {
        let Some(outcome) = &self.outcome else { return Some(Cause::Budget) };
        let tail =
            outcome.findings().iter().find(|finding| finding.kind() == FindingKind::TailNotReached);
        match tail {
            _ if has_modes(outcome) => Some(Cause::Modes),
            // Chains that are still on their way lack a tail too, and are rejected.
            Some(tail) if outcome.verdict() != Verdict::Reject => Some(Cause::Tail(tail.place())),
            _ if divergences::are_many(self.divergences[0], self.divergences[1]) => {
                Some(Cause::Diverged(self.divergences[0]))
            }
            _ if outcome.verdict() == Verdict::NotRejected
                && !outcome.doubts().iter().any(Doubt::spoils_estimates) =>
            {
                None
            }
            _ => Some(Cause::Budget),
        }
    }
}

/// The widest margin of any parameter, and of any quantity's mean. A rare event's spread would never be sharp.
fn vagueness(rows: &[Estimate], parameters: usize, are_tails_seen: bool) -> f64 {
    let margins = rows.iter().enumerate().flat_map(|(k, row)| {
        row.margins(are_tails_seen).into_iter().take(if k < parameters { 2 } else { 1 })
    });
    margins.fold(0.0, f64::max)
}
