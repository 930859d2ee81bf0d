//! The doubts that need the checks' evidence, or another test.

use super::KsdTest;
use super::prepare::{Selection, Surveyed};
use crate::bootstrap::Plan;
use crate::checks::{Checked, Evidence, Finding, Method, ParameterMisfit};
use crate::doubt::{
    Doubt, blind, edge, few_draws, flip, heavy_weights, label_switching, odd_chain, ordered, tail,
    unweighed,
};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::Support;
use crate::outcome::{Verdict, decide};
use crate::prepare::{Prepared, Sample};
use crate::progress::{Monitor, Stage};

/// One test between its plan and its outcome.
pub(super) struct Judging<'a> {
    pub(super) test: &'a KsdTest,
    pub(super) surveyed: &'a Surveyed,
    pub(super) plan: &'a Plan,
    pub(super) monitor: &'a Monitor,
    /// If the surveyed sample is only a pilot, the number of all the draws.
    pub(super) all: Option<usize>,
    pub(super) doubts: Vec<Doubt>,
}

impl Judging<'_> {
    /// Runs the checks, and meanwhile looks for tails that the draws never reached.
    pub(super) fn check(
        &mut self,
        checks: impl FnOnce() -> Result<Checked> + Send,
    ) -> Result<Checked> {
        let Self { test, surveyed, monitor, .. } = *self;
        let tails = || match test.method {
            Method::Combined if !surveyed.prepared.sample.is_discrete() => {
                tail::find(&surveyed.prepared, monitor)
            }
            _ => Ok(Default::default()),
        };
        monitor.stage(Stage::Bootstrap, || {
            let (tails, checked) = rayon::join(tails, checks);
            let (mut checked, (tails, doubt)) = (checked?, tails?);
            self.doubts.extend(doubt);
            checked.evidence.findings.extend(tails);
            Ok(checked)
        })
    }

    /// If the chains disagree, it gives the effective draws across them.
    pub(super) fn doubt_evidence(
        &mut self,
        engine: &Engine,
        checked: &Checked,
    ) -> Result<Option<f64>> {
        let (test, Surveyed { prepared, agreement, .. }) = (self.test, self.surveyed);
        let (Checked { evidence, modes, .. }, doubts) = (checked, &mut self.doubts);
        let is_significant = evidence.p_value <= test.alpha;
        if test.method != Method::Linear {
            doubts.extend(flip::find(test.flip, prepared.dependence.timescale));
        }
        if let Some(modes) = modes {
            edge::drop_at_modes(doubts, &modes.parameters);
            doubts.extend(unweighed::find(modes));
        }
        if !is_significant && !prepared.sample.is_discrete() {
            let tried = evidence.by_bandwidth.iter().map(|result| result.bandwidth());
            let widest = tried.fold(evidence.bandwidth, f64::max);
            doubts.extend(blind::find(engine, widest, self.plan.window)?);
        }
        let found =
            agreement.find(prepared, modes.as_ref(), test.flip, is_significant, self.monitor);
        let (disagreement, across_chains) = found?.unzip();
        doubts.extend(disagreement);
        doubts.extend(label_switching::find(
            prepared,
            modes.as_ref(),
            across_chains.is_some(),
            agreement,
        ));

        Ok(across_chains)
    }

    /// Without log p to ask, an edge or an order may be the target's own, and right draws would be rejected for it.
    /// So what counts is a test that holds either way.
    pub(super) fn allow_for_edges(&mut self, evidence: &mut Evidence) -> Result<()> {
        ordered::excuse(&mut self.doubts);
        let Some((sample, support)) = edge::within(&self.doubts, &self.surveyed.prepared) else {
            return Ok(());
        };
        let untested = Evidence { p_value: 1.0, ..Evidence::default() };
        let within = self.retest(sample, &support)?.map_or(untested, |(_, evidence)| evidence);
        // An unreached tail forbids a pass, but beside a misfit it may be the edge, which has its own doubt.
        evidence
            .findings
            .retain(|finding| finding.p_value.is_none() && within.p_value > self.test.alpha);
        evidence.findings.splice(..0, within.findings);
        (evidence.p_value, evidence.checks, evidence.by_parameter) =
            (within.p_value, within.checks, within.by_parameter);
        Ok(())
    }

    /// A rejection has to outlast a derived column, what the weights may have missed, and what rounding added.
    pub(super) fn doubt_rejection(&mut self, effective_draws: f64) -> Result<()> {
        let (test, Surveyed { prepared, survey, .. }) = (self.test, self.surveyed);
        self.doubts.extend(survey.columns.find(&prepared.sample));
        let is_rejected = |heavier| {
            Ok(self
                .retest(heavier, &Support::new())?
                .is_some_and(|(_, own)| own.p_value <= test.alpha))
        };
        let doubt = heavy_weights::after_rejection(&prepared.sample, is_rejected)?;
        self.doubts.extend(doubt);

        let is_rejected = |corrected: &Prepared| {
            let engine = test.engine(corrected, &self.monitor.part(0.0));
            Ok(test.check(&engine, corrected, self.plan)?.evidence.p_value <= test.alpha)
        };
        survey.grid.after_rejection(prepared, effective_draws, &mut self.doubts, is_rejected)
    }

    pub(super) fn blame_a_chain(&mut self) -> Result<()> {
        // A pilot that passes without one clears nothing.
        if self.all.is_none() {
            let Prepared { sample, dependence, .. } = &self.surveyed.prepared;
            let passing = |others| {
                let passed = self
                    .retest(others, &Support::new())?
                    .filter(|found| found.0 == Verdict::NotRejected);
                Ok(passed.map(|(_, evidence)| evidence.p_value))
            };
            let doubt =
                odd_chain::find(sample, dependence.effective_draws, self.test.alpha, passing)?;
            self.doubts.extend(doubt);
        }
        Ok(())
    }

    /// Tells each edge which misfits lie elsewhere.
    pub(super) fn blame_columns(&mut self, evidence: &Evidence, parameters: &[ParameterMisfit]) {
        let tested = evidence.findings.iter().filter(|finding| finding.p_value().is_some());
        let found = tested.flat_map(Finding::parameters).map(String::as_str);
        let is_blamed =
            |own: &&ParameterMisfit| evidence.checks.is_empty() && own.p_value() <= self.test.alpha;
        let ranked = parameters.iter().filter(is_blamed).map(ParameterMisfit::name);
        edge::limit(&mut self.doubts, found.chain(ranked));
    }

    /// What the p-value alone says of a variant of the prepared sample, unless it cannot be tested.
    fn retest(&self, sample: Sample, support: &Support) -> Result<Option<(Verdict, Evidence)>> {
        let (test, alpha, quiet) = (self.test, self.test.alpha, &self.monitor.part(0.0));
        let prepared = test.prepare_within_stage(sample, support, Selection::default(), quiet);
        let result = prepared.and_then(|mut surveyed| {
            test.decorrelate(&mut surveyed)?;
            let (variant, plan) = (&surveyed.prepared, &test.plan(&surveyed.prepared));
            let evidence = test.check(&test.engine(variant, quiet), variant, plan)?.evidence;
            let p = evidence.p_value;
            let Prepared { sample, dependence, .. } = variant;
            let growth = few_draws::growth(p, alpha, plan, sample, dependence.effective_draws);
            Ok((decide(p <= alpha, growth.is_none(), &[], &[]).verdict, evidence))
        });
        if result == Err(Error::Cancelled) { Err(Error::Cancelled) } else { Ok(result.ok()) }
    }
}
