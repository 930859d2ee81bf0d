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

mod austerity;
mod chain;
pub(crate) mod exact;
mod langevin;
mod metropolis;
mod svgd;

pub use austerity::Austerity;
pub use chain::Chain;
pub use svgd::Svgd;

use crate::Result;
use chain::{Schedule, schedule_options};
use ksd_core::{LogDensity, Scalar};

/// A log density that is a prior plus one term for each observation.
pub trait Posterior: LogDensity {
    /// The number of observations.
    fn observations(&self) -> usize;

    /// The log prior, up to a constant.
    fn log_prior<S: Scalar>(&self, theta: &[S]) -> S;

    /// The log likelihood of one observation, numbered from 0, up to a constant.
    fn log_likelihood<S: Scalar>(&self, observation: usize, theta: &[S]) -> S;
}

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

    schedule_options!();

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
