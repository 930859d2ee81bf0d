//! The default test: a list of checks, on one set of signs and with one p-value.
//!
//! Every check is a sum of terms with mean zero under the target, so the sums over segments are all
//! that the bootstrap needs. They add up over any chunks of the draws.

use super::panel::Panel;
use super::regression::MOST_DIMENSIONS;
use super::stein_check::{Judged, Setting, SteinCheck, Sums};
use super::{
    Checked, Evidence, Finding, FindingKind, directions, discrete, kernel, modes, moments, walls,
};
use crate::bootstrap::Partition;
use crate::engine::Engine;
use crate::error::Result;
use crate::parallel;
use crate::prepare::Prepared;

type Planner = fn(&Setting) -> Result<Box<dyn SteinCheck>>;
type Suits = fn(&Prepared) -> bool;

/// Each with the samples that it is for. Modes cannot be weighed given discrete parameters.
const CHECKS: &[(Planner, Suits)] = &[
    (kernel::plan, |prepared| !prepared.sample.is_discrete()),
    (moments::plan, |prepared| !prepared.sample.is_discrete()),
    (directions::plan, directions::suits),
    (modes::plan, |prepared| prepared.sample.flows.is_none()),
    (discrete::plan, |prepared| prepared.sample.flows.is_some()),
    (walls::plan, walls::suits),
];

fn planners(setting: &Setting) -> Vec<Planner> {
    CHECKS.iter().filter(|(_, suits)| suits(setting.prepared)).map(|&(plan, _)| plan).collect()
}

/// For a prepared sample that holds all the draws.
pub(crate) fn run(setting: &Setting) -> Result<Checked> {
    let judge = |plan: &Planner| {
        let check = plan(setting)?;
        check.judge(setting, check.sums(setting, setting.engine, &setting.segments.partition)?)
    };
    // Side by side, the kernel's many tasks fill the cores while the other checks have few. With
    // very many parameters each has enough, and their memory should not add up.
    let judged: Result<_> = if setting.prepared.sample.dim <= MOST_DIMENSIONS {
        parallel::try_map(&planners(setting), judge)
    } else {
        planners(setting).iter().map(judge).collect()
    };
    Ok(combine(setting, judged?))
}

/// The checks as a pilot fixed them, for draws that are never held together.
pub(crate) struct Planned(Vec<Box<dyn SteinCheck>>);

impl Planned {
    pub(crate) fn new(setting: &Setting) -> Result<Self> {
        planners(setting).iter().map(|plan| plan(setting)).collect::<Result<_>>().map(Self)
    }

    pub(crate) fn sums(
        &self,
        setting: &Setting,
        chunk: &Engine,
        partition: &Partition,
    ) -> Result<Vec<Sums>> {
        self.0.iter().map(|check| check.sums(setting, chunk, partition)).collect()
    }

    pub(crate) fn judge(&self, setting: &Setting, totals: Vec<Sums>) -> Result<Checked> {
        let judged = self.0.iter().zip(totals).map(|(check, sums)| check.judge(setting, sums));
        Ok(combine(setting, judged.collect::<Result<_>>()?))
    }
}

fn combine(setting: &Setting, judged: Vec<Judged>) -> Checked {
    let panel = Panel::new(judged.iter().flat_map(|judged| &judged.statistics), setting.alpha);
    let mut checked = Checked::new(Evidence::default(), setting.prepared);
    judged.into_iter().for_each(|judged| (judged.describe)(&panel, &mut checked));

    let Evidence { p_value, checks, findings, sensitivity, .. } = &mut checked.evidence;
    (*p_value, *checks) = (panel.overall(), panel.checks());
    // It would not be true of the discrete parameters.
    *sensitivity = sensitivity.filter(|_| setting.prepared.sample.flows.is_none());
    if findings.is_empty() && *p_value <= setting.alpha {
        let other = Finding::new(FindingKind::Other, Vec::new());
        findings.push(Finding { p_value: Some(*p_value), ..other });
    }
    findings.sort_by(|a, b| a.p_value.unwrap_or(1.0).total_cmp(&b.p_value.unwrap_or(1.0)));
    checked
}
