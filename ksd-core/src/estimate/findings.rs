//! From what the checks found to what can be said of each parameter.
//!
//! A Stein feature says that something is wrong where the draws lie, given the other parameters. On a ridge
//! that may be far from what is wrong with the parameter itself, so only its estimate gives a size or a direction.

use super::coordinates::stem;
use super::moments::Table;
use super::row::{Estimate, Measured};
use super::tolerance::critical;
use super::{Unknown, shape};
use crate::checks::{Finding, FindingKind, Size};
use crate::linalg::norm;
use ksd_autodiff::Scalar;
use std::collections::{HashMap, HashSet};

const KINDS: [FindingKind; 2] = [FindingKind::Mean, FindingKind::Spread];

/// The standard errors by which an estimate confirms a check.
const CONFIRMS: f64 = 2.0;

/// From this equivalent shift on, a parameter is named for its estimate alone, and comes before other findings.
const FAR: f64 = 0.1;

/// From this one on, a wrong mean or spread puts the features of the skew and the tails off too.
const DISTORTS: f64 = 0.3;

/// The entries of a large variable.
const LARGE: usize = 8;

/// A missing tail moves the mean of the scores by less than this share of their spread. Beyond it they are
/// off throughout.
const THROUGHOUT: f64 = 0.5;

/// Sizes the findings of a rejection with this p-value, adds those that only the estimates show, and puts the
/// worst first. The table's first so many rows are the parameters'.
pub(crate) fn size(findings: &mut Vec<Finding>, table: &Table, parameters: usize, p_value: f64) {
    let rows = &table.rows[..parameters];
    let of_coordinate: HashMap<usize, usize> =
        rows.iter().enumerate().filter_map(|(k, row)| Some((row.coordinate?, k))).collect();
    let members = |finding: &Finding| -> Option<(usize, Vec<usize>)> {
        let moment = KINDS.iter().position(|&kind| kind == finding.kind)?;
        let own = finding.coordinates.iter().map(|j| of_coordinate.get(j).copied());
        Some((moment, own.collect::<Option<_>>()?))
    };

    let misshapen = misshapen(findings);

    // For each moment of each parameter, whether a finding has given its size.
    let (mut is_sized, mut ranks) = (vec![[false; 2]; parameters], vec![None; findings.len()]);
    for (finding, rank) in
        findings.iter_mut().zip(&mut ranks).filter(|(finding, _)| KINDS.contains(&finding.kind))
    {
        // One along a whitened axis has no direction, and is of no one parameter.
        let direction = finding.is_above.take();
        let Some((moment, own)) = members(finding).filter(|_| direction.is_some()) else {
            continue;
        };
        let fault = if let [k] = own[..] { rows[k].faults()[moment] } else { pooled(table, &own) };
        if let Some(fault) = fault.filter(|fault| fault.evidence() > CONFIRMS) {
            give_size(finding, fault, finding.critical);
            own.iter().for_each(|&k| is_sized[k][moment] = true);
        } else if let (&[k], FindingKind::Mean, None) = (&own[..], finding.kind, fault) {
            let difference =
                rows[k].difference().filter(|difference| difference.evidence() > CONFIRMS);
            finding.is_above = difference.map(|difference| difference.value > 0.0);
        } else if moment == 1
            && fault.is_none()
            && own.iter().all(|&k| rows[k].unknown != Unknown::Unrepaired)
            && !finding.coordinates.iter().any(|j| misshapen.contains(j))
        {
            // The check itself knows the way, where nothing else is wrong with the parameter.
            (finding.is_above, finding.is_conditional) = (direction, true);
        }
        *rank = Some(fault.map_or(finding.effect, |_| finding.equivalent_shift().unwrap_or(0.0)));
    }
    let critical = critical(parameters);
    for (k, moment) in
        (0..parameters).flat_map(|k| [(k, 0), (k, 1)]).filter(|&(k, moment)| !is_sized[k][moment])
    {
        let Some(fault) = rows[k].faults()[moment].filter(|fault| fault.evidence() > critical)
        else {
            continue;
        };
        let mut finding = Finding::new(KINDS[moment], vec![rows[k].name.clone()]);
        give_size(&mut finding, fault, critical);
        let chance = 4.0 * parameters as f64 * (-fault.evidence()).normal_ln_cdf().exp();
        if finding.equivalent_shift() >= Some(FAR) {
            ranks.push(finding.equivalent_shift());
            findings.push(Finding {
                p_value: Some(chance.max(p_value)),
                coordinates: Vec::from_iter(rows[k].coordinate),
                ..finding
            });
        }
    }
    let is_distorted = ranks.iter().flatten().any(|&rank| rank >= DISTORTS);
    arrange(findings, ranks, &hyperparameters(rows));
    shape::qualify(findings, is_distorted);
}

/// The coordinates in which another fault may be what puts the check of the spread off.
fn misshapen(findings: &[Finding]) -> HashSet<usize> {
    use FindingKind::{Mean, Skew, Spread, Tails};
    let mut spreads = HashMap::new();
    for own in findings.iter().filter(|own| own.kind == Spread) {
        spreads.extend(own.coordinates.iter().map(|&j| (j, own.effect)));
    }
    let outweighs = |other: &Finding, spread: f64| match other.kind {
        Mean => 2.0 * other.effect > spread,
        Skew => true,
        Tails => spread < DISTORTS,
        _ => false,
    };
    let each = findings.iter().flat_map(|other| other.coordinates.iter().map(move |j| (other, j)));
    each.filter(|(other, j)| spreads.get(j).is_some_and(|&own| outweighs(other, own)))
        .map(|own| *own.1)
        .collect()
}

/// The parameters of small variables, in a model that has a large one. They are what its user asks about.
fn hyperparameters(rows: &[Estimate]) -> HashSet<&str> {
    let mut sizes = HashMap::<&str, usize>::new();
    rows.iter().for_each(|row| *sizes.entry(stem(&row.name)).or_default() += 1);
    let has_large = sizes.values().any(|&size| size >= LARGE);
    rows.iter()
        .map(|row| &*row.name)
        .filter(|name| has_large && 2 * sizes[stem(name)] <= LARGE)
        .collect()
}

/// A spread that is off alike in all these parameters.
fn pooled(table: &Table, members: &[usize]) -> Option<Measured> {
    let faults: Vec<Measured> =
        members.iter().map(|&k| table.rows[k].faults()[1]).collect::<Option<_>>()?;
    let mean = |part: &dyn Fn(usize) -> f64| {
        (0..members.len()).map(part).sum::<f64>() / members.len() as f64
    };
    let batches = 0..table.scatter[*members.first()?].len();
    let scatter = Vec::from_iter(batches.map(|batch| mean(&|m| table.scatter[members[m]][batch])));
    // The errors of the target's spreads may all go one way.
    let of_target = mean(&|m| table.rows[members[m]].gaps()[1].map_or(0.0, |gap| gap.error));
    let all = Measured {
        value: mean(&|m| faults[m].value),
        error: norm(&scatter).hypot(of_target),
        bias: mean(&|m| faults[m].bias),
    };
    let is_alike = |own: &Measured| {
        Measured { value: own.value - all.value, ..*own }.evidence() < 1.0 + critical(members.len())
    };
    faults.iter().all(is_alike).then_some(all)
}

/// The finding is reported only beyond `critical` standard errors.
fn give_size(finding: &mut Finding, fault: Measured, critical: f64) {
    let z = fault.evidence();
    let near = least_plausible(z, critical.min(z - 0.1)) * fault.error;
    let [value, near, far] =
        [fault.value.abs(), near, fault.value.abs() + fault.margin()].map(|size| {
            let size = size.copysign(fault.value);
            if finding.kind == FindingKind::Spread { size.exp() } else { size }
        });
    finding.size = Some(Size { value, low: near.min(far), high: near.max(far) });
    finding.is_above = Some(fault.value > 0.0);
}

/// The least μ ≥ 0 under which a normal that exceeds `critical` also exceeds `z` one time in 40. A
/// finding that only just stood out is probably smaller than it looks.
fn least_plausible(z: f64, critical: f64) -> f64 {
    if z > critical + 10.0 {
        return z - 1.96;
    }
    let (mut low, mut high) = (0.0, z);
    for _ in 0..40 {
        let mu = f64::midpoint(low, high);
        let chance = ((mu - z).normal_ln_cdf() - (mu - critical).normal_ln_cdf()).exp();
        if chance < 0.025 { low = mu } else { high = mu }
    }
    low
}

/// Drops what other findings explain, and sorts. A mean or a spread has a rank, which is how far off it is,
/// and 0 if its estimate does not bear it out.
fn arrange(findings: &mut Vec<Finding>, ranks: Vec<Option<f64>>, leading: &HashSet<&str>) {
    let mut of_coordinate: HashMap<usize, Vec<Finding>> = HashMap::new();
    for finding in findings.iter().filter(|finding| finding.p_value.is_some()) {
        let brief = Finding { parameters: Vec::new(), coordinates: Vec::new(), ..finding.clone() };
        finding
            .coordinates
            .iter()
            .for_each(|&j| of_coordinate.entry(j).or_default().push(brief.clone()));
    }
    let is_explained = |finding: &Finding| {
        let [j] = finding.coordinates[..] else { return false };
        of_coordinate
            .get(&j)
            .is_some_and(|others| others.iter().any(|other| explains(other, finding)))
    };
    let mut ranked =
        Vec::from_iter(findings.drain(..).zip(ranks).filter(|(finding, _)| !is_explained(finding)));
    let key = |(finding, rank): &(Finding, Option<f64>)| match *rank {
        _ if finding.kind == FindingKind::ModeWeights => f64::INFINITY,
        _ if finding.p_value.is_none() => -2.0,
        Some(0.0) => -1.0,
        Some(rank)
            if rank >= DISTORTS
                && finding.parameters.iter().all(|name| leading.contains(&**name)) =>
        {
            1e9 + rank
        }
        rank => rank.filter(|&rank| rank >= FAR).unwrap_or(0.0),
    };
    ranked.sort_by(|a, b| key(b).total_cmp(&key(a)));
    findings.extend(ranked.into_iter().map(|(finding, _)| finding));
}

/// Whether one finding accounts for another in the same parameter.
fn explains(cause: &Finding, finding: &Finding) -> bool {
    use FindingKind::{Mean, Skew, Spread, TailNotReached, Tails};
    match (cause.kind, finding.kind, cause.size) {
        (Mean | Spread, TailNotReached, Some(_)) => {
            leaves_out(finding, cause.kind, cause.is_above == Some(true))
        }
        (Mean, TailNotReached, None) => cause.effect > THROUGHOUT && finding.neck.is_none(),
        (Mean, Mean, Some(_)) | (Spread, Spread, Some(_)) => finding.size.is_none(),
        // Heavy tails at the right variance make the bulk too narrow, which is no wrong spread.
        (Tails, Spread, _) | (Skew, Mean, _) => {
            finding.size.is_none()
                && finding.effect < DISTORTS
                && finding.effect < 2.0 * cause.effect
        }
        _ => false,
    }
}

/// Draws lack a tail if they are shifted away from it, or too narrow.
fn leaves_out(tail: &Finding, kind: FindingKind, is_above: bool) -> bool {
    if kind == FindingKind::Mean { tail.is_above != Some(is_above) } else { !is_above }
}

/// Takes the estimates from parameters with a tail that was not reached, unless they account for it.
pub(crate) fn forget_missing_tails(findings: &[Finding], table: &mut Table) {
    for tail in findings.iter().filter(|finding| finding.kind == FindingKind::TailNotReached) {
        let is_explained = |row: &Estimate| {
            let mut faults = KINDS.into_iter().zip(row.faults());
            faults.any(|(kind, fault)| {
                fault.is_some_and(|fault| {
                    fault.evidence() > CONFIRMS && leaves_out(tail, kind, fault.value > 0.0)
                })
            })
        };
        let is_own = |row: &Estimate| row.coordinate == tail.coordinates.first().copied();
        if !table.rows.iter().any(|row| is_own(row) && is_explained(row)) {
            // Those that a neck squeezes lack its draws too.
            for row in table
                .rows
                .iter_mut()
                .filter(|row| tail.neck.is_some() || is_own(row) || row.coordinate.is_none())
            {
                row.forget(Unknown::UntrustedDraws);
            }
        }
    }
}
