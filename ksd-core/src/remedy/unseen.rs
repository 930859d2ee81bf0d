//! Faults that the discrepancy cannot see, and that must not win a comparison.

use super::discrepancy::Estimate;
use crate::check::{Modes, explore};
use crate::error::Result;
use crate::prepare::{Pool, Prepared};
use crate::progress::Monitor;
use crate::warning::Warning;
use std::collections::BTreeMap;

/// With fewer draws in a mode, a run is no witness against another.
const LEAST_VISITS: usize = 30;

/// A run misses a mode if it has less than this part of the visits that it should.
const MISSED: f64 = 0.1;

/// A warning for each run that looks as good as the best only for such a fault, with that run's index.
pub(crate) fn faults(
    pool: &Pool,
    runs: &[Prepared],
    estimates: &[Estimate],
    alpha: f64,
    seed: u64,
    monitor: &Monitor,
) -> Result<Vec<(usize, Warning)>> {
    let value = |k: usize| estimates[k].value;
    let best = (0..runs.len()).min_by(|&j, &k| value(j).total_cmp(&value(k))).unwrap_or(0);
    let mut found = BTreeMap::new();
    for rival in (0..runs.len()).filter(|&k| k != best) {
        let joined = pool.joined([&runs[best], &runs[rival]]);
        let modes = Modes::find(&joined, seed, monitor)?;
        let [best_misses, rival_misses] = misses(&modes, &joined, pool.share);
        let is_tied = !estimates[best].differs_from(estimates[rival], alpha);
        let warning = Warning::MissedMode { parameters: modes.parameters };
        found.extend(best_misses.then(|| (best, warning.clone())));
        found.extend((rival_misses && is_tied).then_some((rival, warning)));
    }

    // Far out, the kernel may link no two draws, and heavy tails leave them no score. But a run
    // also looks far out beside one that misses a mode.
    let is_sound = |j: &&usize| !found.contains_key(j);
    let worst = pool.near.iter().filter(is_sound).map(|&j| value(j).max(0.0)).reduce(f64::max);
    for k in (0..runs.len()).filter(|k| !pool.near.contains(k) && Some(value(*k)) <= worst) {
        found.entry(k).or_insert(Warning::OutOfSight);
    }
    Ok(found.into_iter().collect())
}

/// Whether each of two joined runs misses a mode that the other visits, and that may have mass.
fn misses(modes: &Modes, joined: &Prepared, share: usize) -> [bool; 2] {
    let described = modes.separated(joined);
    [0, 1].map(|run| {
        modes.members.iter().zip(&described).any(|(members, mode)| {
            let own = members.iter().filter(|&&i| i / share == run).count();
            let (others, weight) = (members.len() - own, mode.weight.unwrap_or(1.0));
            let due = (others as f64).min(weight * share as f64);
            others >= LEAST_VISITS && weight >= explore::LEAST_WEIGHT && (own as f64) < MISSED * due
        })
    })
}
