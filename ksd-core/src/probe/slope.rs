//! Scores that are not the slope of log p, as when autodiff misses a term.
//!
//! What the trapezoid rule misses over a step is then in proportion to the step. For right scores it falls far
//! faster, and for rounding noise not at all.

use super::field::{Field, Knot, Line, Spot};
use crate::error::Result;
use crate::input::Flaw;
use crate::random;
use rand::rngs::Xoshiro256PlusPlus;

/// So many lines start at draws. Kinks may make one look wrong by chance, and hardly ever two.
const LINES: usize = 6;
const WRONG: usize = 2;

/// The knots of each, as shares of the way between two draws.
const KNOTS: [f64; 5] = [0.003, 0.006, 0.012, 0.024, 0.048];

/// A smaller error in the slope moves no mean by more than about so many standard deviations.
const LEAST_ERROR: f64 = 0.02;

/// The errors of all steps must be within this share of the last one's.
const ALIKE: f64 = 0.25;

pub(super) fn find(field: &Field, rng: &mut Xoshiro256PlusPlus) -> Result<Option<Spot>> {
    let free = &field.free;
    let lines = Vec::from_iter((0..LINES).map(|_| {
        let [from, a, b] = [(); 3].map(|()| random::below(free.len(), rng));
        Line { from, step: free.draw(a).iter().zip(free.draw(b)).map(|(a, b)| a - b).collect() }
    }));
    let knots = field.knots(lines.iter().flat_map(|line| KNOTS.map(|t| (line, t))))?;
    let each = lines.into_iter().zip(knots.chunks(KNOTS.len()));
    let line = each.filter(|(_, knots)| is_wrong(knots)).nth(WRONG - 1);
    let flaw = Flaw::Slope([0.0; 2]);
    Ok(line.map(|(line, _)| Spot { flaw, line, t: KNOTS[3], radius: KNOTS[2] }))
}

fn is_wrong(knots: &[Knot]) -> bool {
    let error = |pair: &[Knot]| pair[0].miss(pair[1]) / (pair[1].t - pair[0].t);
    let last = error(&knots[knots.len() - 2..]);
    last.abs() > LEAST_ERROR
        && knots.windows(2).all(|pair| (error(pair) / last - 1.0).abs() < ALIKE)
}
