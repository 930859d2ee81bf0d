//! What can be said of the skew and the tails of rejected draws, which no estimate bears out.
//!
//! A parameter's score averages to that of its marginal only if the others are right given it. Where they are
//! not, a feature may point one way while the marginal is off the other way.

use crate::checks::{Finding, FindingKind, MissedNeck};
use std::collections::HashSet;

/// Takes from each finding of shape what the other findings leave in doubt. `is_distorted` says that some mean
/// or spread is far off.
pub(super) fn qualify(findings: &mut Vec<Finding>, is_distorted: bool) {
    use FindingKind::{Skew, TailNotReached, Tails};
    findings.retain(|finding| finding.neck != Some(MissedNeck::Contradicted));
    let skewed = coordinates(findings.iter().filter(|finding| finding.kind == Skew));
    let tested = || findings.iter().filter(|finding| finding.p_value.is_some());
    let wrong = coordinates(tested());
    // A fault that has no place may lie in any parameter.
    let is_anywhere = tested().any(|finding| finding.coordinates.is_empty());

    for finding in
        findings.iter_mut().filter(|own| matches!(own.kind, Skew | Tails | TailNotReached))
    {
        let count_in =
            |all: &HashSet<usize>| finding.coordinates.iter().filter(|j| all.contains(j)).count();
        // With the wrong skew, one tail is too heavy and the other too light.
        let is_lopsided = finding.kind == Tails && count_in(&skewed) > 0;
        if is_lopsided || (is_distorted && finding.kind != TailNotReached) {
            finding.is_above = None;
        } else if finding.is_above.is_some() {
            finding.is_conditional = is_anywhere || count_in(&wrong) < wrong.len();
        }
    }
}

fn coordinates<'a>(findings: impl Iterator<Item = &'a Finding>) -> HashSet<usize> {
    findings.flat_map(|finding| finding.coordinates.iter().copied()).collect()
}
