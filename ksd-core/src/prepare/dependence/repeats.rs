//! Draws that occur more than once: Metropolis rejections, resampling, or one chain given twice.
//! A copy is no new evidence, so it takes the sign of its original.

use crate::prepare::Sample;
use crate::random::digest;
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub(crate) struct Repeats {
    /// The position of each copy and of its first occurrence.
    pub(crate) copies: Vec<(usize, usize)>,
    /// Copies that do not directly follow an equal draw, which no Markov chain makes.
    pub(crate) scattered: usize,
    /// Kish's n² / Σ multiplicity², where a multiplicity is the total weight at one point.
    pub(super) effective_draws: f64,
}

impl Repeats {
    pub(super) fn none(sample: &Sample) -> Self {
        Self {
            copies: Vec::new(),
            scattered: 0,
            effective_draws: sample.len() as f64 / sample.design_effect(),
        }
    }

    pub(super) fn find(sample: &Sample) -> Self {
        let hash = |i: usize| digest(sample.draw(i).iter().map(|x| x.to_bits()));
        let mut order: Vec<(u64, usize)> =
            (0..sample.len()).into_par_iter().with_min_len(512).map(|i| (hash(i), i)).collect();
        order.par_sort_unstable();

        let (mut repeats, mut squares) = (Self::none(sample), 0.0);
        for equal in order.chunk_by(|a, b| a.0 == b.0 && sample.draw(a.1) == sample.draw(b.1)) {
            repeats.copies.extend(equal[1..].iter().map(|copy| (copy.1, equal[0].1)));
            repeats.scattered += equal.windows(2).filter(|pair| pair[1].1 > pair[0].1 + 1).count();
            squares += sample.mass(equal.iter().map(|copy| copy.1)).powi(2);
        }
        repeats.copies.sort_unstable();
        repeats.effective_draws = (sample.len() as f64).powi(2) / squares;
        repeats
    }
}
