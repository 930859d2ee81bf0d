//! From significant features to findings, in the user's parameters.

use super::features::Feature;
use super::{Moment, Moments};
use crate::checks::finding::{Finding, FindingKind};
use crate::checks::panel::Panel;
use crate::checks::studentised::{Powers, Studentised};
use std::cell::OnceCell;

const KINDS: [(Feature, FindingKind); 4] = [
    (Feature::Mean, FindingKind::Mean),
    (Feature::Spread, FindingKind::Spread),
    (Feature::Skew, FindingKind::Skew),
    (Feature::Tails, FindingKind::Tails),
];

impl Moments<'_> {
    /// Those of single parameters come first, the strongest first.
    pub(super) fn findings(&self, panel: &Panel) -> Vec<Finding> {
        let by_parameter: Vec<Vec<(f64, Finding)>> =
            (0..self.marginal.dim).map(|j| self.in_parameter(j, panel)).collect();
        let is_named: Vec<bool> = by_parameter.iter().map(|found| !found.is_empty()).collect();
        let mut findings = strongest_first(by_parameter.into_iter().flatten());
        findings.extend(
            KINDS
                .iter()
                .filter_map(|&(feature, kind)| self.in_the_rest(feature, kind, &is_named, panel)),
        );
        findings.extend(strongest_first(self.in_pairs(&is_named, panel)));
        // Whitening spreads one parameter's fault over the axes of all that go with it.
        if !is_named.contains(&true) {
            for finding in strongest_first(self.along_axes(panel)) {
                let is_same = |other: &Finding| {
                    finding.parameters.iter().all(|name| other.parameters.contains(name))
                };
                if !findings.iter().any(is_same) {
                    findings.push(finding);
                }
            }
        }
        findings
    }

    fn finding(
        &self,
        kind: FindingKind,
        parameters: &[usize],
        judged: Studentised,
        p_value: f64,
    ) -> Finding {
        let names = parameters.iter().map(|&j| self.prepared.sample.names[j].clone());
        Finding {
            p_value: Some(p_value),
            is_above: Some(judged.mean < 0.0),
            effect: judged.effect.abs(),
            coordinates: parameters.into(),
            ..Finding::new(kind, names.collect())
        }
    }

    fn in_parameter(&self, j: usize, panel: &Panel) -> Vec<(f64, Finding)> {
        let found = KINDS.into_iter().filter_map(|(feature, kind)| {
            let (name, judged) = (Moment::Each(feature).name(), self.of_parameter(feature, j));
            let finding = self.finding(kind, &[j], judged, panel.significant(name, judged.t)?);
            Some((judged.t, Finding { critical: panel.critical(name), ..finding }))
        });
        found.collect()
    }

    /// A fault that is shared by the parameters that have none of their own.
    fn in_the_rest(
        &self,
        feature: Feature,
        kind: FindingKind,
        is_named: &[bool],
        panel: &Panel,
    ) -> Option<Finding> {
        let (moment, mut judged) = (Moment::Overall(feature), self.overall(feature));
        let p_value = panel.significant(moment.name(), judged.t)?;
        let mut parameters: Vec<usize> = (0..is_named.len()).collect();
        if is_named.contains(&true) {
            let mut rest = vec![0.0; self.segments.partition.len()];
            for j in parameters.iter().filter(|&&j| !is_named[j]) {
                rest.iter_mut()
                    .zip(self.marginal.of(feature, Some(*j)).0)
                    .for_each(|(sum, term)| *sum += term);
            }
            let of_rest = self.noise.studentise(&rest, Powers::default());
            panel.significant(moment.name(), of_rest.t)?;
            judged = Studentised { effect: judged.effect, ..of_rest };
            parameters.retain(|&j| !is_named[j]);
        }
        judged.effect /= (is_named.len() as f64).sqrt();
        Some(Finding {
            critical: panel.critical(moment.name()),
            ..self.finding(kind, &parameters, judged, p_value)
        })
    }

    fn in_pairs(&self, is_named: &[bool], panel: &Panel) -> impl Iterator<Item = (f64, Finding)> {
        let (has_others, points) = (is_named.contains(&true), OnceCell::new());
        self.pairs.iter().flat_map(|pairs| &pairs.strongest).filter_map(move |&([j, k], judged)| {
            let p_value = panel.significant(Moment::Correlation.name(), judged.t)?;
            let mut finding = self.finding(FindingKind::Correlation, &[j, k], judged, p_value);
            // A wrong spread turns a ridge, and so shows in the pairs without any wrong correlation.
            let points = points.get_or_init(|| super::axes::regressed(self.prepared));
            let error = self.regression.correlations(points, j, k).map(|[found, target]| {
                (found.atanh() - target.atanh()) * self.regression.effective_draws.sqrt()
            });
            if let Some(error) = error.filter(|error| error.abs() > 3.0) {
                finding.is_above = Some(error > 0.0);
            } else if has_others && (error.is_some() || is_named[j] || is_named[k]) {
                return None;
            }
            Some((judged.t, finding))
        })
    }

    fn along_axes(&self, panel: &Panel) -> impl Iterator<Item = (f64, Finding)> {
        let dim = self.marginal.dim;
        KINDS.into_iter().flat_map(move |kind| (0..dim).map(move |j| (kind, j))).filter_map(
            move |((feature, kind), j)| {
                let judged = self.of_axis(feature, j);
                let p_value = panel.significant(Moment::Each(feature).name(), judged.t)?;
                let mut parameters = vec![j];
                if let Some(whitening) = self.prepared.whitening() {
                    let loading = |k: usize| whitening[(k, j)].abs();
                    parameters
                        .extend((0..dim).filter(|&k| k != j && loading(k) >= 0.5 * loading(j)));
                }
                let finding = self.finding(kind, &parameters, judged, p_value);
                Some((judged.t, Finding { is_above: None, ..finding }))
            },
        )
    }
}

fn strongest_first(findings: impl Iterator<Item = (f64, Finding)>) -> Vec<Finding> {
    let mut findings: Vec<(f64, Finding)> = findings.collect();
    // A gross fault takes |t| to its ceiling, so the effect decides among those.
    findings.sort_by(|a, b| (b.0 * b.1.effect).total_cmp(&(a.0 * a.1.effect)));
    findings.into_iter().map(|(_, finding)| finding).collect()
}
