//! Which value each coordinate stands for, by which values move with it.
//!
//! A generated program samples other numbers than its user sees: an effect in units of its scale, or the intercept of
//! centred predictors. Such a map is nearly always triangular, and its diagonal pairs the two.

use super::values::Values;
use ksd_core::Failure;

/// The draws that give the spreads, and the values in the points of one call.
const SPREAD: usize = 200;
const BATCH: usize = 1 << 18;

/// A value that changes by less than this share of its size has only been rounded.
const ROUNDING: f64 = 1e-10;

/// A coordinate, a value, and by how many of its spreads that rises when the coordinate does.
type Move = (usize, usize, f64);

/// For each coordinate, its value and whether that falls as it rises. `map` takes rows of points to rows of `width` values.
pub(super) fn paired(
    points: Values,
    width: usize,
    map: impl Fn(&[f64]) -> Result<Vec<f64>, Failure>,
) -> Result<Vec<Option<(usize, bool)>>, Failure> {
    let (dim, rows) =
        (points.width, (0..points.len()).step_by(points.len().div_ceil(SPREAD).max(1)));
    let some = Vec::from_iter(rows.flat_map(|i| points.row(i)).copied());
    let values = map(&some)?;
    let (some, values) = (Values::new(&some, dim), Values::new(&values, width));
    let (steps, spreads) = (spreads(some), spreads(values));
    let (start, before) = (some.row(some.len() / 2), values.row(some.len() / 2));

    let mut moves = Vec::new();
    for batch in Vec::from_iter(0..dim).chunks(BATCH.div_ceil(dim.max(width))) {
        let mut moved = start.repeat(batch.len());
        batch.iter().enumerate().for_each(|(i, &j)| moved[i * dim + j] += 0.1 * steps[j]);
        for (&j, after) in batch.iter().zip(map(&moved)?.chunks_exact(width)) {
            let rises = (0..width).map(|k| (k, after[k] - before[k]));
            let real =
                rises.filter(|&(k, rise)| rise.abs() > ROUNDING * (before[k].abs() + spreads[k]));
            moves.extend(real.map(|(k, rise)| (j, k, rise / spreads[k])));
        }
    }
    Ok(diagonal(moves, dim, width))
}

/// Mean distances between neighbouring rows.
fn spreads(values: Values) -> Vec<f64> {
    let of = |column: Vec<f64>| {
        let sum: f64 = column.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        if sum > 0.0 { sum / column.len() as f64 } else { 1.0 }
    };
    (0..values.width).map(|j| of(values.column(j, SPREAD))).collect()
}

/// A value that only one coordinate is left to move is that one's, and the other way round. Where none is, as in a
/// simplex, the greatest moves decide.
fn diagonal(mut moves: Vec<Move>, dim: usize, width: usize) -> Vec<Option<(usize, bool)>> {
    let (mut pairs, mut is_taken) = (vec![None; dim], vec![false; width]);
    while !moves.is_empty() {
        let (mut movers, mut moved) = (vec![0; width], vec![0; dim]);
        for &(j, k, _) in &moves {
            movers[k] += 1;
            moved[j] += 1;
        }
        let mut sure = Vec::from_iter(moves.iter().filter(|own| movers[own.1] == 1).copied());
        if sure.is_empty() {
            sure.extend(moves.iter().filter(|own| moved[own.0] == 1));
        }
        if sure.is_empty() {
            sure.clone_from(&moves);
            sure.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        }
        for (j, k, rise) in sure {
            if pairs[j].is_none() && !is_taken[k] {
                (pairs[j], is_taken[k]) = (Some((k, rise < 0.0)), true);
            }
        }
        moves.retain(|&(j, k, _)| pairs[j].is_none() && !is_taken[k]);
    }
    pairs
}
