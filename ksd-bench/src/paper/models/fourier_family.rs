//! log p(x) = Σⱼ θⱼ √(2/m) cos(ωⱼ·x + uⱼ), with ωⱼ ~ N(0, I / ℓ²) and uⱼ ~ U(0, 2π).

use super::score_matching::{Family, Features, match_scores};
use crate::Result;
use crate::simulate::{generator, normal};
use ksd_core::nalgebra::DMatrix;
use ksd_core::{Draws, Scalar};
use rand::RngExt;
use std::f64::consts::TAU;

/// The kernel exponential family on m random Fourier features: the "finite" estimator of
/// Strathmann et al. (2015).
///
/// Its log density does not decay, so it describes the region of the training draws only.
pub type FourierExponentialFamily = Family<Waves>;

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
        let mut rng = generator(seed);
        let wave = |_| Wave {
            frequency: (0..draws.dim()).map(|_| normal(&mut rng) / bandwidth).collect(),
            phase: rng.random_range(0.0..TAU),
        };
        let waves = Waves {
            waves: (0..features).map(wave).collect(),
            amplitude: (2.0 / features as f64).sqrt(),
        };
        let penalty = DMatrix::<f64>::identity(features, features) * (ridge * draws.len() as f64);
        match_scores(waves, draws, None, penalty)
    }
}

struct Wave {
    frequency: Vec<f64>,
    phase: f64,
}

pub struct Waves {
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
