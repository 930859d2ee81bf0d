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
use chain::Schedule;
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
    schedule: Schedule,
}

impl Sampler {
    /// Random-walk Metropolis.
    pub fn metropolis(step: f64) -> Self {
        Self { algorithm: Algorithm::Metropolis, schedule: Schedule::new(step) }
    }

    /// The Metropolis-adjusted Langevin algorithm, which proposes x + ½ step² s(x) + step z.
    pub fn mala(step: f64) -> Self {
        Self { algorithm: Algorithm::Langevin { is_adjusted: true }, schedule: Schedule::new(step) }
    }

    /// Unadjusted Langevin: MALA that accepts every proposal. Its bias grows with the step.
    pub fn unadjusted_langevin(step: f64) -> Self {
        Self {
            algorithm: Algorithm::Langevin { is_adjusted: false },
            schedule: Schedule::new(step),
        }
    }

    /// Discards this many steps first. Default: 0.
    pub fn burn_in(mut self, steps: usize) -> Self {
        self.schedule.burn_in = steps;
        self
    }

    /// Takes this many steps for each draw. Default: 1.
    pub fn thin(mut self, steps: usize) -> Self {
        self.schedule.thin = steps;
        self
    }

    /// The seed. Default: 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.schedule.seed = seed;
        self
    }

    /// Makes `n` draws, starting from `start`.
    ///
    /// # Errors
    /// If a setting is out of range, or the chain starts outside the target's support or, being
    /// unadjusted, leaves it.
    pub fn run(&self, target: &impl LogDensity, start: &[f64], n: usize) -> Result<Chain> {
        self.schedule.check(target, start, n)?;
        match self.algorithm {
            Algorithm::Metropolis => metropolis::run(&self.schedule, target, start, n),
            Algorithm::Langevin { is_adjusted } => {
                langevin::run(&self.schedule, is_adjusted, target, start, n)
            }
        }
    }
}
