//! One repair: warm up, sample until the draws are precise, and test them once.
//!
//! Draws that do not pass are thrown away. The next attempt takes shorter steps and makes more draws, so that its
//! test is the stricter one.

use crate::error::Refusal;
use crate::map::NEAR;
use crate::precision::{LEAST_EFFECTIVE, Precision};
use crate::sampler::{CHAINS, Chains};
use crate::warm_up::Warm;
use ksd_core::{Error, Moved, Outcome, Result, Start, Verdict};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use std::cell::Cell;
use std::sync::Arc;

/// The acceptance rate of each attempt.
const ACCEPTANCES: [f64; 4] = [0.85, 0.9, 0.95, 0.98];

/// After so many tests that were not passed, the next might be by luck.
const MOST_FAILURES: usize = 3;

/// With a larger share of divergences, a part of the target may be out of reach.
const DIVERGENT: f64 = 0.002;

/// The share of the effective draws that a near-normal target needs for its table.
const BRIEF: f64 = 0.3;

/// After so many calls, less precision will do.
const COSTLY: usize = 30_000;

/// The transitions before the precision is first measured.
const FIRST_LOOK: usize = 72;

/// The least transitions once a long tail has shown.
const DISTRUSTED: usize = 500;

/// With fewer effective draws for each transition, chains take more than one step in each, and then start again.
const SLOW: f64 = 0.2;
const SLUGGISH: f64 = 0.04;

/// Chains are thinned to keep their draws below this number, and below so many values, while they have some to spare.
const MOST_DRAWS: usize = 12_000;
const MOST_VALUES: usize = 1 << 24;

/// The most calls that are set aside for the test, and at most a quarter of the budget.
const RESERVE: usize = 12_000;

/// What the draws are for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// The user, who may ask for a number of them.
    Draws(Option<usize>),
    /// Estimates, whose margins are so many times too wide.
    Table(&'a dyn Fn(&Outcome) -> f64),
}

pub(crate) struct Run<'a> {
    pub(crate) start: &'a Start<'a>,
    pub(crate) budget: usize,
    attempts: usize,
    failures: usize,
    pub(crate) rng: Xoshiro256PlusPlus,
    pub(crate) modes: Vec<Warm>,
    purpose: Purpose<'a>,
    /// The calls that it expects to have made in the end.
    expected: Cell<f64>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(start: &'a Start<'a>, budget: usize, purpose: Purpose<'a>) -> Self {
        let (rng, expected) = (Xoshiro256PlusPlus::seed_from_u64(start.seed), f64::INFINITY.into());
        Self { start, budget, attempts: 0, failures: 0, rng, modes: Vec::new(), purpose, expected }
    }

    /// The calls that it may still make before the test.
    pub(crate) fn left(&self) -> usize {
        (self.budget - RESERVE.min(self.budget / 4)).saturating_sub(self.start.calls())
    }

    /// Tells of the progress, and says whether any budget is left.
    pub(crate) fn goes_on(&self) -> Result<bool> {
        let calls = self.start.calls() as f64;
        let expected = Some(self.expected.get())
            .filter(|own| own.is_finite())
            .unwrap_or(30_000.0 + 4.0 * calls);
        self.start.tell(0.95 * calls / expected.max(calls).min(self.budget as f64))?;
        Ok(self.left() >= CHAINS)
    }

    pub(crate) fn acceptance(&self) -> f64 {
        ACCEPTANCES[self.attempts]
    }

    /// Whether slow chains may start again, with a map from the draws that they have made.
    fn may_retune(&self) -> bool {
        self.attempts < 2 && self.start.calls() < self.budget / 4
    }

    pub(crate) fn is_for_a_table(&self) -> bool {
        matches!(self.purpose, Purpose::Table(_))
    }

    pub(crate) fn repair(&mut self) -> Result<std::result::Result<Moved, Refusal>> {
        if !self.goes_on()? {
            return Ok(Err(Refusal::Spent { budget: self.budget }));
        }
        self.warm_up(self.start.sites.iter().cloned().map(Arc::new).collect(), true)?;
        if self.modes.is_empty() {
            return Ok(Err(Refusal::NoStart));
        }
        let mut searches = 0;
        loop {
            let (refusal, outcome) = match self.attempt()? {
                Ok(moved) if moved.outcome.verdict() == Verdict::NotRejected => {
                    return Ok(Ok(moved));
                }
                Ok(Moved { outcome, .. }) => (Refusal::of(&outcome), Some(outcome)),
                Err(refusal) => (refusal, None),
            };
            let is_final = matches!(refusal, Refusal::Spent { .. } | Refusal::Slow { .. })
                && !self.may_retune();
            if is_final || self.modes.is_empty() || !self.goes_on()? {
                return Ok(Err(refusal));
            }
            if let Some(outcome) =
                outcome.filter(|own| own.modes().len() > self.modes.len() && searches < 2)
            {
                self.enter_modes(&outcome)?;
                searches += 1;
                continue;
            }
            self.failures += usize::from(matches!(refusal, Refusal::NotPassed(_)));
            self.attempts += 1;
            if self.attempts == ACCEPTANCES.len() || self.failures == MOST_FAILURES {
                return Ok(Err(refusal));
            }
            for mut warm in std::mem::take(&mut self.modes) {
                self.refit(&mut warm)?;
                self.tune(&mut warm)?;
                self.modes.push(warm);
            }
        }
    }

    fn attempt(&mut self) -> Result<std::result::Result<Moved, Refusal>> {
        let kernels = Vec::from_iter(self.modes.iter().map(|warm| warm.kernel.clone()));
        let mut is_near = kernels.iter().all(|kernel| kernel.misfit < NEAR);
        let ends = (0..CHAINS).map(|k| self.modes[k % self.modes.len()].ends[k].clone());
        let mut chains = Chains::new(kernels, ends.collect(), &mut self.rng);
        if self.modes.len() > 1 {
            // The chains start in equal shares.
            chains.run(self.start, FIRST_LOOK, None, &|| self.goes_on())?;
            chains = Chains::new(chains.kernels.clone(), chains.ends(), &mut self.rng);
        }
        let (mut least, mut is_last) = (FIRST_LOOK, false);
        let moved = loop {
            // For a near-normal target, control variates make up for few draws.
            let is_brief = is_near && self.is_for_a_table();
            if let Some(refusal) = self.sample(&mut chains, least, is_brief)? {
                break Err(refusal);
            }
            let moved = match self.test(&chains) {
                Err(
                    Error::IdenticalDraws { .. }
                    | Error::ConstantColumn { .. }
                    | Error::DependentColumn { .. },
                ) => {
                    break Err(Refusal::Stuck);
                }
                moved => moved?,
            };
            let (outcome, transitions) = (&moved.outcome, chains.chains[0].transitions);
            if outcome.verdict() != Verdict::NotRejected {
                break Ok(moved);
            }
            if is_near
                && (outcome.has_long_tail()
                    || outcome.estimates().iter().any(|row| row.unknown().is_some()))
            {
                // The target only looked normal, and single steps seldom enter a long tail.
                chains.distrust_maps();
                (least, is_near) = (DISTRUSTED.max(2 * transitions), false);
                continue;
            }
            let Purpose::Table(vagueness) = self.purpose else { break Ok(moved) };
            let growth = 1.2 * vagueness(outcome).powi(2).min(16.0);
            if is_last || growth <= 1.2 || growth * self.start.calls() as f64 > self.budget as f64 {
                break Ok(moved);
            }
            (least, is_last) = ((growth * transitions as f64) as usize, true);
        };
        let is_slow = matches!(moved, Err(Refusal::Slow { .. })) && chains.len() >= FIRST_LOOK;
        if is_slow && self.modes.len() == 1 && self.may_retune() && self.part(&chains)? {
            return if self.modes.len() > 1 { self.attempt() } else { Ok(Err(Refusal::Stuck)) };
        }
        if let [warm] = &mut self.modes[..]
            && chains.len() >= FIRST_LOOK / 2
        {
            warm.sites = chains.chains.iter().flat_map(|chain| chain.sites.clone()).collect();
            warm.ends = chains.ends();
        }
        Ok(moved)
    }

    /// Runs the chains for at least so many transitions, and until they are precise enough.
    fn sample(&self, chains: &mut Chains, least: usize, is_brief: bool) -> Result<Option<Refusal>> {
        let (start, dim) = (self.start, self.start.names.len());
        let wanted = if let Purpose::Draws(Some(count)) = self.purpose { count } else { 0 };
        let most = MOST_DRAWS.min((MOST_VALUES / dim).max(4000)).max(2 * wanted + 2 * CHAINS);
        let (before, made) = (start.calls(), chains.chains[0].transitions);
        let mut transitions = least.max(wanted.div_ceil(CHAINS));
        loop {
            while transitions / chains.thin * CHAINS > most {
                chains.halve();
            }
            transitions = transitions.next_multiple_of(chains.thin);
            chains.run(start, transitions, None, &|| self.goes_on())?;
            let (len, is_spent) = (chains.len(), !self.goes_on()?);
            if len < FIRST_LOOK / 2 {
                return Ok(Some(Refusal::Spent { budget: self.budget }));
            }
            let all: usize = chains.chains.iter().map(|chain| chain.transitions).sum();
            let divergences = chains.divergences();
            let sites = chains.chains.iter().flat_map(|chain| &chain.sites[..len]);
            let Precision { growth, is_agreed, slowest } = Precision::of(
                start,
                &start.values(&Vec::from_iter(sites.map(|own| &**own)))?,
                len,
                start.calls() > COSTLY,
            )?;
            let pace = (start.calls() - before) as f64 / (transitions - made).max(1) as f64;
            let calls =
                |growth: f64| start.calls() as f64 + (growth - 1.0) * pace * transitions as f64;
            let needed = if is_brief { growth[0] * BRIEF } else { growth[1] };
            let needed =
                ((1.0 + self.failures as f64 / 2.0) * needed).max(wanted as f64 / 4.0 / slowest.1);
            let needed = if is_agreed || self.is_for_a_table() { needed } else { needed.max(1.2) };
            self.expected.set(calls(needed));
            let is_done = needed <= 1.0 || (is_spent && slowest.1 >= LEAST_EFFECTIVE);
            let expected = DIVERGENT * all as f64;
            if divergences as f64
                > expected + if is_done { 0.0 } else { 3.0 * expected.sqrt() + 1.0 }
            {
                return Ok(Some(Refusal::Diverged { count: divergences, transitions: all }));
            }
            if is_done && len * CHAINS >= wanted {
                return Ok(None);
            }
            let is_hopeless =
                start.calls() > self.budget / 4 && calls(growth[0]) > 2.0 * self.budget as f64;
            let is_sluggish = self.may_retune() && all >= 1500 && slowest.1 < SLUGGISH * all as f64;
            if is_spent || is_hopeless || is_sluggish {
                let (name, effective) = (start.name(slowest.0), slowest.1);
                let needed = calls(needed) as usize;
                return Ok(Some(Refusal::Slow { budget: self.budget, name, effective, needed }));
            }
            if slowest.1 < SLOW * all as f64 && needed > 1.6 {
                chains.distrust_maps();
            }
            // The slowest of many values looks slower than it is while the chains are short.
            transitions = (transitions as f64 * (0.8 * needed).clamp(1.15, 3.0)) as usize;
        }
    }

    fn test(&self, chains: &Chains) -> Result<Moved> {
        let len = chains.len();
        let count = match self.purpose {
            Purpose::Draws(Some(count)) => count.div_ceil(CHAINS).min(len),
            _ => len,
        };
        let kept = chains
            .chains
            .iter()
            .map(|chain| (0..count).map(|k| &*chain.sites[k * len / count]).collect());
        self.start
            .test(&Vec::from_iter(kept), (chains.divergences() * count).div_ceil(len * chains.thin))
    }
}
