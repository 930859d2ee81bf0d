//! What each scale governs, and whether the prior or the data rule that. The advice rests on it.

use super::centring::{Powers, exponent};
use super::conditional::{Conditional, Piece};
use ksd_core::Site;
use std::collections::BTreeMap;

/// The entries that share one prior.
pub(crate) struct Governed {
    /// Those of its precision.
    pub(crate) powers: Powers,
    pub(crate) entries: Vec<usize>,
    /// The coordinates that make up their mean, and whether that is zero without them.
    pub(crate) locations: Vec<usize>,
    pub(crate) is_about_zero: bool,
    /// Whether each is tied to the next.
    pub(crate) is_walk: bool,
    /// Whether a correlation or the like shapes it too.
    pub(crate) is_shaped: bool,
    pub(crate) is_centred: bool,
    /// The prior's spread at the 90% point of its scale, over that at the 2% point.
    pub(crate) narrowing: f64,
    /// The median share of an entry's precision that the prior gives at the 2% point.
    pub(crate) prior_share: f64,
}

impl Conditional {
    pub(super) fn governed(&self, sites: &[&Site]) -> Vec<Governed> {
        let (pattern, places) = (&self.pattern, self.pattern.filled(|i, j| [i, j]));
        let diagonal = |piece: &Piece| {
            let mut diagonal = BTreeMap::<usize, f64>::new();
            for &(at, value) in
                piece.entries.iter().filter(|own| places[own.0][0] == places[own.0][1])
            {
                *diagonal.entry(places[at][0]).or_default() += value;
            }
            diagonal
        };
        let mut usual = vec![0.0; pattern.order.len()];
        for piece in &self.pieces {
            diagonal(piece)
                .iter()
                .for_each(|(&k, value)| usual[k] += piece.weight(&self.centre) * value);
        }

        let governed = |piece: &Piece| {
            let (diagonal, mut ties) = (diagonal(piece), BTreeMap::<usize, Vec<usize>>::new());
            for &(at, value) in &piece.entries {
                let [i, j] = places[at];
                if i != j && value * value > 1e-6 * diagonal.get(&i)? * diagonal.get(&j)? {
                    [(i, j), (j, i)]
                        .into_iter()
                        .for_each(|(a, b)| ties.entry(a).or_default().push(b));
                }
            }
            let degree = |k: &usize| ties.get(k).map_or(0, Vec::len);
            let is_location = |k: &usize| degree(k) > 2 && 3 * degree(k) > diagonal.len();
            let (locations, entries): (Vec<usize>, Vec<usize>) =
                diagonal.keys().copied().partition(is_location);
            let chained = |k: &&usize| {
                ties.get(k).is_some_and(|own| own.iter().any(|other| !is_location(other)))
            };

            let mut by_weight = sites.to_vec();
            by_weight.sort_by(|a, b| {
                exponent(&piece.powers, &a.point).total_cmp(&exponent(&piece.powers, &b.point))
            });
            let [wide, narrow] =
                [10, 98].map(|share| piece.weight(&by_weight[share * sites.len() / 100].point));
            let mut shares = Vec::from_iter(entries.iter().map(|&k| {
                let rest = (usual[k] - piece.weight(&self.centre) * diagonal[&k]).max(0.0);
                narrow * diagonal[&k] / (narrow * diagonal[&k] + rest)
            }));
            shares.sort_by(f64::total_cmp);
            let coordinates = |all: &[usize]| Vec::from_iter(all.iter().map(|&k| pattern.order[k]));
            Some(Governed {
                powers: piece.powers.clone(),
                prior_share: *shares.get(shares.len() / 2)?,
                is_walk: 2 * entries.iter().filter(chained).count() > entries.len(),
                is_centred: !self.centring.0.contains_key(&pattern.order[entries[0]]),
                entries: coordinates(&entries),
                locations: coordinates(&locations),
                is_about_zero: piece.is_about_zero,
                is_shaped: piece.is_shaped,
                narrowing: (narrow / wide).sqrt(),
            })
        };
        self.pieces.iter().filter(|piece| !piece.powers.is_empty()).filter_map(governed).collect()
    }
}
