//! The default test: the kernel statistic, the moment checks and the weights of separated modes, on
//! one set of signs and with one p-value.
//!
//! Every check is a sum of terms with mean zero under the target, so the sums over segments are all
//! that the bootstrap needs.

use super::finding::{Check, Finding, FindingKind};
use super::modes::Modes;
use super::moments::{self, Judge, Moment, Moments};
use super::nystrom::Span;
use super::regression::MOST_DIMENSIONS;
use super::studentised::{Noise, unskewed};
use super::{Evidence, SEGMENTS, nystrom, tails};
use crate::bootstrap::{Bootstrap, Correction, Plan, Ranking, Segments, rejecting_rank};
use crate::engine::{Engine, Terms};
use crate::error::Result;
use crate::prepare::Prepared;
use rayon::prelude::*;

/// Beyond this work, which is that of 10,000 draws in up to ten dimensions, the exact sum is slow.
const MOST_WORK: f64 = 1e9;

/// Shares of the level, beside those of the moments. Only the kernel check sees every misfit.
const KERNEL_SHARE: f64 = 0.45;
const MODES_SHARE: f64 = 0.25;

pub(crate) fn run(
    engine: &Engine,
    prepared: &Prepared,
    plan: &Plan,
    landmarks: Option<usize>,
    alpha: f64,
) -> Result<(Evidence, Modes)> {
    let (sample, segments) = (engine.sample, plan.segments(SEGMENTS, &engine.monitor)?);
    let others = || {
        let moments = Moments::new(engine, prepared, &segments, noise(prepared, plan), plan.seed)?;
        Others::new(engine, prepared, moments, plan.seed)
    };
    let kernel = || kernel(&engine.part(0.9), &segments, landmarks, plan.seed, alpha);
    // Side by side, the kernel's many tasks fill the cores while the other checks have few. With
    // very many parameters each has enough, and their memory should not add up.
    let (others, kernel) = if sample.dim <= MOST_DIMENSIONS {
        rayon::join(others, kernel)
    } else {
        let kernel = kernel()?;
        (others(), Ok(kernel))
    };
    judge(engine, prepared, plan, &segments, kernel?, others?, alpha)
}

/// That of the prepared sample.
pub(super) fn noise(prepared: &Prepared, plan: &Plan) -> Noise {
    let (draws, effective_draws) =
        (prepared.sample.len() as f64, prepared.dependence.effective_draws);
    let terms = (effective_draws * prepared.sample.design_effect()).min(draws);
    Noise {
        draws,
        effective_draws,
        terms,
        inflation: plan.inflation(prepared.dependence.timescale),
    }
}

/// All checks but the kernel's.
pub(super) struct Others<'a> {
    moments: Moments<'a>,
    of_moments: Vec<Option<Vec<f64>>>,
    modes: Modes,
    unreached: Vec<Finding>,
}

impl<'a> Others<'a> {
    pub(super) fn new(
        engine: &Engine,
        prepared: &Prepared,
        moments: Moments<'a>,
        seed: u64,
    ) -> Result<Self> {
        let statistics =
            moments::CHECKS.into_par_iter().map(|(moment, ..)| moments.statistics(engine, moment));
        Ok(Self {
            of_moments: statistics.collect::<Result<_>>()?,
            modes: Modes::find(prepared, seed, &engine.monitor)?,
            unreached: tails::not_reached(prepared, &engine.monitor)?,
            moments,
        })
    }
}

/// One p-value for all the checks, and their findings.
pub(super) fn judge(
    engine: &Engine,
    prepared: &Prepared,
    plan: &Plan,
    segments: &Segments,
    (bootstrap, mut evidence): (Bootstrap, Evidence),
    Others { moments, of_moments, modes, mut unreached }: Others,
    alpha: f64,
) -> Result<(Evidence, Modes)> {
    let mut panel = Panel::new(segments.signs.vectors(), alpha);
    let discount = skew_discount(&bootstrap);
    let mut statistics = bootstrap.signed.clone();
    statistics[0] *= discount;
    panel.seat(Seat::Kernel, "kernel", KERNEL_SHARE, &statistics);
    let mut of_any_parameter = Correction::new(statistics.len());
    for ((moment, name, share), statistics) in moments::CHECKS.into_iter().zip(of_moments) {
        if let Some(statistics) = statistics {
            panel.seat(Seat::Moment(moment), name, share, &statistics);
            if let Moment::Each(_) = moment {
                of_any_parameter.include(statistics.into_iter());
            }
        }
    }
    if let Some(statistics) = modes.statistics(engine, plan, segments, noise(prepared, plan))? {
        panel.seat(Seat::Modes, "mode_weights", MODES_SHARE, &statistics);
    }

    let of_seat = |seat, kind, parameters| {
        let p_value = panel.member(seat).and_then(|member| panel.p_value(seat, member.observed))?;
        Some(Finding { p_value: Some(p_value), ..Finding::new(kind, parameters) })
    };
    let mut findings =
        Vec::from_iter(of_seat(Seat::Modes, FindingKind::ModeWeights, modes.parameters.clone()));
    findings.extend(moments.findings(&panel));
    evidence.p_value = panel.correction.overall();
    if findings.is_empty() && evidence.p_value <= alpha {
        findings.push(Finding {
            p_value: Some(evidence.p_value),
            ..Finding::new(FindingKind::Other, Vec::new())
        });
    }
    findings.sort_by(|a, b| a.p_value.unwrap_or(1.0).total_cmp(&b.p_value.unwrap_or(1.0)));

    // Draws that are shifted or too narrow miss a tail as well, and a size has said so better.
    unreached.retain(|tail| {
        !findings
            .iter()
            .any(|other| other.size.is_some() && other.parameters.contains(&tail.parameters[0]))
    });
    findings.extend(unreached);

    let evidence = Evidence {
        threshold: bootstrap.whole(panel.critical_value(Seat::Kernel) / discount),
        checks: panel.members.iter().map(|member| member.check.clone()).collect(),
        sensitivity: moments.sensitivity(&panel),
        by_parameter: moments.by_parameter(&of_any_parameter),
        findings,
        ..evidence
    };
    Ok((evidence, modes))
}

fn kernel(
    engine: &Engine,
    segments: &Segments,
    landmarks: Option<usize>,
    seed: u64,
    alpha: f64,
) -> Result<(Bootstrap, Evidence)> {
    let n = engine.sample.len();
    let span = Span::cheapest(engine, landmarks);
    if engine.sample.exact_work() > MOST_WORK && n > 4 * Span::cheapest(engine, None).landmarks {
        return nystrom::on_segments(engine, segments, span, seed, alpha);
    }
    let sums = engine.pair_sums(&segments.partition, &Terms::Whole)?.remove(0);
    let bootstrap = engine.bootstrap_pairs(sums, segments)?;
    let evidence = Evidence::new(&bootstrap, n, engine.bandwidth, alpha);
    Ok((bootstrap, evidence))
}

/// The factor that takes the skewness out of the kernel statistic. Along its own direction the
/// statistic is the square of a sum over segments, so Hall's transformation applies to its root.
fn skew_discount(bootstrap: &Bootstrap) -> f64 {
    let parts = &bootstrap.by_segment;
    let (total, count) = (parts.iter().sum::<f64>(), parts.len() as f64);
    let power =
        |order: i32| parts.iter().map(|part| (part - total / count).powi(order)).sum::<f64>();
    let t = total / (power(2) + total * total / count).sqrt();
    let discount = (unskewed(t, power(3) / power(2).powf(1.5)) / t).powi(2);
    if t > 1.0 && discount > 0.0 { discount } else { 1.0 }
}

#[derive(Clone, Copy, PartialEq)]
enum Seat {
    Kernel,
    Moment(Moment),
    Modes,
}

struct Member {
    seat: Seat,
    check: Check,
    ranking: Ranking,
    /// The log of its share of the level, which is added to its surprise.
    handicap: f64,
    observed: f64,
}

/// The checks so far, and the correction for all of them.
struct Panel {
    members: Vec<Member>,
    correction: Correction,
    alpha: f64,
}

impl Panel {
    fn new(vectors: usize, alpha: f64) -> Self {
        Self { members: Vec::new(), correction: Correction::new(vectors), alpha }
    }

    fn seat(&mut self, seat: Seat, name: &'static str, share: f64, statistics: &[f64]) {
        let (ranking, handicap, observed) = (Ranking::new(statistics), share.ln(), statistics[0]);
        self.correction.include(statistics.iter().map(|&value| ranking.surprise(value) + handicap));
        let check = Check { name, p_value: ranking.p_value(observed) };
        self.members.push(Member { seat, check, ranking, handicap, observed });
    }

    fn member(&self, seat: Seat) -> Option<&Member> {
        self.members.iter().find(|member| member.seat == seat)
    }

    fn p_value(&self, seat: Seat, statistic: f64) -> Option<f64> {
        let member = self.member(seat)?;
        let surprise = member.ranking.surprise(statistic.min(member.observed)) + member.handicap;
        Some(self.correction.p_value(surprise)).filter(|&p_value| p_value <= self.alpha)
    }

    fn critical_value(&self, seat: Seat) -> f64 {
        let surprise =
            self.correction.threshold(rejecting_rank(self.alpha, self.correction.vectors()));
        self.member(seat)
            .map_or(f64::INFINITY, |member| member.ranking.value_at(surprise - member.handicap))
    }
}

impl Judge for Panel {
    fn significant(&self, moment: Moment, t: f64) -> Option<f64> {
        self.p_value(Seat::Moment(moment), t)
    }

    fn critical(&self, moment: Moment) -> f64 {
        self.critical_value(Seat::Moment(moment))
    }
}
