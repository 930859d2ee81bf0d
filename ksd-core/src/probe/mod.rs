//! Whether a model's scores describe its log p. A Stein test sees log p only through its slope, so it is blind to a
//! jump and to a wall.
//!
//! Along a line, the change in log p must be the integral of the score. The [`lines`] run between draws and outwards
//! past them, and each is [`bisect`]ed where the two disagree. A wall in one parameter becomes a [bound](bounds).

mod bisect;
pub(crate) mod bounds;
mod field;
mod lines;
mod slope;

use crate::error::Result;
use crate::input::{Flaw, Support};
use crate::prepare::{Caller, Sample};
use crate::progress::Monitor;
use crate::random::{self, stream};
use field::Field;

/// The most calls for a target that is smooth, which is a tenth of those for 4000 draws.
const BUDGET: usize = 400;

/// Where log p has fallen by more than this from a draw, what it does next hardly matters.
const FADED: f64 = 4.0;

/// A wall within so many spreads of a draw counts even if log p fades before it, since the score is then huge there.
const NEAR: f64 = 0.05;

/// How many spreads past the draws it looks. An approximation may be several times too narrow.
const REACH: f64 = 16.0;

/// With fewer, the draws have no spread to go by, and no verdict either.
const LEAST_DRAWS: usize = 10;

/// The first thing that the scores miss, with the parameters in which it lies. The sample is on the model's scale.
pub(crate) fn find(
    caller: &Caller,
    sample: &Sample,
    support: &Support,
    seed: u64,
    monitor: &Monitor,
) -> Result<Option<(Flaw, Vec<String>)>> {
    if sample.len() < LEAST_DRAWS {
        return Ok(None);
    }
    let (field, end) = (Field::new(caller, sample, support, monitor), caller.calls() + BUDGET);
    let mut rng = stream(seed, random::CHORDS);
    let found = match slope::find(&field, &mut rng)? {
        None => bisect::find(&field, lines::all(&field, &mut rng), end)?,
        found => found,
    };
    found.map(|spot| field.blame(spot)).transpose()
}
