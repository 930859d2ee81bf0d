//! Modes, or chains that disagree, which are permutations of each other, as those of a mixture are.

use super::disagreement::Agreement;
use super::{Doubt, Effect, listed};
use crate::checks::Modes;
use crate::prepare::Prepared;
use crate::quantile::Bulk;

/// The draws that locate a group, and the groups that are compared.
const SUBSAMPLE: usize = 400;
const MOST_GROUPS: usize = 10;

/// A parameter has moved if its medians lie this many standard deviations apart.
const MOVED: f64 = 3.0;

/// It has taken another's place if the medians are this close, and the spreads within this factor. Both
/// are over three times the noise of a hundred effective draws.
const CLOSE: f64 = 0.6;
const ALIKE: f64 = 1.35;

/// Among the modes if there are several, and else among the chains if they `disagree`.
pub(crate) fn find(
    prepared: &Prepared,
    modes: Option<&Modes>,
    disagree: bool,
    agreement: &Agreement,
) -> Option<Doubt> {
    let (sample, names) = (&prepared.sample, &agreement.names);
    let locate = |members: &Vec<usize>| {
        let spaced = sample.spaced_among(members, SUBSAMPLE);
        let points: Vec<Vec<f64>> =
            spaced.iter().map(|&i| prepared.natural(sample.draw(i))).collect();
        Vec::from_iter(
            (0..names.len()).map(|j| Bulk::of(&mut Vec::from_iter(points.iter().map(|x| x[j])))),
        )
    };
    let chains = sample.chains.iter().filter(|_| disagree).take(MOST_GROUPS);
    let groups: Vec<Vec<Bulk>> = match modes.filter(|modes| modes.members.len() > 1) {
        Some(modes) => modes.members.iter().take(MOST_GROUPS).map(locate).collect(),
        None => chains.map(|chain| locate(&chain.clone().collect())).collect(),
    };
    let mut pairs = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let swapped = pairs.find_map(|(a, b)| swapped(&groups[a], &groups[b]))?;
    Some(doubt(&Vec::from_iter(swapped.iter().map(|&j| names[j].clone()))))
}

/// The parameters that trade places, if they are at least half of those that move. The rest may be
/// transformed weights, which a permutation mixes.
fn swapped(one: &[Bulk], other: &[Bulk]) -> Option<Vec<usize>> {
    let distance =
        |a: Bulk, b: Bulk| (a.median - b.median).abs() / a.deviation.midpoint(b.deviation);
    let is_same = |a: Bulk, b: Bulk| {
        distance(a, b) < CLOSE && (a.deviation / b.deviation).ln().abs() < ALIKE.ln()
    };
    let moved: Vec<usize> =
        (0..one.len()).filter(|&j| distance(one[j], other[j]) > MOVED).collect();
    let trades = |&j: &usize| {
        moved.iter().any(|&k| is_same(one[j], other[k]))
            && moved.iter().any(|&k| is_same(other[j], one[k]))
    };
    let swapped: Vec<usize> = moved.iter().copied().filter(trades).collect();
    (swapped.len() >= 2 && 2 * swapped.len() >= moved.len()).then_some(swapped)
}

fn doubt(parameters: &[String]) -> Doubt {
    let sentence = format!(
        "{} trade places from one mode or chain to another, which looks like label switching; order the \
         components in the model, or relabel the draws before you summarise them",
        listed(parameters)
    );
    Doubt::new("label_switching", Effect::Remark, sentence).spoiling_estimates().of(parameters)
}
