//! From the checks' evidence and the doubts to the outcome.

use super::estimating::Estimating;
use super::judging::Judging;
use super::start::Search;
use crate::checks::attribution::{self, Pairs};
use crate::checks::{Attribution, Checked, Evidence, Location, Method, Mode, ParameterMisfit};
use crate::digits::round_up;
use crate::doubt::unvisited;
use crate::doubt::{Doubt, beyond, discrete, divergences, few_draws, on_bound};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::input::Model;
use crate::outcome::{Estimated, Gap, Outcome, Verdict, decide};
use crate::prepare::{Caller, Prepared};
use crate::progress::Stage;
use crate::quantile::median;
use crate::stein::squared_distance;

impl Judging<'_> {
    pub(super) fn conclude(mut self, checked: Checked, estimating: Estimating) -> Result<Outcome> {
        let Self { test, surveyed, plan, monitor, .. } = self;
        let (prepared, sample, alpha) = (&surveyed.prepared, &surveyed.prepared.sample, test.alpha);
        let mut engine = test.engine(prepared, monitor);
        engine.bandwidth = checked.evidence.bandwidth;
        let across_chains = self.doubt_evidence(&engine, &checked)?;
        let Checked { mut evidence, modes: visited, effective_draws } = checked;
        let is_asked = surveyed.probed.is_some() || surveyed.calls.is_some();
        if evidence.p_value <= alpha && !is_asked {
            self.allow_for_edges(&mut evidence)?;
        }
        let skipped = self.skipped(estimating.target);

        let mut modes = visited.as_ref().map_or(Vec::new(), |visited| visited.separated(prepared));
        let chain_weights =
            visited.as_ref().map_or(Vec::new(), |visited| visited.chain_weights(prepared));
        let is_searched = test.method == Method::Combined
            && skipped.iter().all(|skipped| skipped.gap != Gap::UnvisitedModes);
        let target = estimating.target.filter(|_| is_searched);
        let members = visited.as_ref().map_or(Vec::new(), |visited| visited.members.clone());
        let (mut peaks, mut unseen) = (Vec::new(), Vec::new());
        if let Some(target) = target {
            let Search { starts, is_repeat } = &test.search;
            let search = || {
                unvisited::find(target, prepared, visited, (starts, *is_repeat), test.seed, monitor)
            };
            let unvisited = monitor.stage(Stage::Exploration, search)?;
            if !unvisited.findings.is_empty() {
                modes = unvisited.modes;
            }
            evidence.findings.extend(unvisited.findings);
            (peaks, unseen) = (unvisited.peaks, unvisited.faint);
        }
        // Draws that are rejected lack mass anyway, and a refinement will look beyond its own.
        let is_significant = evidence.p_value <= alpha;
        let may_go_far = test.explore
            && test.method == Method::Combined
            && self.why_not_far(estimating.target).is_none()
            && !(is_significant && surveyed.origin.is_some());
        if let Some(target) = estimating.target.filter(|_| may_go_far) {
            let (far, doubt) = beyond::find(target, prepared, monitor)?;
            unseen.extend(far);
            self.doubts.extend(doubt.filter(|_| !is_significant));
        }
        peaks.extend(modes.iter().map(|mode| mode.point.clone()));

        let model = estimating.target.map(|caller| caller.model);
        to_natural(&mut modes, &members, &mut evidence.locations, prepared, model)?;

        let mut growth = few_draws::growth(evidence.p_value, alpha, plan, sample, effective_draws);
        // Equal draws look like few, and more of them would not help.
        if self.doubts.iter().any(|doubt| doubt.code() == discrete::CODE) {
            growth = None;
        }
        let piled = on_bound::finding(&self.doubts, ((test.replicates + 1) as f64).recip());
        if let Some(finding) = &piled {
            (evidence.p_value, evidence.findings, growth) =
                (finding.p_value.unwrap_or(0.0), vec![finding.clone()], None);
        }
        let decide = |doubts: &[Doubt]| {
            decide(evidence.p_value <= alpha, growth.is_none(), &evidence.findings, doubts)
        };
        if decide(&self.doubts).verdict == Verdict::Reject && piled.is_none() {
            self.doubt_rejection(effective_draws)?;
        }
        let decision = decide(&self.doubts);
        let is_rejected = decision.verdict == Verdict::Reject;
        if growth.is_some() || decision.is_void {
            // A p-value that cannot be trusted supports no finding.
            evidence.findings.retain(|finding| finding.p_value().is_none() && !decision.is_void);
        }
        if !is_rejected
            && (decision.verdict == Verdict::Inconclusive
                || self.doubts.iter().any(Doubt::qualifies_a_pass))
        {
            evidence.sensitivity = None;
        }

        let mut parameters = Vec::new();
        if let (Attribution::Always, _) | (Attribution::OnReject, true) =
            (test.attribution, is_rejected)
        {
            parameters = monitor.stage(Stage::Attribution, || {
                // Chains in different modes are all needed, so none of them is to blame.
                if is_rejected && modes.is_empty() && piled.is_none() {
                    self.blame_a_chain()?;
                }
                self.attribute(&engine, &mut evidence)
            })?;
        }
        if is_rejected {
            self.blame_columns(&evidence, &parameters);
        }

        let (draws, thin) =
            (self.all.unwrap_or(sample.len()), test.thin.saturating_mul(prepared.thin));
        let (unthinned, stride) = (draws as f64 * thin as f64, draws as f64 / sample.len() as f64);
        // A sampler that turns back from a part of the target would do so in a longer run too.
        let is_blocked = self
            .doubts
            .iter()
            .any(|doubt| doubt.code() == divergences::CODE && doubt.spoils_estimates());
        let tested_rows = sample.rows_by_chain();
        let ends = &sample.chain_ends;
        let longest_chain = ends
            .iter()
            .zip([&0].into_iter().chain(ends))
            .map(|(end, start)| end - start)
            .max()
            .unwrap_or(0);
        let mut outcome = Outcome {
            decision,
            evidence,
            estimated: Estimated::default(),
            more_draws_needed: growth.filter(|_| !is_blocked).map(|growth| {
                round_up(((growth - 1.0) * unthinned).ceil().max(1.0)).round() as usize
            }),
            parameters,
            modes,
            chain_weights,
            is_explored: target.is_some(),
            skipped,
            probe_calls: surveyed.probed.as_ref().map(|probed| probed.calls),
            calls: estimating.target.map_or(0, Caller::calls)
                + surveyed.probed.as_ref().map_or(0, |probed| probed.calls),
            peaks,
            has_long_tail: unseen.iter().any(beyond::Unseen::is_long_tail),
            advice: Vec::new(),
            differences: surveyed.calls.map(|calls| (calls, prepared.jitter.is_some())),
            is_discrete: sample.is_discrete(),
            is_chain: prepared.dependence.timescale.is_some() || prepared.thin > 1,

            doubts: std::mem::take(&mut self.doubts),
            n: draws,
            chains: tested_rows.len(),
            tested_rows,
            weightless: sample.is_weighted().then_some(surveyed.weightless),
            dim: sample.parameters(),
            effective_draws: effective_draws.min(across_chains.unwrap_or(f64::INFINITY)),
            r_hat: surveyed.agreement.r_hat(prepared),
            burn_in: test.burn_in.of(longest_chain),
            thin,
            method: test.method,

            kernel: test.kernel.kernel_name(),
            shrinkage: prepared.preconditioner.as_ref().map(|fitted| fitted.shrinkage),
            flip_probability: plan.flip / if plan.window > 0 { stride } else { 1.0 },
            lag_window: (plan.window as f64 * stride).round() as usize,
            alpha,
            seed: test.seed,
            precision: sample.precision,
        };
        self.estimate(&mut outcome, estimating, &unseen)?;
        Ok(outcome)
    }

    fn attribute(&self, engine: &Engine, evidence: &mut Evidence) -> Result<Vec<ParameterMisfit>> {
        // The kernel has no term for a discrete parameter.
        if engine.sample.is_discrete() {
            return Ok(Vec::new());
        }
        let is_quadratic = matches!(self.test.method, Method::Exact | Method::Aggregated);
        let pairs = if is_quadratic { Pairs::All } else { Pairs::WithLandmarks };
        let mut parameters = attribution::by_parameter(engine, self.plan, pairs)?;
        attribution::join(&mut parameters, evidence, &engine.sample.names, self.test.alpha);
        Ok(parameters)
    }
}

/// Takes the modes' centres and the locations from a model's coordinates to its parameters. Without the way back, the
/// draws stand in: the medians of a mode's `members`, and the nearest to a location.
fn to_natural(
    modes: &mut [Mode],
    members: &[Vec<usize>],
    locations: &mut [Location],
    prepared: &Prepared,
    model: Option<&dyn Model>,
) -> Result<()> {
    let sample = &prepared.sample;
    let Some(natural) = &sample.natural else { return Ok(()) };
    if let Some(model) = model.filter(|model| model.natural_names().is_some()) {
        let centres = modes.iter_mut().map(|mode| &mut mode.centre);
        for point in centres.chain(locations.iter_mut().map(|location| &mut location.point)) {
            *point = model.to_natural(point).map_err(Error::Failed)?;
        }
        return Ok(());
    }
    let row = |i: usize| natural.row(sample.rows[i]);
    for (mode, members) in modes.iter_mut().zip(members) {
        let of = |j: usize| median(&mut Vec::from_iter(members.iter().map(|&i| row(i)[j])));
        mode.centre = (0..natural.dim()).filter_map(of).collect();
    }
    for Location { point, .. } in locations {
        let free = prepared.support.to_free(point, point).map_or(point.clone(), |(free, _)| free);
        let whitened = prepared.whiten(&free);
        let distance = |&i: &usize| squared_distance(sample.draw(i), whitened.as_slice());
        let nearest = (0..sample.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        *point = row(nearest.unwrap_or(0)).into();
    }
    Ok(())
}
