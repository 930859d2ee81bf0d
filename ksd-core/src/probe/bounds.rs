//! Walls that lie across one parameter, at one place whatever the others are. Each is a bound that nobody declared.

use super::{FADED, NEAR, REACH};
use crate::error::Result;
use crate::input::Support;
use crate::prepare::{Caller, Sample, Wanted};
use crate::progress::Monitor;

/// They leave the wall's place known to 10⁻⁹ spreads.
const HALVINGS: usize = 34;

/// A round number within so many spreads of a wall is taken for its place. The model may be in `f32`.
const ROUNDED: f64 = 1e-6;

/// The other draws at which the wall must be in the same place.
const WITNESSES: usize = 3;

/// No smooth density falls so far within the reach, and a wall is often written as −10¹⁰.
const WALL_FALL: f64 = 1e9;

/// The sides that are followed at once.
const AT_ONCE: usize = 256;

/// One side of one parameter, from its outermost draw.
struct Side {
    parameter: usize,
    sign: f64,
    draw: usize,
    spread: f64,
    /// log p has a value at the first, and none at the second.
    bracket: [f64; 2],
}

/// Each parameter that has a wall, with the bounds that it sets. The sample is on the model's scale.
pub(crate) fn find(
    caller: &Caller,
    sample: &Sample,
    support: &Support,
    monitor: &Monitor,
) -> Result<Vec<(usize, [f64; 2])>> {
    let at = |asked: &mut dyn Iterator<Item = (usize, usize, f64)>| {
        let (mut points, mut rows) = (Vec::new(), Vec::new());
        for (i, parameter, value) in asked {
            points.extend_from_slice(sample.draw(i));
            points[rows.len() * sample.dim + parameter] = value;
            rows.push(sample.rows[i]);
        }
        caller
            .anywhere(&points, Some(&rows), Wanted::LogDensities, monitor)
            .map(|own| own.log_densities)
    };
    let (mut all, mut bounds) = (sides(sample, support), Vec::new());
    while !all.is_empty() {
        let sides = all.split_off(all.len().saturating_sub(AT_ONCE));
        let tops = at(&mut sides.iter().map(|own| (own.draw, own.parameter, own.bracket[0])))?;
        let mut sides = Vec::from_iter(sides.into_iter().zip(tops));
        for halving in 0..=HALVINGS {
            let place = |own: &Side| match own.bracket {
                [_, outer] if halving == 0 => outer,
                [inner, outer] => inner.midpoint(outer),
            };
            let mut asked = sides.iter().map(|(own, _)| (own.draw, own.parameter, place(own)));
            let mut values = at(&mut asked)?.into_iter();
            sides.retain_mut(|(own, top)| {
                let (fall, place) = (*top - values.next().unwrap_or(f64::NAN), place(own));
                let is_inside = fall < WALL_FALL;
                own.bracket[usize::from(!is_inside)] = place;
                let is_near = (place - own.outermost(sample)).abs() < NEAR * own.spread;
                !is_inside || (halving > 0 && (fall < 2.0 * FADED || is_near))
            });
        }
        for witness in sample.spaced(WITNESSES) {
            let mut ends = sides
                .iter()
                .flat_map(|(own, _)| own.bracket.map(|end| (witness, own.parameter, end)));
            let values = at(&mut ends)?;
            let mut ends = values.as_chunks::<2>().0.iter();
            sides.retain(|(_, top)| {
                ends.next()
                    .is_some_and(|ends| ends.map(|end| top - end < WALL_FALL) == [true, false])
            });
        }
        bounds.extend(sides.iter().map(|(own, _)| (own.parameter, own.bounds(sample))));
    }
    bounds.sort_by_key(|&(parameter, _)| parameter);
    Ok(bounds)
}

fn sides(sample: &Sample, support: &Support) -> Vec<Side> {
    let mut sides = Vec::new();
    for (parameter, interval) in support.intervals(sample.dim).into_iter().enumerate() {
        let Some(declared) = interval else { continue };
        let value = |i: usize| sample.draw(i)[parameter];
        let spread = sample.bulk(parameter, 256).deviation;
        for (sign, bound) in [-1.0, 1.0].into_iter().zip(declared).filter(|_| spread > 0.0) {
            let order = |&a: &usize, &b: &usize| (sign * value(a)).total_cmp(&(sign * value(b)));
            let draw = (0..sample.len()).max_by(order).unwrap_or(0);
            let room = (REACH * spread).min(0.999 * (bound - value(draw)).abs());
            let bracket = [value(draw), value(draw) + sign * room];
            sides.push(Side { parameter, sign, draw, spread, bracket });
        }
    }
    sides
}

impl Side {
    fn outermost(&self, sample: &Sample) -> f64 {
        sample.draw(self.draw)[self.parameter]
    }

    /// With the roundest number that lies at the wall, and leaves no draw outside.
    fn bounds(&self, sample: &Sample) -> [f64; 2] {
        let wall = self.bracket[1];
        let first = -(REACH * self.spread).log10().ceil() as i32;
        let rounded = |digits: i32| (wall * 10_f64.powi(digits)).round() / 10_f64.powi(digits);
        let is_at_the_wall = |place: &f64| {
            (place - wall).abs() < ROUNDED * self.spread
                && self.sign * (place - self.outermost(sample)) >= 0.0
        };
        let place = (first..first + 8).map(rounded).find(is_at_the_wall).unwrap_or(wall) + 0.0;
        if self.sign < 0.0 { [place, f64::INFINITY] } else { [f64::NEG_INFINITY, place] }
    }
}
