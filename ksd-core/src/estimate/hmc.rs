//! A few chains of Metropolis-adjusted Hamiltonian Monte Carlo, which start at the draws and share their tuning.

use super::metric::Root;
use crate::error::Result;
use crate::parallel;
use crate::prepare::{Caller, Place, Points, Prepared};
use crate::progress::Monitor;
use crate::random::{MOVES, shuffle, standard_normal, stream, uniform};
use nalgebra::{DMatrix, DVector};
use rand::rngs::Xoshiro256PlusPlus;

/// Enough chains for each to be short, and few enough that their warm-up is cheap.
const CHAINS: usize = 32;

/// The draws that give the first metric.
const SUBSAMPLE: usize = 4096;

/// The range of a trajectory's time, about a quarter of a normal's period, and the most steps in it.
const TIME: [f64; 2] = [0.8, 2.4];
const MOST_LEAPS: f64 = 64.0;

/// Trajectories grow, at most so many times, while some parameter keeps more than this autocorrelation.
const MOST_STRETCH: f64 = 4.0;
const SLOW: f64 = 0.5;

/// The range of the log of a chain's step, about the shared one. Short steps enter where the target narrows.
const JITTER: [f64; 2] = [-0.8, 0.3];

/// The share of moves to accept, at first and at most.
const ACCEPTANCE: [f64; 2] = [0.8, 0.97];

/// A chain that accepts a smaller share of a round's moves is stuck where the target is stiff.
const STUCK: f64 = 0.3;

/// A trajectory has diverged if its energy rose by this much, as in Stan.
const DIVERGENT: f64 = 1000.0;

/// A point on the whitened scale.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) point: DVector<f64>,
    pub(crate) log_density: f64,
    pub(crate) score: DVector<f64>,
    /// Whether the transition that ended here diverged.
    pub(crate) is_divergent: bool,
}

struct Chain {
    rng: Xoshiro256PlusPlus,
    /// Its start, and its state after each transition.
    states: Vec<State>,
    /// Its step over the shared one. It changes only between rounds, so each round keeps to the target.
    pace: f64,
    /// The chance of each of its moves in this round.
    chances: Vec<f64>,
}

pub(crate) struct Chains<'a> {
    target: &'a Caller<'a>,
    prepared: &'a Prepared,
    chains: Vec<Chain>,
    rng: Xoshiro256PlusPlus,
    root: Root,
    step: f64,
    /// How many times the usual [`TIME`] the longest trajectories take.
    stretch: f64,
    acceptance: f64,
    budget: usize,
    pub(crate) evaluations: usize,
}

impl<'a> Chains<'a> {
    pub(crate) fn start(
        target: &'a Caller,
        prepared: &'a Prepared,
        budget: usize,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (sample, mut rng) = (&prepared.sample, stream(seed, [MOVES, CHAINS]));
        let mut positions: Vec<usize> = sample.spaced(SUBSAMPLE).collect();
        let (points, distinct) =
            (sample.at(positions.iter().copied()).points(), sample.distinct(&positions));
        let root = Root::identity(sample.dim).refit(points, distinct, monitor)?;

        shuffle(&mut positions, &mut rng);
        let starts = Vec::from_iter(positions.into_iter().cycle().take(CHAINS.min(budget)));
        let points = starts.iter().map(|&i| DVector::from_column_slice(sample.draw(i)));
        let chains = states_at(points.collect(), target, prepared, monitor)?
            .into_iter()
            .enumerate()
            .filter_map(|(chain, start)| {
                Some(Chain {
                    rng: stream(seed, [MOVES, chain]),
                    states: vec![start?],
                    pace: 1.0,
                    chances: Vec::new(),
                })
            });
        let (chains, step) = (chains.collect(), 0.8 * (sample.dim as f64).powf(-0.25));
        Ok(Self {
            target,
            prepared,
            chains,
            rng,
            root,
            step,
            stretch: 1.0,
            acceptance: ACCEPTANCE[0],
            budget,
            evaluations: starts.len(),
        })
    }

    /// The transitions that each chain has made.
    pub(crate) fn len(&self) -> usize {
        self.chains.first().map_or(0, |chain| chain.states.len() - 1)
    }

    /// Each chain's states, without the first third as its warm-up.
    pub(crate) fn kept(&self) -> impl Iterator<Item = &[State]> {
        self.chains.iter().map(|chain| &chain.states[1 + self.len() / 3..])
    }

    /// One transition of each chain, unless the budget does not allow for it.
    pub(crate) fn advance(&mut self, monitor: &Monitor) -> Result<bool> {
        let time = within([TIME[0], TIME[1] * self.stretch], &mut self.rng);
        let leaps = (time / self.step).ceil().clamp(1.0, MOST_LEAPS) as usize;
        if self.chains.is_empty() || self.evaluations + leaps * self.chains.len() > self.budget {
            return Ok(false);
        }
        // The chains leap together, so that the target gets their points at once.
        let (root, mut calls) = (&self.root, 0);
        let mut paths =
            Vec::from_iter(self.chains.iter_mut().map(|chain| chain.set_out(self.step)));
        for _ in 0..leaps {
            let mut going = Vec::from_iter(paths.iter_mut().filter(|path| !path.end.is_divergent));
            let points = parallel::map(&mut going, |path| path.drift(root));
            calls += points.len();
            let states = states_at(points, self.target, self.prepared, monitor)?;
            parallel::map(going.into_iter().zip(states), |(path, state)| path.arrive(state, root));
        }
        let chances =
            self.chains.iter_mut().zip(paths).map(|(chain, path)| chain.accept_or_stay(path));
        let accepted = chances.sum::<f64>() / self.chains.len() as f64;
        // The tuning dies away, so that the chains keep to the target.
        self.step *= ((accepted - self.acceptance) * (12.0 / self.len() as f64).min(2.0)).exp();
        self.evaluations += calls;
        monitor.advance(calls, self.budget).map(|()| true)
    }

    /// Fits the metric and the trajectories to the kept states, and takes shorter steps if they `diverged`.
    pub(crate) fn retune(&mut self, diverged: bool, monitor: &Monitor) -> Result<()> {
        let states: Vec<&State> = self.kept().flatten().collect();
        let mut states: Vec<&State> =
            states.iter().step_by(states.len().div_ceil(SUBSAMPLE).max(1)).copied().collect();
        states.dedup_by_key(|state| state.log_density);
        let all = |part: fn(&State) -> DVector<f64>| {
            DMatrix::from_columns(&Vec::from_iter(states.iter().copied().map(part)))
        };
        let points = Points {
            draws: all(|state| state.point.clone()),
            scores: all(|state| state.score.clone()),
        };
        let (distinct, root) = (states.len(), std::mem::replace(&mut self.root, Root::identity(0)));
        self.root = root.refit(points, distinct, monitor)?;
        self.chains.iter_mut().for_each(Chain::set_pace);
        // A jump grows with the time, and 1 − ρ with its square.
        let factor = ((1.0 - SLOW) / self.least_jump()).sqrt().clamp(0.5, 2.0);
        self.stretch = (self.stretch * factor).clamp(1.0, MOST_STRETCH);
        if diverged {
            self.acceptance = self.acceptance.midpoint(1.0).min(ACCEPTANCE[1]);
            self.step *= 0.7;
        }
        Ok(())
    }

    /// One less the largest lag-1 autocorrelation of any unconstrained parameter, over the latest round's moves.
    fn least_jump(&self) -> f64 {
        let latest =
            self.chains.iter().flat_map(|chain| chain.states[self.len() * 2 / 3..].windows(2));
        let moves =
            Vec::from_iter(latest.filter(|pair| pair[0].log_density != pair[1].log_density));
        if moves.is_empty() {
            return 1.0 - SLOW;
        }
        let [from, to] = [0, 1].map(|end| {
            let some = moves.iter().step_by(moves.len().div_ceil(SUBSAMPLE));
            DMatrix::from_columns(&Vec::from_iter(
                some.map(|pair| DVector::from(self.prepared.unwhiten(pair[end].point.as_slice()))),
            ))
        });
        let jumps = (&to - &from).map(|jump| jump * jump).column_mean();
        jumps
            .component_div(&(from.column_variance() + to.column_variance()))
            .iter()
            .copied()
            .fold(1.0, f64::min)
    }
}

/// A trajectory under way.
struct Path {
    end: State,
    momentum: DVector<f64>,
    step: f64,
    first_energy: f64,
}

impl Chain {
    fn set_out(&mut self, step: f64) -> Path {
        let end = State { is_divergent: false, ..self.states[self.states.len() - 1].clone() };
        let momentum = DVector::from_fn(end.point.len(), |_, _| standard_normal(&mut self.rng));
        let path = Path {
            end,
            momentum,
            step: step * self.pace * within(JITTER, &mut self.rng).exp(),
            first_energy: 0.0,
        };
        Path { first_energy: path.energy(), ..path }
    }

    /// Gives the chance with which the move was accepted.
    fn accept_or_stay(&mut self, path: Path) -> f64 {
        let is_divergent = path.end.is_divergent;
        let chance =
            if is_divergent { 0.0 } else { (path.first_energy - path.energy()).exp().min(1.0) };
        let next = if uniform(&mut self.rng) < chance {
            path.end
        } else {
            self.states[self.states.len() - 1].clone()
        };
        self.states.push(State { is_divergent, ..next });
        self.chances.push(chance);
        chance
    }

    /// Slows down if it is stuck, and catches up once it is not.
    fn set_pace(&mut self) {
        let count = self.chances.len() as f64;
        let accepted = self.chances.drain(..).sum::<f64>() / count;
        if accepted < STUCK {
            self.pace /= 4.0;
        } else if accepted > ACCEPTANCE[0] {
            self.pace = (3.0 * self.pace).min(1.0);
        }
    }
}

/// The leapfrog's two halves.
impl Path {
    fn drift(&mut self, root: &Root) -> DVector<f64> {
        self.kick(root);
        &self.end.point + root.times(&self.momentum) * self.step
    }

    fn arrive(&mut self, state: Option<State>, root: &Root) {
        let is_inside = state.map(|state| self.end = state).is_some();
        self.kick(root);
        self.end.is_divergent = !(is_inside && self.energy() - self.first_energy < DIVERGENT);
    }

    fn kick(&mut self, root: &Root) {
        self.momentum.axpy(self.step / 2.0, &root.transposed_times(&self.end.score), 1.0);
    }

    fn energy(&self) -> f64 {
        self.momentum.norm_squared() / 2.0 - self.end.log_density
    }
}

fn states_at(
    points: Vec<DVector<f64>>,
    target: &Caller,
    prepared: &Prepared,
    monitor: &Monitor,
) -> Result<Vec<Option<State>>> {
    let state = |Place { point, log_density, score }| State {
        point,
        log_density,
        score,
        is_divergent: false,
    };
    Ok(prepared
        .evaluate(target, points, monitor)?
        .into_iter()
        .map(|place| place.map(state))
        .collect())
}

fn within([low, high]: [f64; 2], rng: &mut Xoshiro256PlusPlus) -> f64 {
    low + (high - low) * uniform(rng)
}
