//! Draws that fill one turn of a circle. Their density goes on where they end, so they would be rejected on the line.
//!
//! A standard normal's draws also end near ±π now and then, so the target has a say too.

use super::Doubt;
use crate::error::Result;
use crate::input::Support;
use crate::prepare::{Caller, Sample, is_within_a_turn};
use crate::progress::Monitor;
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

/// So many distinct draws must lie this close to each end of the turn, with none beyond.
const AT_EACH_END: usize = 3;
const CLOSE: f64 = 0.1;

/// A tail that thins out never leaves so many there.
const CROWDED: usize = 10;

/// On a circle log p has one slope at both ends, so its mean fall is 0. A standard normal's is π.
const FALL: f64 = 1.0;

/// Values of log p a turn apart may differ by rounding.
const ROUNDING: f64 = 1e-4;

/// A parameter whose draws reach both ends of a turn.
struct Turn {
    parameter: usize,
    /// The positions of the distinct draws at the lower end, and at the upper.
    ends: [Vec<usize>; 2],
}

impl Turn {
    fn filled(sample: &Sample, parameter: usize, start: f64) -> Option<Self> {
        let value = |i: usize| sample.draw(i)[parameter];
        if !(0..sample.len()).all(|i| is_within_a_turn(value(i), start)) {
            return None;
        }
        let ends = [start, start + TAU].map(|end| {
            let close = (0..sample.len()).filter(|&i| (value(i) - end).abs() < CLOSE);
            Vec::from_iter(
                BTreeMap::from_iter(close.map(|i| (value(i).to_bits(), i))).into_values(),
            )
        });
        ends.iter().all(|end| end.len() >= AT_EACH_END).then_some(Self { parameter, ends })
    }

    fn is_crowded(&self) -> bool {
        self.ends.iter().all(|end| end.len() >= CROWDED)
    }

    /// Whether the scores rule out, by three standard errors, that log p falls away at the ends.
    fn is_level(&self, sample: &Sample) -> bool {
        let [(lower, lower_variance), (upper, upper_variance)] = self.ends.each_ref().map(|end| {
            let (scores, n) =
                (end.iter().map(|&i| sample.score(i)[self.parameter]), end.len() as f64);
            let mean = scores.clone().sum::<f64>() / n;
            (mean, scores.map(|score| (score - mean).powi(2)).sum::<f64>() / (n * (n - 1.0)))
        });
        (lower - upper + 3.0 * (lower_variance + upper_variance).sqrt()) / 2.0 < FALL
    }

    /// Whether log p is the same a turn further on. Behind a wall it is not, and a wall needs no declaring.
    fn is_periodic(&self, sample: &Sample, caller: &Caller, monitor: &Monitor) -> Result<bool> {
        let turned = |_, turns: usize, x: &mut [f64]| {
            x[self.parameter] += TAU * turns as f64;
            true
        };
        let values = caller.beside(sample, &self.ends[0][..AT_EACH_END], 2, turned, monitor)?;
        Ok(values
            .chunks(2)
            .all(|pair| (pair[1] - pair[0]).abs() < ROUNDING * (1.0 + pair[0].abs())))
    }
}

fn turns(sample: &Sample, support: &Support) -> impl Iterator<Item = Turn> {
    let constraints = support.constraints(sample.dim);
    let open = (0..sample.dim).filter(move |&j| constraints[j].is_none());
    open.filter_map(|j| [-PI, 0.0].into_iter().find_map(|start| Turn::filled(sample, j, start)))
}

fn of_turns(sample: &Sample, angles: impl IntoIterator<Item = Turn>) -> Option<Doubt> {
    let columns = angles.into_iter().map(|turn| turn.parameter);
    let advice = ", and have no tails on the line; declare each as an angle";
    Doubt::undeclared("undeclared_angle", sample, columns, "fill one turn of a circle", advice)
}

pub(super) fn by_scores(sample: &Sample, support: &Support) -> Option<Doubt> {
    let angles = turns(sample, support).filter(|turn| turn.is_crowded() || turn.is_level(sample));
    of_turns(sample, angles)
}

pub(crate) fn by_values(
    sample: &Sample,
    support: &Support,
    caller: &Caller,
    monitor: &Monitor,
) -> Result<Option<Doubt>> {
    let mut angles = Vec::new();
    for turn in turns(sample, support) {
        if turn.is_periodic(sample, caller, monitor)? {
            angles.push(turn);
        }
    }
    Ok(of_turns(sample, angles))
}
