//! Which draws share a sign. This is decided once, and every check and the attribution follow it.
//!
//! The signs must change more slowly than the draws do. Each chain has signs of its own, a repeated
//! draw has those of its first occurrence, and pairs within the lag window keep a weight of +1.

use super::{Partition, Segments, Signs};
use crate::error::Result;
use crate::prepare::{Dependence, Flip, Sample};
use crate::progress::Monitor;
use crate::random::{self, stream};

use std::ops::Range;

/// Flips per autocorrelation time.
const FLIPS_PER_TIMESCALE: f64 = 0.1;

/// Autocorrelation times for which a pair counts as close.
const WINDOW: f64 = 2.0;

/// With fewer flips in all, too many replicates have none and tie with the statistic.
pub(crate) const LEAST_FLIPS: f64 = 8.0;

/// Autocorrelation times in a block, and the fewest blocks that give a p-value room to be small.
const BLOCK_TIMESCALES: f64 = 6.0;
const LEAST_BLOCKS: usize = 20;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    chains: Vec<Range<usize>>,
    /// The position of each copy and of its first occurrence.
    copies: Vec<(usize, usize)>,
    /// If the signs are independent from one long block to the next, the number of blocks.
    blocks: Option<usize>,
    pub(crate) flip: f64,
    /// Pairs at most this many steps apart in a chain keep their weight of +1.
    pub(crate) window: usize,
    /// Whether a rejection stands however few the effective draws: the user vouches for the signs,
    /// or there are enough chains to give each one sign throughout.
    pub(crate) is_trusted: bool,
    /// The draws that the paper's rule asks for, or 0.
    pub(crate) least_draws: f64,

    pub(crate) replicates: usize,
    pub(crate) seed: u64,
}

impl Plan {
    pub(crate) fn new(
        sample: &Sample,
        dependence: &Dependence,
        rule: Flip,
        replicates: usize,
        seed: u64,
    ) -> Self {
        let independent = Self::nearly_independent(sample, dependence, rule, replicates, seed);
        // The paper's bootstrap knows nothing of windows and copies.
        let fixed = |flip| Self { flip, window: 0, copies: Vec::new(), ..independent.clone() };
        match (rule, dependence.timescale) {
            (Flip::Fixed(flip), _) => Self { is_trusted: true, ..fixed(flip) },
            (Flip::PaperRule(k), _) => Self {
                least_draws: (500.0 * f64::from(k)).max(100.0 * sample.dim as f64),
                ..fixed(0.1 / f64::from(k))
            },
            (Flip::Independent, _) | (Flip::Auto, None) => independent,
            (Flip::Auto, Some(timescale)) => {
                let n = sample.len() as f64;
                // Each further chain starts from a fresh sign, which is as good as a flip.
                let least = (LEAST_FLIPS + 1.0 - sample.chains.len() as f64) / n;
                let wanted = FLIPS_PER_TIMESCALE / timescale;
                Self {
                    flip: wanted.max(least).min(0.5),
                    window: (WINDOW * timescale).min(n / 10.0).ceil() as usize,
                    is_trusted: least <= wanted,
                    ..independent
                }
            }
        }
    }

    /// For draws that were independent, or were thinned until they nearly are.
    pub(crate) fn nearly_independent(
        sample: &Sample,
        dependence: &Dependence,
        rule: Flip,
        replicates: usize,
        seed: u64,
    ) -> Self {
        Self {
            chains: sample.chains.clone(),
            copies: dependence.repeats.copies.clone(),
            blocks: None,
            flip: 0.5,
            window: if dependence.timescale.is_some() { WINDOW as usize } else { 0 },
            is_trusted: rule == Flip::Independent,
            least_draws: 0.0,

            replicates,
            seed,
        }
    }

    /// The same dependence, met with equal blocks that each have a sign of their own. A largest |t|
    /// lies far out in the bootstrap's tail, and this gives the most signs for the dependence that is
    /// kept. A flip probability that the user chose is left as it is.
    pub(crate) fn in_blocks(self, timescale: Option<f64>, most: usize) -> Self {
        let Some(timescale) = timescale.filter(|_| self.window > 0) else { return self };
        let (n, chains) = (self.len(), self.chains.len());
        let wanted = ((n as f64 / (BLOCK_TIMESCALES * timescale)) as usize).max(LEAST_BLOCKS);
        let blocks = wanted.next_multiple_of(chains).min(most).min(n);
        let length = n as f64 / blocks as f64;
        Self { blocks: Some(blocks), flip: 0.5 / length, window: n.div_ceil(blocks), ..self }
    }

    /// The variance of a sum with this autocorrelation time, over the part of it within blocks.
    pub(crate) fn inflation(&self, timescale: Option<f64>) -> f64 {
        let (Some(blocks), Some(timescale)) = (self.blocks, timescale) else { return 1.0 };
        // For AR(1), whose correlations fall by e² in one autocorrelation time.
        let kept = |length: f64| {
            1.0 + (timescale - timescale.recip()) / (2.0 * length)
                * (-2.0 * length / timescale).exp_m1()
        };
        let n = self.len() as f64;
        (kept(n / self.chains.len() as f64) / kept(n / blocks as f64)).max(1.0)
    }

    fn len(&self) -> usize {
        self.chains.last().map_or(0, |chain| chain.end)
    }

    /// A sign for each draw.
    pub(crate) fn signs(&self, monitor: &Monitor) -> Result<Signs> {
        let mut signs =
            Signs::markov(&self.chains, self.replicates, self.flip, self.seed, monitor)?;
        for &(copy, original) in &self.copies {
            monitor.poll()?;
            signs.copy(original, copy);
        }
        Ok(signs)
    }

    /// At most `most` segments, whose signs follow the plan as closely as their length allows.
    pub(crate) fn segments(&self, most: usize, monitor: &Monitor) -> Result<Segments> {
        let (n, most) = (self.len(), most.min(self.blocks.unwrap_or(most)));
        let length = (n as f64 / most as f64).max(1.0);
        let (mut labels, mut chains) = (Vec::with_capacity(n), Vec::<Range<usize>>::new());
        for chain in &self.chains {
            // A chain that is shorter than a segment joins the next.
            let (pending, first) =
                (chain.end - labels.len(), chains.last().map_or(0, |run| run.end));
            let count = (pending * most.min(n) / n).max(usize::from(chain.end == n));
            if count > 0 {
                labels.extend((0..pending).map(|t| first + t * count / pending));
                chains.push(first..first + count);
            }
        }
        if self.flip == 0.5 && self.window == 0 {
            // Independent draws may come in any order, even sorted.
            random::shuffle(&mut labels, &mut stream(self.seed, random::SEGMENTS));
        }
        self.copies.iter().for_each(|&(copy, original)| labels[copy] = labels[original]);

        // The sign process, seen once a segment.
        let persistence = (1.0 - 2.0 * self.flip).max(0.0).powf(length);
        let flip = if n <= most { self.flip } else { 0.5 - 0.5 * persistence };
        let window = (self.window as f64 / length).ceil() as usize;
        let (flip, window) = if self.blocks.is_some() { (0.5, 1) } else { (flip, window) };
        Ok(Segments {
            partition: Partition::by_label(&labels, chains.last().map_or(0, |run| run.end)),
            window,
            signs: Signs::markov(&chains, self.replicates, flip, self.seed, monitor)?,
            chains,
        })
    }

    /// The chance that a replicate's signs are all equal, which is the least p-value to expect.
    pub(crate) fn tie_probability(&self) -> f64 {
        if let Some(blocks) = self.blocks {
            return 0.5_f64.powi(blocks as i32 - 1);
        }
        let chains = self.chains.len() as f64;
        (1.0 - self.flip).powf(self.len() as f64 - chains) * 0.5_f64.powf(chains - 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{Draws, ScoredDraws};

    fn segments(values: Vec<f64>, lengths: &[usize], flip: Flip, most: usize) -> Segments {
        let draws =
            Draws::from_vec(values.clone(), 1).unwrap().with_chain_lengths(lengths).unwrap();
        let sample = Sample::whole(&ScoredDraws::new(&draws, values).unwrap()).unwrap();
        let monitor = Monitor::default();
        let dependence = Dependence::estimate(&sample, &monitor).unwrap();
        Plan::new(&sample, &dependence, flip, 9, 0).segments(most, &monitor).unwrap()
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
