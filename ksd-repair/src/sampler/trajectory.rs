//! One transition of the No-U-Turn sampler (Hoffman and Gelman 2014; Betancourt 2017). It asks for one point at
//! a time, so that one call of the target can serve all chains.

use super::stride::{End, Leaf, Stride};
use crate::map::State;
use ksd_core::dot;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::StandardNormal;
use std::sync::Arc;

/// The share of transitions whose steps are never halved, and so can cross a jump in log p.
const PLAIN: f64 = 0.15;

/// A run of 2ᵏ leaves, from the first that was reached to the last.
struct Tree {
    ends: [Arc<Leaf>; 2],
    momenta: Vec<f64>,
    log_weight: f64,
    chosen: Arc<Leaf>,
    depth: usize,
}

pub(super) struct Trajectory {
    /// Its sign is the direction in which the tree grows.
    step: f64,
    most_depth: usize,
    energy: f64,
    tree: Tree,
    /// The trees that will make up its next doubling, the largest first.
    growing: Vec<Tree>,
    may_halve: bool,
    stride: Option<Stride>,
    record: Record,
}

/// What a transition did.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub(super) steps: usize,
    /// The sum over those of the chance of acceptance.
    pub(super) accepted: f64,
    pub(super) is_divergent: bool,
}

impl Tree {
    fn of(leaf: Arc<Leaf>, log_weight: f64) -> Self {
        let momenta = leaf.momentum.clone();
        Self { ends: [leaf.clone(), leaf.clone()], momenta, log_weight, chosen: leaf, depth: 0 }
    }

    /// Takes in the tree that follows it, and says whether they turn back. The last doubling `is_favoured`.
    fn join(&mut self, next: Self, is_favoured: bool, rng: &mut Xoshiro256PlusPlus) -> bool {
        let turns = |momenta: [&[f64]; 2], ends: [&Arc<Leaf>; 2]| {
            ends.iter()
                .any(|end| dot(momenta[0], &end.momentum) + dot(momenta[1], &end.momentum) <= 0.0)
        };
        let ([a, b], [c, d]) = (&self.ends, &next.ends);
        let is_turning = turns([&self.momenta, &next.momenta], [a, d])
            || turns([&self.momenta, &c.momentum], [a, c])
            || turns([&b.momentum, &next.momenta], [b, d]);
        let log_weight = ksd_core::log_sum_exp([self.log_weight, next.log_weight]);
        let rival = if is_favoured { self.log_weight } else { log_weight };
        if rng.random::<f64>().ln() < next.log_weight - rival {
            self.chosen = next.chosen;
        }
        self.momenta.iter_mut().zip(&next.momenta).for_each(|(sum, own)| *sum += own);
        (self.ends[1], self.log_weight) = (next.ends[1].clone(), log_weight);
        self.depth += 1;
        is_turning
    }
}

impl Trajectory {
    /// It takes at most 2 ^ `most_depth` − 1 steps.
    pub(super) fn new(
        state: State,
        step: f64,
        most_depth: usize,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Self {
        let momentum = rng.sample_iter(StandardNormal).take(state.point.len()).collect();
        let leaf = Arc::new(Leaf { state, momentum });
        let (energy, tree) = (leaf.energy(), Tree::of(leaf, 0.0));
        let (growing, stride, record) = Default::default();
        Self {
            step,
            most_depth,
            energy,
            tree,
            growing,
            may_halve: !rng.random_bool(PLAIN),
            stride,
            record,
        }
    }

    /// The next point at which it needs the target.
    pub(super) fn ask(&mut self, rng: &mut Xoshiro256PlusPlus) -> Vec<f64> {
        let stride = self.stride.get_or_insert_with(|| {
            if self.growing.is_empty() && rng.random() {
                self.step = -self.step;
                self.tree.ends.reverse();
            }
            let last = &self.growing.last().unwrap_or(&self.tree).ends[1];
            Stride::new(last.clone(), self.step, self.may_halve)
        });
        stride.ask()
    }

    /// Takes the state at that point, or `None` beyond a wall. Gives the next draw if the transition is over.
    pub(super) fn tell(
        &mut self,
        state: Option<State>,
        rng: &mut Xoshiro256PlusPlus,
    ) -> Option<(State, Record)> {
        let end = self.stride.as_mut()?.tell(state)?;
        self.stride = None;
        self.grow(end, rng).then(|| (self.tree.chosen.state.clone(), self.record))
    }

    fn grow(&mut self, end: End, rng: &mut Xoshiro256PlusPlus) -> bool {
        self.record.steps += 1;
        let (leaf, halvings) = match end {
            End::At(leaf, halvings) => (leaf, halvings),
            End::Wall => {
                // It says nothing against the step, unless it leaves no way to move.
                self.record.steps = (self.record.steps - 1).max(1);
                return true;
            }
            End::Blocked => return true,
            End::Divergent => {
                self.record.is_divergent = true;
                return true;
            }
        };
        let gain = leaf.energy() - self.energy;
        self.record.accepted += if halvings == 0 { (-gain).min(0.0).exp() } else { 0.0 };
        let mut tree = Tree::of(leaf, -gain);
        while let Some(mut earlier) = self.growing.pop_if(|earlier| earlier.depth == tree.depth) {
            if earlier.join(tree, false, rng) {
                return true;
            }
            tree = earlier;
        }
        if tree.depth < self.tree.depth {
            self.growing.push(tree);
            return false;
        }
        self.tree.join(tree, true, rng) || self.tree.depth == self.most_depth
    }
}
