//! Segments of the sample whose draws share one sign.
//!
//! Terms are summed by segment once, and the replicates never see a single draw. With no more draws
//! than segments, this is the plain wild bootstrap. With more, it is still valid, as it keeps more
//! of the dependence and not less. The published Nyström and linear tests pay for every draw in every replicate.

use super::Signs;
use crate::prepare::Sample;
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
    pub(crate) fn by_label(labels: &[usize], count: usize) -> Self {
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

    /// The total weight in each segment.
    pub(crate) fn masses(&self, sample: &Sample) -> Vec<f64> {
        (0..self.len()).map(|g| sample.mass(self.members(g).iter().copied())).collect()
    }

    /// Each segment's sum of a term of each draw's position.
    pub(crate) fn sums(&self, term: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.len()).map(|g| self.members(g).iter().map(|&i| term(i)).sum()).collect()
    }

    pub(crate) fn members(&self, segment: usize) -> &[usize] {
        &self.draws[self.segments[segment].clone()]
    }
}

/// Segments with their signs, from [`Plan::segments`](super::Plan::segments).
pub(crate) struct Segments {
    pub(crate) partition: Partition,
    /// The runs of segments that have a sign process of their own.
    pub(super) chains: Vec<Range<usize>>,
    /// The lag window, in segments.
    pub(super) window: usize,
    pub(crate) signs: Signs,
}

impl Segments {
    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.partition.segments.iter().map(Range::len)
    }

    /// The pairs g ≤ h of segments that keep a weight of +1 in every replicate.
    pub(crate) fn held_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let firsts = self.chains.iter().flat_map(|run| run.clone().map(|g| (g, run.end)));
        firsts.flat_map(|(g, end)| (g..end).take(self.window + 1).map(move |h| (g, h)))
    }
}
