//! Chains that disagree. Each may fit the scores where it lies, so the p-value need not show it.

use super::r_hat::{self, RHat};
use super::{Doubt, Effect, distinct, listed};
use crate::checks::Modes;
use crate::error::Result;
use crate::prepare::{Flip, LONG_CHAIN, Order, Prepared, Sample};
use crate::progress::Monitor;

/// Gelman and Rubin's limit. Beyond it a few chains do not pass even if they are merely slow, as they
/// then have under a hundred effective draws.
const SLOW: f64 = 1.1;

/// From this many chains on, each may be short: together they are enough draws of whatever parts them.
const MANY: usize = 16;

/// Modes are right if no share is further than this from its weight.
const SHARE_ERROR: f64 = 0.05;

/// How far the chains agree, on the natural scale and before any are merged.
#[derive(Default)]
pub(crate) struct Agreement {
    r_hats: Vec<RHat>,
    pub(super) names: Vec<String>,
    chains: usize,
}

impl Agreement {
    pub(crate) fn of(sample: &Sample, monitor: &Monitor) -> Result<Self> {
        Ok(Self {
            r_hats: r_hat::of_each(sample, monitor)?,
            names: sample.names.clone(),
            chains: sample.chains.len(),
        })
    }

    /// The largest. The halves of nested sampling's draws are meant to differ.
    pub(crate) fn r_hat(&self, prepared: &Prepared) -> Option<f64> {
        let values = self.r_hats.iter().map(|r_hat| r_hat.value);
        values.reduce(f64::max).filter(|_| !matches!(prepared.dependence.order, Order::Nested))
    }

    /// The doubt, and the effective draws across the chains.
    pub(crate) fn find(
        &self,
        prepared: &Prepared,
        modes: Option<&Modes>,
        flip: Flip,
        is_significant: bool,
        monitor: &Monitor,
    ) -> Result<Option<(Doubt, f64)>> {
        let is_unweighed = modes.is_some_and(|modes| modes.unweighed.is_some());
        let apart = self.apart(prepared, is_unweighed);
        let Some(&(worst, limit)) = apart.first() else { return Ok(None) };
        if self.r_hat(prepared).is_none() || (self.chains == 1 && flip == Flip::Independent) {
            return Ok(None);
        }
        if let Some(modes) = modes.filter(|modes| !is_significant && are_right(modes, prepared))
            && Self::of(&within_modes(&prepared.sample, modes), monitor)?
                .apart(prepared, false)
                .is_empty()
        {
            return Ok(None);
        }
        let parameters =
            distinct(apart.iter().map(|(r_hat, _)| self.names[r_hat.parameter].as_str()));
        let doubt = doubt(&parameters, worst.value, self.chains).measured(worst.value, limit);
        Ok(Some((doubt, worst.effective_draws)))
    }

    /// Those beyond their limit, with that limit, the largest first.
    fn apart(
        &self,
        Prepared { sample, dependence, .. }: &Prepared,
        is_unweighed: bool,
    ) -> Vec<(RHat, f64)> {
        let is_long = (sample.len() / self.chains.max(1)) as f64
            >= LONG_CHAIN * dependence.timescale.unwrap_or(1.0);
        let limit = |r_hat: &RHat| match self.chains {
            // However many chains there are, what moves in none of them was not sampled.
            _ if r_hat.value.round() >= r_hat::FROZEN => SLOW,
            1 => r_hat.by_chance,
            // No number of chains makes up for modes whose weights nothing has checked.
            chains if chains < MANY || is_unweighed => r_hat.by_chance.min(SLOW),
            _ if is_long => r_hat.by_chance,
            // The bootstrap has taken their differences for slowness.
            _ => f64::INFINITY,
        };
        let mut apart = Vec::from_iter(self.r_hats.iter().map(|r_hat| (*r_hat, limit(r_hat))));
        apart.retain(|(r_hat, limit)| r_hat.value > *limit);
        apart.sort_by(|a, b| b.0.value.total_cmp(&a.0.value));
        apart
    }
}

fn are_right(modes: &Modes, prepared: &Prepared) -> bool {
    let modes = modes.separated(prepared);
    !modes.is_empty()
        && modes.iter().all(|mode| {
            mode.weight.is_some_and(|weight| (weight - mode.share).abs() <= SHARE_ERROR)
        })
}

/// Each draw, standardised within its own mode.
fn within_modes(sample: &Sample, modes: &Modes) -> Sample {
    let mut within = sample.clone();
    for members in &modes.members {
        let own = sample.at(members.iter().copied());
        let means = own.mean_of(|_, x, _| x);
        let variances = own.mean_of(|j, x, _| (x - means[j]).powi(2));
        for (&i, j) in members.iter().flat_map(|i| (0..sample.dim).map(move |j| (i, j))) {
            within.draws[i * sample.dim + j] =
                (sample.draw(i)[j] - means[j]) / variances[j].sqrt().max(f64::MIN_POSITIVE);
        }
    }
    within
}

fn doubt(parameters: &[String], r_hat: f64, chains: usize) -> Doubt {
    let subject = if chains == 1 { "the halves of the chain" } else { "the chains" };
    let brief = format!("{subject} disagree (R-hat {r_hat:.2})");
    let sentence = format!(
        "{subject} disagree in {}, with an R-hat of up to {r_hat:.2}; look at the traces for separate \
         modes or leftover warm-up, and run for longer or reparameterise",
        listed(parameters)
    );
    Doubt::new("chains_disagree", Effect::NoPass, sentence).in_brief(brief).of(parameters)
}
