//! From the checks' evidence to the outcome.

use super::KsdTest;
use crate::bootstrap::Plan;
use crate::check::explore::{self, Target};
use crate::check::{Attribution, Evidence, Finding, Modes, ParameterMisfit, is_blind};
use crate::digits::round_up;
use crate::engine::Engine;
use crate::error::Result;
use crate::outcome::{Outcome, Verdict, decide, limit_edges, voids};
use crate::prepare::Prepared;
use crate::progress::Stage;
use crate::warning::Warning;

/// What the checks found, and in how many draws. The prepared sample may be a pilot among those.
pub(super) struct Checked {
    pub(super) evidence: Evidence,
    pub(super) modes: Option<Modes>,
    pub(super) draws: usize,
    pub(super) effective_draws: f64,
    pub(super) warnings: Vec<Warning>,
}

impl KsdTest {
    pub(super) fn conclude(
        &self,
        mut engine: Engine,
        prepared: &Prepared,
        plan: &Plan,
        checked: Checked,
        target: Option<&Target>,
    ) -> Result<Outcome> {
        let Checked { mut evidence, modes: visited, draws, effective_draws, mut warnings } =
            checked;
        let (sample, alpha, monitor) = (&prepared.sample, self.alpha, &engine.monitor.clone());
        engine.bandwidth = evidence.bandwidth;

        warnings.extend(plan.warning.clone());
        visited.iter().for_each(|visited| visited.amend(&mut warnings));
        if evidence.p_value > alpha && is_blind(&engine, &evidence, plan)? {
            warnings.push(Warning::BlindKernel);
        }

        let mut modes = visited.as_ref().map_or(Vec::new(), |visited| visited.separated(prepared));
        let chain_weights =
            visited.as_ref().map_or(Vec::new(), |visited| visited.chain_weights(prepared));
        let target = target.filter(|_| self.explore && explore::is_affordable(sample.dim));
        if let Some(target) = target {
            let search = || explore::run(target, prepared, visited, self.seed, monitor);
            if let Some(unvisited) = monitor.stage(Stage::Exploration, search)? {
                modes = unvisited.modes;
                evidence.findings.extend(unvisited.findings);
            }
        }

        let (mut verdict, growth) = decide(evidence.p_value, alpha, plan, sample, effective_draws);
        if verdict == Verdict::Reject && warnings.iter().all(|warning| voids(warning).is_none()) {
            warnings.extend(self.missed_weight(prepared, &monitor.part(0.0))?);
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
                    // Chains in different modes are all needed, so none of them is to blame. A pilot
                    // that passes without one clears nothing.
                    if verdict == Verdict::Reject && modes.is_empty() && draws == sample.len() {
                        warnings.extend(self.odd_chain(prepared, &monitor.part(0.0))?);
                    }
                    self.attribute(&engine, plan, &mut evidence)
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
        let (unthinned, stride) = (draws as f64 * thin as f64, draws as f64 / sample.len() as f64);
        let tested_rows = prepared.tested_rows();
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
            n: draws,
            chains: tested_rows.len(),
            tested_rows,
            weightless: sample.is_weighted().then_some(prepared.weightless),
            dim: sample.dim,
            effective_draws,
            burn_in: self.burn_in,
            thin,
            method: self.selected_method(),
            kernel: self.kernel.kernel_name(),
            shrinkage: prepared.preconditioner.as_ref().map(|fitted| fitted.shrinkage),
            flip_probability: plan.flip / if plan.window > 0 { stride } else { 1.0 },
            lag_window: (plan.window as f64 * stride).round() as usize,
            alpha,
            seed: self.seed,
            precision: sample.precision,
        })
    }
}
