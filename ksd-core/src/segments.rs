//! The wild bootstrap in linear time, for a statistic |Σᵢ f(xᵢ)|² with finitely many features f.
//!
//! The draws of a segment share one sign, so the features are summed by segment once and the
//! replicates never see a single draw. With no more draws than segments, this is the plain wild
//! bootstrap. With more, it is still valid, as it keeps more of the dependence and not less.

use crate::Result;
use crate::bootstrap::Bootstrap;
use crate::dependence::SignPlan;
use crate::engine::signed_sums;
use crate::random::{self, shuffle, stream};
use crate::sample::Sample;
use crate::signs::Signs;
use nalgebra::DMatrix;
use std::ops::Range;

/// A division of draws into segments, which may be empty.
pub(crate) struct Partition {
    /// Positions in the sample, one segment after the other.
    pub(crate) draws: Vec<usize>,
    /// Consecutive runs of `draws`.
    pub(crate) segments: Vec<Range<usize>>,
}

impl Partition {
    pub(crate) fn singletons(count: usize) -> Self {
        Self { draws: (0..count).collect(), segments: (0..count).map(|i| i..i + 1).collect() }
    }

    /// Puts draw i into segment `labels[i]`.
    fn by_label(labels: &[usize], count: usize) -> Self {
        let mut members = vec![Vec::new(); count];
        labels.iter().enumerate().for_each(|(i, &label)| members[label].push(i));
        let segments = members.iter().scan(0, |end, members| {
            *end += members.len();
            Some(*end - members.len()..*end)
        });
        Self { segments: segments.collect(), draws: members.concat() }
    }

    pub(crate) fn len(&self) -> usize {
        self.segments.len()
    }

    pub(crate) fn members(&self, segment: usize) -> &[usize] {
        &self.draws[self.segments[segment].clone()]
    }
}

/// Segments with their signs.
pub(crate) struct Segments {
    pub(crate) partition: Partition,
    /// The runs of segments that have a sign process of their own.
    chains: Vec<Range<usize>>,
    /// The lag window, in segments.
    window: usize,
    signs: Signs,
}

impl Segments {
    /// At most `most` segments, whose signs follow the plan as closely as their length allows.
    pub(crate) fn new(
        sample: &Sample,
        plan: &SignPlan,
        most: usize,
        replicates: usize,
        seed: u64,
    ) -> Result<Self> {
        let n = sample.len();
        let length = (n as f64 / most as f64).max(1.0);
        let (mut labels, mut chains) = (Vec::with_capacity(n), Vec::<Range<usize>>::new());
        for chain in &sample.chains {
            // A chain that is shorter than a segment joins the next.
            let (pending, first) =
                (chain.end - labels.len(), chains.last().map_or(0, |run| run.end));
            let count = (pending * most.min(n) / n).max(usize::from(chain.end == n));
            if count > 0 {
                labels.extend((0..pending).map(|t| first + t * count / pending));
                chains.push(first..first + count);
            }
        }
        if plan.flip == 0.5 && plan.window == 0 {
            // Independent draws may come in any order, even sorted.
            shuffle(&mut labels, &mut stream(seed, random::SEGMENTS));
        }
        plan.copies.iter().for_each(|&(copy, original)| labels[copy] = labels[original]);

        // The sign process, seen once a segment.
        let persistence = (1.0 - 2.0 * plan.flip).max(0.0).powf(length);
        let flip = if n <= most { plan.flip } else { 0.5 - 0.5 * persistence };
        Ok(Self {
            partition: Partition::by_label(&labels, chains.last().map_or(0, |run| run.end)),
            window: (plan.window as f64 / length).ceil() as usize,
            signs: Signs::markov(&chains, replicates, flip, seed)?,
            chains,
        })
    }

    /// `scale` |Σ w f|² for each vector of signs w, given the sum of f over each segment as a column.
    pub(crate) fn bootstrap(&self, features: &DMatrix<f64>, scale: f64) -> Bootstrap {
        let mut products = features.transpose() * features;
        let mut bootstrap = Bootstrap::zero(0);
        for chain in &self.chains {
            for (row, column) in chain
                .clone()
                .flat_map(|g| (g..chain.end).take(self.window + 1).map(move |h| (g, h)))
            {
                bootstrap.hold(row == column, std::mem::take(&mut products[(row, column)]));
            }
        }
        products.fill_lower_triangle(0.0, 1);
        Bootstrap { signed: signed_sums(&products, &self.signs), ..bootstrap }.mirrored(scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dependence::Dependence;
    use crate::{Draws, Flip, ScoredDraws};

    fn segments(values: Vec<f64>, lengths: &[usize], flip: Flip, most: usize) -> Segments {
        let draws =
            Draws::from_vec(values.clone(), 1).unwrap().with_chain_lengths(lengths).unwrap();
        let sample = Sample::whole(&ScoredDraws::new(&draws, values).unwrap()).unwrap();
        Segments::new(&sample, &flip.plan(&sample, &Dependence::estimate(&sample)), most, 9, 0)
            .unwrap()
    }

    #[test]
    fn short_chains_join_and_long_ones_split() {
        let values = (0..100).map(f64::from).collect();
        let found = segments(values, &[4, 4, 4, 30, 55, 3], Flip::Fixed(0.1), 10);
        assert_eq!(found.chains, [0..1, 1..4, 4..9, 9..10]);
        assert_eq!(found.partition.segments[..4], [0..12, 12..22, 22..32, 32..42]);
        assert!(found.partition.draws.into_iter().eq(0..100));
    }

    #[test]
    fn a_copy_lies_in_the_segment_of_its_original() {
        let values = (0..200).map(|i| f64::from(i % 100).powi(2).sin()).collect();
        let found = segments(values, &[200], Flip::Auto, 16).partition;
        let has_both =
            |members: &[usize]| members.iter().all(|i| members.contains(&((i + 100) % 200)));
        assert!((0..found.len()).all(|segment| has_both(found.members(segment))));
    }
}
