//! The wild bootstrap's sign process: a Markov chain on {−1, +1} that flips with probability `a`.

use crate::error::{Error, Result};
use crate::progress::Monitor;
use crate::random::stream;
use rand::Rng;
use rand::rngs::Xoshiro256PlusPlus;
use std::cell::Cell;
use std::ops::Range;

/// Draws to a word of signs, and columns to a tile of the engine.
pub(crate) const BLOCK: usize = 48;

/// One bit per draw and sign vector, set for −1.
///
/// Vector 0 is all +1 and gives V_n itself. It takes the same path through the engine as the
/// replicates, so one whose signs are all equal ties with it exactly.
pub(crate) struct Signs {
    /// Indexed by block of draws, then by vector.
    words: Vec<u64>,
    vectors: usize,
}

impl Signs {
    /// All +1, for `replicates` vectors after the first.
    pub(crate) fn positive(n: usize, replicates: usize, monitor: &Monitor) -> Result<Self> {
        let vectors = replicates + 1;
        let words = monitor.filled(
            0,
            n.div_ceil(BLOCK).saturating_mul(vectors),
            "the bootstrap's signs",
        )?;
        Ok(Self { words, vectors })
    }

    /// A sign process for each chain and replicate, each starting from a fair sign.
    pub(crate) fn markov(
        chains: &[Range<usize>],
        replicates: usize,
        flip: f64,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut signs =
            Self::positive(chains.last().map_or(0, |chain| chain.end), replicates, monitor)?;
        let flip = (flip * 2.0_f64.powi(64)) as u64;
        for (index, chain) in chains.iter().enumerate() {
            let mut processes: Vec<SignProcess> = (0..replicates)
                .map(|replicate| SignProcess::new(stream(seed, [index, replicate])))
                .collect();
            for first in chain.clone().step_by(BLOCK) {
                monitor.poll()?;
                let (block, offset, len) =
                    (first / BLOCK, first % BLOCK, BLOCK.min(chain.end - first));
                let (here, next) = signs.words[block * signs.vectors..].split_at_mut(signs.vectors);
                for (vector, process) in (1..).zip(&mut processes) {
                    let bits = process.next_block(flip) & low_bits(len);
                    here[vector] |= (bits << offset) & low_bits(BLOCK);
                    if offset + len > BLOCK {
                        next[vector] |= bits >> (BLOCK - offset);
                    }
                }
            }
        }
        Ok(signs)
    }

    pub(crate) fn given(n: usize, vectors: &[impl AsRef<[i8]>]) -> Result<Self> {
        let mut signs = Self::positive(n, vectors.len(), &Monitor::default())?;
        for (index, vector) in (1..).zip(vectors) {
            Error::shape(
                format_args!("the length of sign vector {index}"),
                vector.as_ref().len(),
                n,
            )?;
            for (i, &sign) in vector.as_ref().iter().enumerate() {
                let place = format_args!("{sign} at draw {} of vector {index}", i + 1);
                Error::option(sign == 1 || sign == -1, "a sign", place, "1 or -1")?;
                signs.words[i / BLOCK * signs.vectors + index] |=
                    u64::from(sign < 0) << (i % BLOCK);
            }
        }
        Ok(signs)
    }

    /// Gives draw `to` the sign of draw `from` in every vector.
    pub(crate) fn copy(&mut self, from: usize, to: usize) {
        let words = Cell::from_mut(&mut self.words[..]).as_slice_of_cells();
        let block_of = |draw: usize| &words[draw / BLOCK * self.vectors..][..self.vectors];
        for (source, word) in block_of(from).iter().zip(block_of(to)) {
            let differs = (source.get() >> (from % BLOCK) ^ word.get() >> (to % BLOCK)) & 1;
            word.set(word.get() ^ differs << (to % BLOCK));
        }
    }

    pub(crate) fn sign(&self, vector: usize, draw: usize) -> f64 {
        if self.block(draw / BLOCK)[vector] >> (draw % BLOCK) & 1 == 1 { -1.0 } else { 1.0 }
    }

    /// The number of replicates, plus one.
    pub(crate) fn vectors(&self) -> usize {
        self.vectors
    }

    /// Each vector's word for one block of draws.
    pub(crate) fn block(&self, block: usize) -> &[u64] {
        &self.words[block * self.vectors..][..self.vectors]
    }
}

const fn low_bits(count: usize) -> u64 {
    (1 << count) - 1
}

struct SignProcess {
    rng: Xoshiro256PlusPlus,
    negative: bool,
}

impl SignProcess {
    fn new(mut rng: Xoshiro256PlusPlus) -> Self {
        Self { negative: rng.next_u64() >> 63 == 1, rng }
    }

    /// The next [`BLOCK`] signs. `flip` is the flip probability in units of 2⁻⁶⁴.
    fn next_block(&mut self, mut flip: u64) -> u64 {
        // Compare one uniform per draw with `flip`, all at once, a binary digit at a time.
        let (mut bits, mut undecided) = (0, low_bits(BLOCK));
        while undecided != 0 && flip != 0 {
            let digit = 0_u64.wrapping_sub(flip >> 63);
            let differs = undecided & (self.rng.next_u64() ^ digit);
            bits |= differs & digit;
            undecided ^= differs;
            flip <<= 1;
        }
        // A sign is the parity of the flips so far.
        bits ^= u64::from(self.negative);
        for shift in [1, 2, 4, 8, 16, 32] {
            bits ^= bits << shift;
        }
        self.negative = bits >> 63 == 1;
        bits & low_bits(BLOCK)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_flip_at_the_given_rate_within_chains_and_are_independent_between() {
        let replicates = 20_000;
        for flip in [0.003, 0.1, 0.5, 0.9] {
            let signs =
                Signs::markov(&[0..70, 70..71, 71..200], replicates, flip, 1, &Monitor::default())
                    .unwrap();
            for (draw, lag) in (2..200).flat_map(|draw| [(draw, 1), (draw, 2)]) {
                let same_chain = draw < 70 || draw - lag > 70;
                let expected = if same_chain { (1.0 - 2.0 * flip).powi(lag as i32) } else { 0.0 };
                let products =
                    (1..=replicates).map(|b| signs.sign(b, draw) * signs.sign(b, draw - lag));
                let found = products.sum::<f64>() / replicates as f64;
                // Five standard errors, for 1584 comparisons.
                let tolerance = 5.0 * ((1.0 - expected * expected) / replicates as f64).sqrt();
                assert!((found - expected).abs() < tolerance, "flip {flip}, draw {draw}: {found}");
            }
        }
    }

    #[test]
    fn signs_depend_only_on_seed_chain_and_replicate() {
        let few = Signs::markov(&[0..10, 10..110], 3, 0.2, 9, &Monitor::default()).unwrap();
        let many = Signs::markov(&[0..77, 77..300], 50, 0.2, 9, &Monitor::default()).unwrap();
        assert!((0..100).all(|t| (1..=3).all(|b| few.sign(b, 10 + t) == many.sign(b, 77 + t))));
    }
}
