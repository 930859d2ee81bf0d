//! Chains that run side by side. Each goes at its own pace, and one call of the target takes a point from each.
//!
//! Every mode has a map of its own, and holds the points that its map finds likeliest. A transition stays within
//! its mode, and is followed by a Metropolis jump to the same q under another map (Wang, Jones and Meng 2022).

mod stride;
mod trajectory;

use crate::map::{Map, NEAR, State, Tape};
use ksd_core::{Result, Site, Start, dot};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;
use trajectory::{Record, Trajectory};

/// Enough to fill a batch, and few enough that each is long for R-hat.
pub(crate) const CHAINS: usize = 8;

const MOST_DEPTH: usize = 9;

/// Under a near map, one step of this size is most of the way to an independent draw.
const LONG_STEP: f64 = 1.05;

/// A single step may be accepted so much less often than a trajectory.
const LEEWAY: f64 = 0.08;

/// A map with fewer multiplications does not repay a task.
const LEAST_WORK: usize = 4000;

/// How chains move within one mode.
#[derive(Clone)]
pub(crate) struct Kernel {
    pub(crate) map: Map,
    pub(crate) misfit: f64,
    pub(crate) step: f64,
}

pub(crate) struct Chain {
    pub(crate) sites: Vec<Arc<Site>>,
    pub(crate) divergences: usize,
    /// The transitions that it has made. Every `thin`-th is among its sites.
    pub(crate) transitions: usize,
    state: State,
    mode: usize,
    /// While tuning, a chain that starts in a tight spot shortens its own steps.
    caution: f64,
    rng: Xoshiro256PlusPlus,
    task: Option<Task>,
    /// The point that it waits for, and the way back from there.
    asked: Option<(Vec<f64>, Tape)>,
}

enum Task {
    Moving(Box<Trajectory>),
    /// To this mode.
    Jumping(usize),
}

pub(crate) struct Chains {
    pub(crate) kernels: Vec<Kernel>,
    pub(crate) chains: Vec<Chain>,
    pub(crate) thin: usize,
    /// The most doublings of a trajectory.
    pub(crate) depth: usize,
}

impl Chains {
    /// A chain from each site.
    pub(crate) fn new(
        kernels: Vec<Kernel>,
        sites: Vec<Arc<Site>>,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let chain = |site: Arc<Site>| {
            let mode = home(&kernels, &site);
            Chain {
                sites: Vec::new(),
                divergences: 0,
                transitions: 0,
                state: kernels[mode].map.state(site),
                mode,
                caution: 1.0,
                rng: Xoshiro256PlusPlus::from_rng(rng),
                task: None,
                asked: None,
            }
        };
        Self { chains: sites.into_iter().map(chain).collect(), kernels, thin: 1, depth: MOST_DEPTH }
    }

    pub(crate) fn divergences(&self) -> usize {
        self.chains.iter().map(|chain| chain.divergences).sum()
    }

    /// Where each chain is now.
    pub(crate) fn ends(&self) -> Vec<Arc<Site>> {
        self.chains.iter().map(|chain| chain.state.site.clone()).collect()
    }

    /// The draws that every chain has.
    pub(crate) fn len(&self) -> usize {
        self.chains.iter().map(|chain| chain.sites.len()).min().unwrap_or(0)
    }

    /// One coordinate of every chain, or log p after the last.
    pub(crate) fn series(&self, j: usize) -> Vec<f64> {
        let sites = self.chains.iter().flat_map(|chain| &chain.sites[..self.len()]);
        sites.map(|site| site.point.get(j).copied().unwrap_or(site.log_density)).collect()
    }

    /// For when the maps are not as near as they seemed, so that single steps wander.
    pub(crate) fn distrust_maps(&mut self) {
        self.kernels.iter_mut().for_each(|kernel| kernel.misfit = kernel.misfit.max(NEAR));
    }

    /// Keeps every other draw, from now on too.
    pub(crate) fn halve(&mut self) {
        self.thin *= 2;
        for chain in &mut self.chains {
            chain.sites = chain.sites.iter().skip(1).step_by(2).cloned().collect();
        }
    }

    /// Runs until each chain has made so many transitions in all, or `goes_on` says no. With an `acceptance` to
    /// aim for, the steps are tuned meanwhile, so the draws are not yet the target's.
    pub(crate) fn run(
        &mut self,
        start: &Start,
        transitions: usize,
        acceptance: Option<f64>,
        goes_on: &dyn Fn() -> Result<bool>,
    ) -> Result<()> {
        let Self { kernels, chains, thin, depth } = self;
        let (mut answers, mut tuned) = (vec![None; chains.len()], Vec::new());
        loop {
            let is_going = goes_on()?;
            let advance = |(chain, answer): (&mut Chain, &mut Option<Site>)| {
                let record = chain.hear(kernels, answer.take(), *thin, acceptance.is_some());
                (
                    record,
                    (is_going && chain.transitions < transitions)
                        .then(|| chain.ask(kernels, *depth)),
                )
            };
            let (records, points): (Vec<_>, Vec<_>) = if kernels[0].map.work() < LEAST_WORK {
                chains.iter_mut().zip(&mut answers).map(advance).unzip()
            } else {
                chains.par_iter_mut().zip(&mut answers).map(advance).unzip()
            };
            for (record, goal) in records.into_iter().flatten().zip(acceptance.into_iter().cycle())
            {
                let goal = if kernels[0].misfit < NEAR { goal - LEEWAY } else { goal };
                let gain = (2.0 / (8.0 + tuned.len() as f64).sqrt()).max(0.2);
                let change = gain * (record.accepted / record.steps as f64 - goal);
                kernels[0].step = (kernels[0].step * change.exp()).clamp(1e-6, FRAC_PI_2);
                tuned.push(kernels[0].step.ln());
            }
            let asking = Vec::from_iter((0..points.len()).filter(|&k| points[k].is_some()));
            if asking.is_empty() {
                break;
            }
            let sites = start.evaluate(points.into_iter().flatten().collect())?;
            asking.into_iter().zip(sites).for_each(|(k, site)| answers[k] = site);
        }
        if let later @ [_, ..] = &tuned[tuned.len() / 2..] {
            kernels[0].step = (later.iter().sum::<f64>() / later.len() as f64).exp();
        }
        Ok(())
    }
}

impl Chain {
    /// The model's point at which it needs the target.
    fn ask(&mut self, kernels: &[Kernel], depth: usize) -> Vec<f64> {
        let Self { state, rng, .. } = self;
        let Kernel { misfit, step, .. } = kernels[self.mode];
        let task = self.task.get_or_insert_with(|| {
            let most_depth = if step > LONG_STEP && misfit < NEAR { 1 } else { depth };
            // Steps of one size can be in tune with an orbit.
            let step = step * self.caution * rng.random_range(0.85..1.1);

            Task::Moving(Trajectory::new(state.clone(), step, most_depth, rng).into())
        });
        let (mode, point) = match task {
            Task::Moving(trajectory) => (self.mode, trajectory.ask(rng)),
            Task::Jumping(mode) => (*mode, state.point.clone()),
        };
        let (theirs, tape) = kernels[mode].map.forward(&point);
        self.asked = Some((point, tape));
        theirs
    }

    /// Takes the target at the point that it asked for, if it did. Gives the record of a trajectory that ends there.
    fn hear(
        &mut self,
        kernels: &[Kernel],
        site: Option<Site>,
        thin: usize,
        is_tuning: bool,
    ) -> Option<Record> {
        let (point, tape) = self.asked.take()?;
        let state =
            |mode: usize| site.map(|site| kernels[mode].map.pull_back(point, &tape, site.into()));
        let mut found = None;
        match self.task.as_mut()? {
            Task::Moving(trajectory) => {
                let (next, record) = trajectory.tell(state(self.mode), &mut self.rng)?;
                if home(kernels, &next.site) == self.mode {
                    self.state = next;
                }
                self.divergences += usize::from(record.is_divergent);
                if is_tuning {
                    let is_stuck = record.accepted < 0.05 * record.steps as f64;
                    self.caution =
                        if is_stuck { self.caution / 3.0 } else { (2.0 * self.caution).min(1.0) };
                }
                found = Some(record);
                if kernels.len() > 1 {
                    let other =
                        (self.mode + self.rng.random_range(1..kernels.len())) % kernels.len();
                    self.task = Some(Task::Jumping(other));
                    return found;
                }
            }
            &mut Task::Jumping(mode) => {
                let floor = self.state.log_density + self.rng.random::<f64>().ln();
                let is_taken =
                    |next: &State| next.log_density > floor && home(kernels, &next.site) == mode;
                if let Some(next) = state(mode).filter(is_taken) {
                    (self.state, self.mode) = (next, mode);
                }
            }
        }
        (self.task, self.transitions) = (None, self.transitions + 1);
        self.sites.extend(self.transitions.is_multiple_of(thin).then(|| self.state.site.clone()));
        found
    }
}

/// The mode under whose map a standard normal gives the site the greatest density.
fn home(kernels: &[Kernel], site: &Arc<Site>) -> usize {
    if kernels.len() == 1 {
        return 0;
    }
    let surprise = |kernel: &Kernel| {
        let state = kernel.map.state(site.clone());
        dot(&state.point, &state.point) / 2.0 + state.log_density - site.log_density
    };
    kernels
        .iter()
        .map(surprise)
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |own| own.0)
}
