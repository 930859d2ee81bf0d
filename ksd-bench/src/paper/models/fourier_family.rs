//! log p(x) = Σⱼ θⱼ √(2/m) cos(ωⱼ·x + uⱼ), with ωⱼ ~ N(0, I / ℓ²) and uⱼ ~ U(0, 2π).

use super::score_matching::{Features, Objective};
use crate::Result;

use ksd_core::nalgebra::{DMatrix, DVector};
use ksd_core::{Draws, LogDensity, Scalar};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

/// The kernel exponential family on m random Fourier features: the "finite" estimator of
/// Strathmann et al. (2015).
///
/// Its log density does not decay, so it describes the region of the training draws only.
#[derive(Clone, Debug)]
pub struct FourierExponentialFamily {
    waves: Waves,
    weights: DVector<f64>,
}

impl FourierExponentialFamily {
    /// Draws the features from `seed` and fits θ by score matching, in time N m² d. The penalty
    /// ½ `ridge` |θ|² is set against the mean over draws, so it does not fade as they grow.
    pub fn fit(
        draws: &Draws<f64>,
        features: usize,
        bandwidth: f64,
        ridge: f64,
        seed: u64,
    ) -> Result<Self> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let wave = |_| Wave {
            frequency: (0..draws.dim())
                .map(|_| rng.sample::<f64, _>(StandardNormal) / bandwidth)
                .collect(),
            phase: rng.random_range(0.0..TAU),
        };
        let waves = Waves {
            waves: (0..features).map(wave).collect(),
            amplitude: (2.0 / features as f64).sqrt(),
        };
        let penalty = DMatrix::identity(features, features);
        let weights =
            Objective::new(&waves, draws, None).minimum(ridge, draws.len() as f64, penalty)?;
        Ok(Self { waves, weights })
    }
}

impl LogDensity for FourierExponentialFamily {
    fn dim(&self) -> usize {
        self.waves.waves[0].frequency.len()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.waves.weighted_sum(&self.weights, x)
    }
}

#[derive(Clone, Debug)]
struct Wave {
    frequency: Vec<f64>,
    phase: f64,
}

#[derive(Clone, Debug)]
struct Waves {
    waves: Vec<Wave>,
    amplitude: f64,
}

impl Features for Waves {
    fn count(&self) -> usize {
        self.waves.len()
    }

    #[inline]
    fn feature<S: Scalar>(&self, j: usize, x: &[S]) -> S {
        let Wave { frequency, phase } = &self.waves[j];
        let angle = x.iter().zip(frequency).map(|(&x, &omega)| x * omega).sum::<S>() + *phase;
        angle.cos() * self.amplitude
    }
}
