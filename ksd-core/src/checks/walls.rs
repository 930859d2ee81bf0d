//! The check of a black box at its walls: whether as many draws lie within a step of them as the target has there.
//!
//! With a step of 1 to a random side σ and r = ln(p there / p here), detailed balance gives
//! σ tanh(r / 2) g(x + σ / 2) + (g(x + ½) − g(x − ½)) / 2 a mean of zero. The jitter's scores say the same, but at a
//! wall they have rare huge values, and these terms are bounded.

use super::panel::{Panel, Statistic};
use super::stein_check::{Judged, Setting, SteinCheck, Sums};
use super::studentised::{Powers, Studentised, largest};
use super::{Checked, Finding, FindingKind};
use crate::error::Result;
use crate::prepare::Prepared;
use crate::prepare::jitter::{Jitter, Walled};
use crate::quantile::{Bulk, saturated};
use nalgebra::DMatrix;
use std::sync::Arc;

/// Each with its name and its share of the level.
const MOMENTS: [(FindingKind, &str, f64); 2] =
    [(FindingKind::Mean, "wall_mean", 0.1), (FindingKind::Spread, "wall_spread", 0.2)];

struct Walls(Arc<Jitter>);

pub(super) fn suits(prepared: &Prepared) -> bool {
    prepared.jitter.as_ref().is_some_and(|jitter| !jitter.walled.is_empty())
}

pub(super) fn plan(setting: &Setting) -> Result<Box<dyn SteinCheck>> {
    Ok(Box::new(Walls(setting.prepared.jitter.clone().unwrap_or_default())))
}

impl Walls {
    /// One feature's sum over each segment, and its judgement.
    fn along(
        &self,
        axis: &Walled,
        kind: FindingKind,
        setting: &Setting,
    ) -> (Vec<f64>, Studentised) {
        let (sample, partition) = (&setting.prepared.sample, &setting.segments.partition);
        let step = |i: usize| axis.steps[self.0.position(sample.rows[i])];
        let bulk = Bulk::of(&mut Vec::from_iter(sample.spaced(sample.len()).map(|i| step(i)[0])));
        let g = |x: f64| match kind {
            FindingKind::Mean => 1.0,
            _ => saturated(bulk.standardise(x)).0,
        };
        let terms = Vec::from_iter((0..sample.len()).map(|i| {
            let [x, side, log_ratio] = step(i);
            let flow = side * (log_ratio / 2.0).tanh() * g(x + side / 2.0);
            sample.weight(i) * (flow + (g(x + 0.5) - g(x - 0.5)) / 2.0)
        }));
        let sums = partition.sums(|i| terms[i]);
        let judged = setting.noise().studentise(&sums, Powers::of(terms.into_iter()));
        (sums, judged)
    }
}

impl SteinCheck for Walls {
    fn judge<'a>(&self, setting: &'a Setting, _: Sums) -> Result<Judged<'a>> {
        let Setting { engine, segments, prepared, .. } = *setting;
        let (mut statistics, mut candidates) = (Vec::new(), Vec::new());
        for (kind, name, share) in MOMENTS {
            let (mut columns, mut observed) = (Vec::new(), Vec::new());
            for axis in &self.0.walled {
                engine.monitor.poll()?;
                let (sums, judged) = self.along(axis, kind, setting);
                columns.extend(sums);
                observed.push(judged.t);
                let names = axis.coordinates.iter().map(|&j| prepared.sample.names[j].clone());
                let finding = Finding {
                    is_above: (axis.coordinates.len() == 1).then_some(judged.mean < 0.0),
                    effect: judged.effect.abs(),
                    coordinates: axis.coordinates.clone(),
                    ..Finding::new(kind, names.collect())
                };
                candidates.push((name, judged.t, finding));
            }
            let sums = DMatrix::from_vec(segments.partition.len(), observed.len(), columns);
            let values = largest(engine, segments, sums, observed.into_iter())?;
            statistics.push(Statistic { name, share, values });
        }
        candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
        let describe = Box::new(move |panel: &Panel, checked: &mut Checked| {
            let findings = &mut checked.evidence.findings;
            for (name, t, finding) in candidates {
                // Whitening spreads one parameter's fault over the axes of all that go with it.
                let is_said = findings.iter().any(|other| {
                    other.kind == finding.kind
                        && other.coordinates.iter().any(|j| finding.coordinates.contains(j))
                });
                if let (p_value @ Some(_), false) = (panel.significant(name, t), is_said) {
                    findings.push(Finding { p_value, critical: panel.critical(name), ..finding });
                }
            }
        });
        Ok(Judged { statistics, describe })
    }
}
