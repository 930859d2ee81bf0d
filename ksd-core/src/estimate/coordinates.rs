//! Findings in a coordinate that is not the parameter whose name it has.

use super::estimands::Estimands;
use super::least_squares::column;
use super::row::{Estimate, UNCONSTRAINED};
use crate::checks::{Finding, FindingKind, Scale};
use crate::error::Result;
use crate::prepare::Prepared;
use std::collections::HashMap;

/// The draws that show how a parameter goes with its coordinate.
const SUBSAMPLE: usize = 64;

/// Says on which scale each unconfirmed finding is. Where a coordinate is made of several parameters, as
/// the gap in an ordered vector is, they are all named, unless a size has already said which is wrong.
pub(crate) fn declare(
    findings: &mut Vec<Finding>,
    prepared: &Prepared,
    estimands: &Estimands,
) -> Result<()> {
    if findings.iter().all(Finding::is_confirmed) {
        return Ok(());
    }
    let (sample, names) = (&prepared.sample, &estimands.names);
    let positions: Vec<usize> = sample.spaced(SUBSAMPLE).collect();
    let (free, values) =
        (prepared.by_parameter(&positions).draws(), estimands.at(sample, &positions)?);
    let coordinates = estimands.coordinates(sample).into_iter().enumerate();
    let rows: HashMap<usize, usize> = coordinates.filter_map(|(k, j)| Some((j?, k))).collect();
    // A model's own parameters are not the columns that the support counts.
    let block_of = |k: usize| prepared.support.block_of(k).filter(|_| sample.natural.is_none());
    let scales = Vec::from_iter((0..sample.dim).map(|j| match rows.get(&j) {
        // The jitter hides how they go together.
        Some(&k) if prepared.jitter.is_some() => match block_of(k) {
            None if sample.natural.is_none() => Scale::Natural,
            None => Scale::Unconstrained,
            Some(block) if block.len() == 1 => Scale::Unconstrained,
            Some(_) => Scale::Joint,
        },
        Some(&k) => {
            scale(free.row(j).iter().copied().zip(column(&values, k).iter().copied()).collect())
        }
        None => Scale::Joint,
    }));
    let family = |j: usize| match rows.get(&j).and_then(|&k| block_of(k)) {
        Some(block) => Vec::from_iter(block.columns().map(|k| names[k].clone())),
        None => Vec::from_iter(
            names.iter().filter(|name| stem(name) == stem(&sample.names[j])).cloned(),
        ),
    };

    let sized = findings.iter().filter(|finding| finding.is_confirmed());
    let sized: Vec<String> = sized.flat_map(|finding| finding.parameters.clone()).collect();
    findings.retain_mut(|finding| {
        let own = finding.coordinates.iter().map(|&j| &scales[j]);
        finding.scale = own.max().filter(|_| !finding.is_confirmed()).copied().unwrap_or_default();
        let ([j], Scale::Joint) = (&finding.coordinates[..], finding.scale) else { return true };
        let family = family(*j);
        let is_told = family.iter().any(|name| sized.contains(name));
        finding.joint = finding.parameters.first().cloned();
        if !family.is_empty() && finding.kind != FindingKind::TailNotReached {
            finding.parameters = family;
        }
        !is_told || finding.p_value.is_none()
    });
    Ok(())
}

/// Says of every finding and every row that it is on the unconstrained scale.
pub(crate) fn mark_unconstrained(findings: &mut [Finding], rows: &mut [Estimate]) {
    findings.iter_mut().for_each(|finding| finding.scale = finding.scale.max(Scale::Unconstrained));
    rows.iter_mut().for_each(|row| row.name += UNCONSTRAINED);
}

/// From pairs of a coordinate and a parameter.
fn scale(mut pairs: Vec<(f64, f64)>) -> Scale {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (first, last) = (pairs[0], pairs[pairs.len() - 1]);
    let slack = 1e-4 * (last.1 - first.1).abs();
    let on_the_line = |u: f64| first.1 + (u - first.0) / (last.0 - first.0) * (last.1 - first.1);
    if pairs.iter().all(|&(u, x)| (x - on_the_line(u)).abs() <= slack) {
        Scale::Natural
    } else if pairs.windows(2).all(|pair| pair[1].1 >= pair[0].1 - slack) {
        Scale::Unconstrained
    } else {
        Scale::Joint
    }
}

pub(super) fn stem(name: &str) -> &str {
    name.split('[').next().unwrap_or(name)
}
