//! From significant flows to findings.

use super::features::{Family, Feature, Place};
use super::{FAMILIES, Judgement};
use crate::checks::panel::Panel;
use crate::checks::{Finding, FindingKind};
use crate::prepare::Flows;

/// A moment is named before a single value, unless its t is less than this share of that one's.
const PLAINER: f64 = 0.8;

/// The strongest in each parameter, since one fault moves several of its features. Pairs and the whole are named only
/// where no single parameter accounts for them.
pub(super) fn findings(flows: &Flows, judged: &[Judgement], panel: &Panel) -> Vec<Finding> {
    let p_value = |own: &Judgement| {
        let (_, name, _) = FAMILIES.iter().find(|(family, ..)| *family == own.feature.family)?;
        panel.significant(name, own.studentised.t)
    };
    let mut significant =
        Vec::from_iter(judged.iter().filter_map(|own| Some((own, p_value(own)?))));
    let strength = |own: &Judgement| {
        let is_value = own.feature.family == Family::Values;
        // A gross fault takes t to its ceiling, so the effect decides among those.
        (own.studentised.t * own.studentised.effect.abs()).sqrt()
            * if is_value { PLAINER } else { 1.0 }
    };
    let rank = |own: &Judgement| match own.feature.place {
        Place::One(_) => 0,
        Place::Integers | Place::Labels | Place::All => 1,
        Place::Pair(_) => 2,
    };
    significant.sort_by(|(a, _), (b, _)| strength(b).total_cmp(&strength(a)));
    // What is off in many parameters stands out more in their sum than in any one.
    let is_shared = significant.first().is_some_and(|(own, _)| rank(own) == 1);
    significant.sort_by_key(|(own, _)| if is_shared && rank(own) == 1 { -1 } else { rank(own) });

    let (mut is_named, mut findings) = (vec![false; flows.columns.len()], Vec::new());
    for (own, p_value) in significant {
        let Feature { place, detail, .. } = own.feature;
        let all = 0..is_named.len();
        let members: Vec<usize> = match place {
            Place::One(j) => vec![j],
            Place::Pair(pair) => pair.into(),
            Place::Integers => all.filter(|&j| !flows.columns[j].is_label).collect(),
            Place::Labels => all.filter(|&j| flows.columns[j].is_label).collect(),
            Place::All => all.collect(),
        };
        let is_stuck = matches!(place, Place::One(j) if flows.is_constant(j));
        if members.iter().any(|&j| is_named[j]) {
            continue;
        } else if !matches!(place, Place::Pair(_)) {
            members.iter().for_each(|&j| is_named[j] = true);
        }
        let names = members.iter().map(|&j| flows.columns[j].name.clone()).collect();
        findings.push(Finding {
            p_value: Some(p_value),
            // log p drifts up where the draws are too far out.
            is_above: Some((own.studentised.mean < 0.0) != matches!(place, Place::All)),
            effect: own.studentised.effect.abs() / (members.len() as f64).sqrt(),
            is_discrete: true,
            is_conditional: !is_stuck && (!flows.are_all || members.len() < is_named.len()),
            detail: detail.filter(|_| !is_stuck),
            ..Finding::new(
                if is_stuck { FindingKind::NeverMoves } else { kind(own.feature) },
                names,
            )
        });
    }
    findings
}

fn kind(Feature { family, place, detail }: Feature) -> FindingKind {
    match (family, place) {
        _ if detail.is_some() => FindingKind::Frequency,
        (Family::Spread, _) | (Family::Overall, Place::All) => FindingKind::Spread,
        (Family::Skew, _) => FindingKind::Skew,
        (Family::Tails, _) => FindingKind::Tails,
        (Family::Correlation, _) => FindingKind::Correlation,
        (Family::Mean | Family::Values | Family::Overall, _) => FindingKind::Mean,
    }
}
