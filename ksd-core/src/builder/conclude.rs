//! From the checks' evidence to the outcome, with the doubts that need that evidence.

use super::KsdTest;
use super::prepare::{Selection, Surveyed};
use crate::bootstrap::Plan;
use crate::check::attribution::{self, Pairs};
use crate::check::{Attribution, Checked, Evidence, Finding, Method, ParameterMisfit};
use crate::digits::round_up;
use crate::doubt::unvisited::{self, Target};
use crate::doubt::{
    self, Doubt, blind, edge, few_draws, flip, heavy_weights, label_switching, odd_chain, tail,
    unweighed,
};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::Support;
use crate::outcome::{Outcome, Verdict, decide};
use crate::prepare::{Prepared, Sample};
use crate::progress::{Monitor, Stage};
use crate::warning::Warning;

impl KsdTest {
    /// Runs the checks, and meanwhile looks for tails that the draws never reached.
    pub(super) fn with_tails(
        &self,
        prepared: &Prepared,
        doubts: &mut Vec<Doubt>,
        monitor: &Monitor,
        check: impl FnOnce() -> Result<Checked> + Send,
    ) -> Result<Checked> {
        let is_default = self.selected_method() == Method::Combined;
        let tails =
            || if is_default { tail::find(prepared, monitor) } else { Ok(Default::default()) };
        monitor.stage(Stage::Bootstrap, || {
            let (tails, checked) = rayon::join(tails, check);
            let (mut checked, (tails, doubt)) = (checked?, tails?);
            doubts.extend(doubt);
            tail::add(tails, &mut checked.evidence.findings);
            Ok(checked)
        })
    }

    /// The surveyed sample is all the draws, or a pilot among `all` of them.
    #[expect(clippy::too_many_arguments)]
    pub(super) fn conclude(
        &self,
        surveyed: &Surveyed,
        plan: &Plan,
        checked: Checked,
        mut doubts: Vec<Doubt>,
        all: Option<usize>,
        target: Option<&Target>,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let Checked { mut evidence, modes: visited, effective_draws } = checked;
        let (prepared, alpha, p_value) = (&surveyed.prepared, self.alpha, evidence.p_value);
        let (sample, mut engine) = (&prepared.sample, self.engine(prepared, monitor));
        engine.bandwidth = evidence.bandwidth;
        let retest = |variant: Sample| self.retest(variant, &monitor.part(0.0));

        doubts.extend(
            flip::find(self.flip, prepared.dependence.timescale)
                .filter(|_| self.selected_method() != Method::Linear),
        );
        if let Some(visited) = &visited {
            edge::drop_at_modes(&mut doubts, &visited.parameters);
            doubts.extend(unweighed::find(visited));
        }
        if p_value > alpha {
            let tried = evidence.by_bandwidth.iter().map(|result| result.bandwidth());
            doubts.extend(blind::find(
                &engine,
                tried.fold(evidence.bandwidth, f64::max),
                plan.window,
            )?);
        }

        let (agreement, is_significant) = (&surveyed.agreement, p_value <= alpha);
        let (disagreement, across_chains) =
            agreement.find(prepared, visited.as_ref(), self.flip, is_significant, monitor)?.unzip();
        let chains = sample.chains.iter().filter(|_| disagreement.is_some());
        let groups =
            visited.as_ref().map(|visited| visited.members.clone()).filter(|modes| modes.len() > 1);
        let groups =
            groups.unwrap_or_else(|| chains.map(|chain| chain.clone().collect()).collect());
        doubts.extend(disagreement);
        doubts.extend(label_switching::find(prepared, &groups, agreement));
        doubts.extend(self.is_the_papers_by_accident().then(|| Doubt::new(Warning::PapersTest)));

        let mut modes = visited.as_ref().map_or(Vec::new(), |visited| visited.separated(prepared));
        let chain_weights =
            visited.as_ref().map_or(Vec::new(), |visited| visited.chain_weights(prepared));
        let target = target.filter(|_| self.explore && unvisited::is_affordable(sample.dim));
        if let Some(target) = target {
            let search = || unvisited::find(target, prepared, visited, self.seed, monitor);
            if let Some(unvisited) = monitor.stage(Stage::Exploration, search)? {
                modes = unvisited.modes;
                evidence.findings.extend(unvisited.findings);
            }
        }

        let growth = few_draws::growth(p_value, alpha, plan, sample, effective_draws);
        let decide =
            |doubts: &[Doubt]| decide(is_significant, growth.is_none(), &evidence.findings, doubts);
        if decide(&doubts).verdict == Verdict::Reject {
            let is_rejected =
                |variant| Ok(retest(variant)?.is_some_and(|(_, p_value)| p_value <= alpha));
            doubts.extend(heavy_weights::after_rejection(sample, is_rejected)?);
            let is_rejected = |variant: &Prepared| {
                let engine = self.engine(variant, &monitor.part(0.0));
                Ok(self.check(&engine, variant, plan)?.evidence.p_value <= alpha)
            };
            surveyed.survey.grid.after_rejection(
                prepared,
                effective_draws,
                &mut doubts,
                is_rejected,
            )?;
        }
        let decision = decide(&doubts);
        let is_rejected = decision.verdict == Verdict::Reject;
        if growth.is_some() || decision.is_void {
            // A p-value that cannot be trusted supports no finding.
            evidence.findings.retain(|finding| finding.p_value().is_none() && !decision.is_void);
            evidence.sensitivity = None;
        } else if !is_rejected
            && (doubts.iter().any(Doubt::qualifies_a_pass) || !evidence.findings.is_empty())
        {
            evidence.sensitivity = None;
        }

        let mut parameters = Vec::new();
        if self.attribution == Attribution::Always
            || (self.attribution == Attribution::OnReject && is_rejected)
        {
            parameters = monitor.stage(Stage::Attribution, || {
                // Chains in different modes are all needed, so none of them is to blame. A pilot
                // that passes without one clears nothing.
                if is_rejected && modes.is_empty() && all.is_none() {
                    let passing = |others| {
                        Ok(retest(others)?
                            .filter(|found| found.0 == Verdict::NotRejected)
                            .map(|found| found.1))
                    };
                    doubts.extend(odd_chain::find(
                        sample,
                        prepared.dependence.effective_draws,
                        alpha,
                        passing,
                    )?);
                }
                self.attribute(&engine, plan, &mut evidence)
            })?;
        }
        if is_rejected {
            doubts.extend(surveyed.survey.columns.find());
            let tested = evidence.findings.iter().filter(|finding| finding.p_value().is_some());
            let found = tested.flat_map(Finding::parameters).map(String::as_str);
            let ranked = parameters
                .iter()
                .filter(|parameter| evidence.checks.is_empty() && parameter.p_value() <= alpha);
            edge::limit(&mut doubts, found.chain(ranked.map(ParameterMisfit::name)));
        }

        let (draws, thin) = (all.unwrap_or(sample.len()), self.thin.saturating_mul(prepared.thin));
        let (unthinned, stride) = (draws as f64 * thin as f64, draws as f64 / sample.len() as f64);
        let tested_rows = sample.rows_by_chain();
        Ok(Outcome {
            decision,
            evidence,
            more_draws_needed: growth.map(|growth| {
                round_up(((growth - 1.0) * unthinned).ceil().max(1.0)).round() as usize
            }),
            parameters,
            modes,
            chain_weights,
            is_explored: target.is_some(),
            warnings: doubt::warnings(&doubts),
            doubts,
            n: draws,
            chains: tested_rows.len(),
            tested_rows,
            weightless: sample.is_weighted().then_some(surveyed.weightless),
            dim: sample.dim,
            effective_draws: effective_draws.min(across_chains.unwrap_or(f64::INFINITY)),
            r_hat: agreement.r_hat(prepared),
            burn_in: self.burn_in,
            thin,
            method: self.selected_method(),
            is_method_named: self.method.is_some(),
            kernel: self.kernel.kernel_name(),
            shrinkage: prepared.preconditioner.as_ref().map(|fitted| fitted.shrinkage),
            flip_probability: plan.flip / if plan.window > 0 { stride } else { 1.0 },
            lag_window: (plan.window as f64 * stride).round() as usize,
            alpha,
            seed: self.seed,
            precision: sample.precision,
        })
    }

    fn attribute(
        &self,
        engine: &Engine,
        plan: &Plan,
        evidence: &mut Evidence,
    ) -> Result<Vec<ParameterMisfit>> {
        let is_quadratic = matches!(self.selected_method(), Method::Exact | Method::Aggregated);
        let pairs = if is_quadratic { Pairs::All } else { Pairs::WithLandmarks };
        let mut parameters = attribution::by_parameter(engine, plan, pairs)?;
        attribution::join(&mut parameters, evidence, &engine.sample.names, self.alpha);
        Ok(parameters)
    }

    /// What the p-value alone says of a variant of the prepared sample, unless it cannot be tested.
    fn retest(&self, sample: Sample, monitor: &Monitor) -> Result<Option<(Verdict, f64)>> {
        let prepared =
            self.prepare_within_stage(sample, &Support::new(), Selection::default(), monitor);
        let result = prepared.and_then(|mut surveyed| {
            self.decorrelate(&mut surveyed)?;
            let (variant, plan) = (&surveyed.prepared, self.plan(&surveyed.prepared));
            let p_value =
                self.check(&self.engine(variant, monitor), variant, &plan)?.evidence.p_value;
            let growth = few_draws::growth(
                p_value,
                self.alpha,
                &plan,
                &variant.sample,
                variant.dependence.effective_draws,
            );
            Ok((decide(p_value <= self.alpha, growth.is_none(), &[], &[]).verdict, p_value))
        });
        if result == Err(Error::Cancelled) { Err(Error::Cancelled) } else { Ok(result.ok()) }
    }
}
