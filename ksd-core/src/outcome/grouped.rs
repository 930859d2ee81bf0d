//! Findings as lines, with one line for the entries of a vector that share a fault.

use super::account::counted;
use crate::checks::{Finding, FindingKind};
use std::collections::HashMap;

/// The most lines of findings with a p-value, and of those without.
const LINES: usize = 8;

/// Fewer entries are as quickly read one by one.
const MANY: usize = 3;

/// Where and what, the worst first.
pub(super) fn lines(findings: &[Finding]) -> Vec<[String; 2]> {
    let (mut groups, mut places) = (Vec::<Vec<&Finding>>::new(), HashMap::new());
    for finding in findings {
        let place =
            key(finding).map_or(groups.len(), |key| *places.entry(key).or_insert(groups.len()));
        match groups.get_mut(place) {
            Some(group) => group.push(finding),
            None => groups.push(vec![finding]),
        }
    }
    let parted = groups
        .iter()
        .flat_map(|group| group.chunks(if group.len() < MANY { 1 } else { group.len() }));
    // Those without a p-value come last, and must not be the ones that are cut.
    let (tested, others): (Vec<_>, Vec<_>) = parted.partition(|group| group[0].p_value.is_some());
    let shown =
        Vec::from_iter(tested.into_iter().take(LINES).chain(others.into_iter().take(LINES)));
    let more = findings.len() - shown.iter().map(|group| group.len()).sum::<usize>();
    let rest = (more > 0).then(|| ["…".into(), format!("and {}", counted(more, "more finding"))]);
    shown.into_iter().map(line).chain(rest).collect()
}

/// The vector that its one parameter is an entry of: `a` for `a[1,2]`, `a.1.2` and `a__1`.
fn vector(finding: &Finding) -> Option<&str> {
    let [name] = &finding.parameters[..] else { return None };
    let stem =
        name.trim_end_matches(|letter: char| letter.is_ascii_digit() || "._".contains(letter));
    let is_numbered = name[stem.len()..].starts_with('.') || name[stem.len()..].starts_with("__");
    name.split_once('[').map(|(stem, _)| stem).or(is_numbered.then_some(stem))
}

/// What findings must share to make one line.
fn key(finding: &Finding) -> Option<(&str, String)> {
    let fault = if finding.size.is_some() { finding.fault().into() } else { finding.to_string() };
    Some((vector(finding)?, fault))
}

fn line(group: &[&Finding]) -> [String; 2] {
    let (first, rest) = (group[0], &group[1..]);
    let Some(vector) = vector(first).filter(|_| !rest.is_empty()) else {
        return [first.place(), first.to_string()];
    };
    let mut sized = Vec::from_iter(
        group
            .iter()
            .filter_map(|own| Some((own.equivalent_shift()?, own.size()?.abs(), own.place()))),
    );
    sized.sort_by(|a, b| b.0.total_cmp(&a.0));
    let text = match &sized[..] {
        [(shift, most, worst), .., (_, least, mildest)] => {
            let unit = if first.kind == FindingKind::Mean {
                "standard deviations"
            } else {
                "of the target's spread"
            };
            let digits = if *shift < 0.05 { 3 } else { 2 };
            format!(
                "{}: from {most:.digits$} {unit} in {worst} to {least:.digits$} in {mildest}{}",
                first.fault(),
                first.scale_of_size()
            )
        }
        _ => format!("{first}: {}, {} and {} more", first.place(), rest[0].place(), rest.len() - 1),
    };
    [format!("{vector} ({} entries)", group.len()), text]
}
