//! Markov chains over any [`LogDensity`], correct and biased, and [`Svgd`].
//!
//! ```
//! use ksd_models::samplers::Sampler;
//! use ksd_models::targets::Banana;
//!
//! let chain = Sampler::mala(0.9).burn_in(200).seed(1).run(&Banana::new(0.5)?, &[0.0, 0.0], 1000)?;
//! assert_eq!(chain.draws().len(), 1000);
//! assert!(chain.acceptance_rate() > 0.5);
//! # Ok::<(), ksd_models::Error>(())
//! ```

mod chain;
pub(crate) mod exact;
mod langevin;
mod metropolis;
mod svgd;

pub use chain::Chain;
pub use svgd::Svgd;

use crate::Result;
use ksd_core::LogDensity;

#[derive(Clone, Copy, Debug)]
enum Algorithm {
    Metropolis,
    Langevin { is_adjusted: bool },
}

/// A Markov chain algorithm with its settings. In each, `step` is the standard deviation of the
/// proposal's noise in every coordinate. See the [module's example](self).
#[derive(Clone, Debug)]
#[must_use]
pub struct Sampler {
    algorithm: Algorithm,
    step: f64,
    burn_in: usize,
    thin: usize,
    seed: u64,
}

impl Sampler {
    fn new(algorithm: Algorithm, step: f64) -> Self {
        Self { algorithm, step, burn_in: 0, thin: 1, seed: 0 }
    }

    /// Random-walk Metropolis.
    pub fn metropolis(step: f64) -> Self {
        Self::new(Algorithm::Metropolis, step)
    }

    /// The Metropolis-adjusted Langevin algorithm, which proposes x + ½ step² s(x) + step z.
    pub fn mala(step: f64) -> Self {
        Self::new(Algorithm::Langevin { is_adjusted: true }, step)
    }

    /// Unadjusted Langevin: MALA that accepts every proposal. Its bias grows with the step.
    pub fn unadjusted_langevin(step: f64) -> Self {
        Self::new(Algorithm::Langevin { is_adjusted: false }, step)
    }

    /// Discards this many steps first. Default: 0.
    pub fn burn_in(self, steps: usize) -> Self {
        Self { burn_in: steps, ..self }
    }

    /// Takes this many steps for each draw. Default: 1.
    pub fn thin(self, steps: usize) -> Self {
        Self { thin: steps, ..self }
    }

    /// The seed. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes `n` draws, starting from `start`.
    ///
    /// # Errors
    /// If a setting is out of range, or the chain starts outside the target's support or, being
    /// unadjusted, leaves it.
    pub fn run(&self, target: &impl LogDensity, start: &[f64], n: usize) -> Result<Chain> {
        self.check(target, start, n)?;
        match self.algorithm {
            Algorithm::Metropolis => metropolis::run(self, target, start, n),
            Algorithm::Langevin { is_adjusted } => {
                langevin::run(self, is_adjusted, target, start, n)
            }
        }
    }
}
