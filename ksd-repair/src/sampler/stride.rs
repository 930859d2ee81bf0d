//! One step of a trajectory. Where the target is too sharply curved for it, it is halved until it keeps the energy
//! (Bou-Rabee, Carpenter, Kleppe and Liu 2025). So a chain can enter what its map has not straightened.
//!
//! A step of size ε kicks by tan(ε / 2) and drifts by sin ε. That is a leapfrog for small steps, and keeps the
//! energy of a standard normal exactly, so steps need not shrink as the dimension grows.

use crate::map::State;
use ksd_core::dot;
use std::sync::Arc;

/// A step is halved if it changes the energy by more, and at most so many times.
const TOLERANCE: f64 = 2.0;
const MOST_HALVINGS: usize = 7;
const WALL_HALVINGS: usize = 2;

/// A gain in energy beyond this is a divergence, as in Stan.
const DIVERGENT: f64 = 1000.0;

pub(super) struct Leaf {
    pub(super) state: State,
    pub(super) momentum: Vec<f64>,
}

/// How a step ended.
pub(super) enum End {
    /// With the number of halvings.
    At(Arc<Leaf>, usize),
    Wall,
    /// At a jump, or where the step back would not be the same.
    Blocked,
    Divergent,
}

pub(super) struct Stride {
    /// Its sign is the direction.
    step: f64,
    may_halve: bool,
    from: Arc<Leaf>,
    halvings: usize,
    /// The change in energy with one halving fewer.
    last_change: f64,
    /// The latest leaf, how many parts of the step are left, and the momentum halfway through the next.
    here: Arc<Leaf>,
    left: usize,
    halfway: Vec<f64>,
    /// Once the step is made and is being checked backwards, its halvings.
    made: Option<usize>,
}

impl Leaf {
    pub(super) fn energy(&self) -> f64 {
        dot(&self.momentum, &self.momentum) / 2.0 - self.state.log_density
    }
}

impl Stride {
    pub(super) fn new(from: Arc<Leaf>, step: f64, may_halve: bool) -> Self {
        let (here, halfway) = (from.clone(), Vec::new());
        Self {
            step,
            may_halve,
            from,
            halvings: 0,
            last_change: f64::NAN,
            here,
            left: 1,
            halfway,
            made: None,
        }
    }

    fn part(&self) -> f64 {
        self.step / f64::from(1 << self.halvings)
    }

    /// The next point at which it needs the target.
    pub(super) fn ask(&mut self) -> Vec<f64> {
        let Leaf { state, momentum } = &*self.here;
        self.halfway = plus(momentum, (self.part() / 2.0).tan(), &state.score);
        plus(&state.point, self.part().sin(), &self.halfway)
    }

    /// Takes the state at that point, or `None` where the target has no mass.
    pub(super) fn tell(&mut self, state: Option<State>) -> Option<End> {
        let change = match state {
            // Too long a step can overflow, which looks like a wall.
            None if !self.may_halve || self.halvings >= WALL_HALVINGS => return Some(End::Wall),
            None => f64::NAN,
            Some(state) => {
                let momentum = plus(&self.halfway, (self.part() / 2.0).tan(), &state.score);
                (self.here, self.left) = (Arc::new(Leaf { state, momentum }), self.left - 1);
                (self.here.energy() - self.from.energy()).abs()
            }
        };
        let is_lost = change.is_nan() || change > DIVERGENT;
        if self.left > 0 && !is_lost {
            return None;
        }

        if change < TOLERANCE || (!self.may_halve && !is_lost) {
            if self.made.is_some() {
                return Some(End::Blocked);
            }
            if self.halvings == 0 {
                return Some(End::At(self.here.clone(), 0));
            }
            // The way back must need just as many halvings.
            *self = Self {
                made: Some(self.halvings),
                ..Self::new(self.here.clone(), -self.step, true)
            };
            return None;
        }
        // No halving helps at a jump.
        if !self.may_halve || (!is_lost && (change / self.last_change - 1.0).abs() < 0.05) {
            return Some(End::Blocked);
        }
        self.halvings += 1;
        if self.made == Some(self.halvings) {
            return Some(End::At(self.from.clone(), self.halvings));
        }
        (self.here, self.left, self.last_change) = (self.from.clone(), 1 << self.halvings, change);
        (self.halvings > MOST_HALVINGS).then_some(if is_lost {
            End::Divergent
        } else {
            End::Blocked
        })
    }
}

fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
