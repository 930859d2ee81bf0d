//! The loop that all samplers share: burn in, thin, record.

use super::Sampler;
use super::exact::generator;
use crate::error::{at_least, exactly, finite, positive, require};
use crate::{Error, Result};
use ksd_core::{Draws, LogDensity};
use rand::rngs::Xoshiro256PlusPlus;

/// The output of a [`Sampler`].
#[derive(Clone, Debug)]
pub struct Chain {
    draws: Draws<f64>,
    acceptance_rate: f64,
}

impl Chain {
    /// The draws, after burn-in and thinning.
    pub fn draws(&self) -> &Draws<f64> {
        &self.draws
    }

    /// The share of all proposals that were accepted.
    pub fn acceptance_rate(&self) -> f64 {
        self.acceptance_rate
    }
}

/// What became of one proposal.
pub(super) enum Move {
    Accepted(Vec<f64>),
    Rejected,
    LeftSupport,
}

impl Sampler {
    pub(super) fn check(&self, target: &impl LogDensity, start: &[f64], n: usize) -> Result<()> {
        positive("the step", self.step)?;
        at_least("the thinning", self.thin, 1)?;
        at_least("the number of draws", n, 1)?;
        exactly("the dimension of the start", start.len(), target.dim())?;
        finite("the start", start)?;
        let support = target.support();
        require(
            support.has_volume(),
            "the target's support",
            if support.has_simplex() {
                "a simplex"
            } else {
                "discrete, a sphere or a set of matrices"
            },
            "an open set for this sampler",
        )?;
        if support.contains(start) && target.log_density(start).is_finite() {
            Ok(())
        } else {
            Err(Error::OutsideSupport { step: 0 })
        }
    }

    pub(super) fn chain(
        &self,
        start: &[f64],
        n: usize,
        mut transition: impl FnMut(&[f64], &mut Xoshiro256PlusPlus) -> Result<Move>,
    ) -> Result<Chain> {
        let (mut rng, mut x, mut values, mut accepted) =
            (generator(self.seed), start.to_vec(), Vec::new(), 0_usize);
        let steps = n.saturating_mul(self.thin).saturating_add(self.burn_in);
        for step in 1..=steps {
            match transition(&x, &mut rng)? {
                Move::Accepted(proposal) => (x, accepted) = (proposal, accepted + 1),
                Move::Rejected => {}
                Move::LeftSupport => return Err(Error::OutsideSupport { step }),
            }
            if step > self.burn_in && (step - self.burn_in).is_multiple_of(self.thin) {
                values.extend_from_slice(&x);
            }
        }
        Ok(Chain {
            draws: Draws::from_vec(values, start.len())?,
            acceptance_rate: accepted as f64 / steps as f64,
        })
    }
}
