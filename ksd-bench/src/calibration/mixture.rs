//! 4000 draws of normal modes that lie 12 or more standard deviations apart, with log p.

use crate::Result;
use crate::simulate::{autoregressive, generator};
use ksd_core::{Draws, ScoredDraws, log_sum_exp};
use rand::RngExt;
use std::fmt;

const CHAINS: usize = 4;
const LENGTH: usize = 1000;

/// Its modes have equal weights, and standard deviations of 1 and 0.7 in turn.
#[derive(Clone, Copy)]
pub struct Mixture {
    pub dim: usize,
    pub modes: usize,
    /// The sampler's share for the first mode. The others share the rest equally.
    pub share: f64,
    /// The chance that a step picks its mode afresh. Below 1 the draws in a mode are AR(1) with
    /// ρ = 0.5, and at 0 the first chain alone keeps to the first mode.
    pub hop: f64,
}

impl Mixture {
    pub fn weight(self) -> f64 {
        1.0 / self.modes as f64
    }

    /// The modes take the axes in turn, further out each time round.
    fn centre(self, mode: usize, j: usize) -> f64 {
        if j == mode % self.dim { 12.0 * (1 + mode / self.dim) as f64 } else { 0.0 }
    }

    pub fn sample(self, seed: u64) -> Result<ScoredDraws<f64>> {
        let (rng, deviation) = (&mut generator(seed), |mode: usize| [1.0_f64, 0.7][mode % 2]);
        let mut values = Vec::new();
        for chain in 0..CHAINS {
            let noise = autoregressive(
                &vec![if self.hop < 1.0 { 0.5 } else { 0.0 }; self.dim],
                LENGTH,
                rng,
            );
            let mut mode = usize::from(chain > 0);
            for (step, z) in noise.chunks_exact(self.dim).enumerate() {
                if self.hop > 0.0 && (step == 0 || rng.random_bool(self.hop)) {
                    mode = if rng.random_bool(self.share) {
                        0
                    } else {
                        rng.random_range(1..self.modes)
                    };
                }
                values.extend(
                    z.iter().enumerate().map(|(j, z)| self.centre(mode, j) + deviation(mode) * z),
                );
            }
        }
        let draws = Draws::from_vec(values, self.dim)?.with_chain_lengths(&[LENGTH; CHAINS])?;
        let mut log_densities = Vec::new();
        let scored = ScoredDraws::from_fn(&draws, |x, score| {
            let z = |mode: usize, j: usize| (x[j] - self.centre(mode, j)) / deviation(mode);
            let log_density = |mode| {
                (0..self.dim).map(|j| -0.5 * z(mode, j).powi(2)).sum::<f64>()
                    - self.dim as f64 * deviation(mode).ln()
            };
            let terms: Vec<f64> = (0..self.modes).map(log_density).collect();
            let total = log_sum_exp(terms.iter().copied());
            score.fill(0.0);
            for (mode, term) in terms.iter().enumerate() {
                let pull = (term - total).exp() / deviation(mode);
                score.iter_mut().enumerate().for_each(|(j, score)| *score -= pull * z(mode, j));
            }
            log_densities.push(total);
        });
        Ok(scored.with_log_densities(log_densities)?)
    }
}

impl fmt::Display for Mixture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { dim, modes, share, hop } = *self;
        write!(
            f,
            "{modes} modes, a share of {share} for a weight of {}, d = {dim}",
            self.weight()
        )?;
        match hop {
            1.0 => Ok(()),
            0.0 => write!(f, ", stuck chains"),
            _ => write!(f, ", hopping at rate {hop}"),
        }
    }
}
