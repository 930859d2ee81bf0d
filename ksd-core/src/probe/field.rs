//! log p around the draws, on the unconstrained scale. No line leaves the declared support there.

use crate::error::Result;
use crate::input::{Flaw, Support};
use crate::linalg::{dot, sum_of};
use crate::prepare::{Caller, Sample, Wanted};
use crate::progress::Monitor;
use crate::quantile::Bulk;
use std::cell::Cell;

/// The draws that lines may start from have so many values, within these numbers of draws.
const VALUES: usize = 1 << 21;
const DRAWS: [usize; 2] = [512, 4096];

/// A sum of many terms is off by about so many of its last digits.
const LAST_DIGITS: f64 = 8.0;

/// A parameter is named if a step in it shows this share of what a step in the worst one does.
const BLAMED: f64 = 0.3;

/// The coordinates that are stepped along in one go.
const AT_ONCE: usize = 64;

fn is_single(value: f64) -> bool {
    f64::from(value as f32) == value
}

pub(super) struct Field<'a> {
    pub(super) caller: &'a Caller<'a>,
    support: Support,
    natural: Sample,
    /// The same draws, unconstrained.
    pub(super) free: Sample,
    pub(super) bulks: Vec<Bulk>,
    /// Whether every value of log p that the model has given fits an `f32`.
    pub(super) is_single: Cell<bool>,
    monitor: &'a Monitor,
}

/// The points `start` + t `step`, from a draw.
#[derive(Clone)]
pub(super) struct Line {
    /// The draw's position. Its discrete and held values hold all along.
    pub(super) from: usize,
    pub(super) step: Vec<f64>,
}

/// log p at a point of a line. It is −∞ where there is no mass, and NaN where the point rounds onto a bound.
#[derive(Clone, Copy)]
pub(super) struct Knot {
    pub(super) t: f64,
    pub(super) log_density: f64,
    pub(super) slope: f64,
    /// log p as the model gave it, without the Jacobian.
    pub(super) given: f64,
    /// What rounding may have added to log p.
    pub(super) rounding: f64,
}

impl Knot {
    /// The change in log p up to the next, less what the trapezoid rule makes of the slopes.
    pub(super) fn miss(self, next: Self) -> f64 {
        next.log_density - self.log_density - (next.t - self.t) * self.slope.midpoint(next.slope)
    }
}

/// Where a flaw shows: within so many spreads of a point of a line.
pub(super) struct Spot {
    pub(super) flaw: Flaw,
    pub(super) line: Line,
    pub(super) t: f64,
    pub(super) radius: f64,
}

impl<'a> Field<'a> {
    pub(super) fn new(
        caller: &'a Caller,
        sample: &Sample,
        support: &Support,
        monitor: &'a Monitor,
    ) -> Self {
        let count = (VALUES / sample.dim).clamp(DRAWS[0], DRAWS[1]);
        let mut natural = sample.subset(sample.spaced(count).as_slice());
        natural.weights.clear();
        let (support, mut free) = (support.centred_on(sample), natural.clone());
        support.unconstrain(&mut free);
        let bulks = (0..free.dim).map(|j| free.bulk(j, DRAWS[0] / 2)).collect();
        let is_single = Cell::new(true);
        Self { caller, support, natural, free, bulks, is_single, monitor }
    }

    /// Whether log p at one draw can be compared with that at another, along a line between them.
    pub(super) fn are_draws_joined(&self) -> bool {
        !(self.free.log_densities.is_empty()
            || self.caller.model.is_conditional()
            || self.support.has_discrete())
    }

    /// The knot at a draw that lies on a line, without a call, unless its log p is not known.
    pub(super) fn at_draw(&self, position: usize, step: &[f64], t: f64) -> Option<Knot> {
        let log_density = *self.free.log_densities.get(position)?;
        let slope = dot(self.free.score(position), step);
        let (given, rounding) =
            (self.natural.log_densities[position], Self::rounding(&self.natural, position));
        Some(Knot { t, log_density, slope, given, rounding })
    }

    fn rounding(natural: &Sample, i: usize) -> f64 {
        let digit =
            if is_single(natural.log_densities[i]) { f32::EPSILON.into() } else { f64::EPSILON };
        let of_point = sum_of([natural.draw(i), natural.score(i)], |[x, s]| (x * s).abs());
        digit * (LAST_DIGITS * natural.log_densities[i].abs() + of_point)
    }

    fn point(&self, line: &Line, t: f64) -> Vec<f64> {
        self.free.draw(line.from).iter().zip(&line.step).map(|(u, step)| u + t * step).collect()
    }

    /// In one call.
    pub(super) fn knots<'l>(
        &self,
        asked: impl IntoIterator<Item = (&'l Line, f64)>,
    ) -> Result<Vec<Knot>> {
        self.knots_at(asked.into_iter().map(|(line, t)| (line, t, self.point(line, t))).collect())
    }

    fn knots_at(&self, asked: Vec<(&Line, f64, Vec<f64>)>) -> Result<Vec<Knot>> {
        let (mut knots, mut inside, mut points, mut rows) = (vec![], vec![], vec![], vec![]);
        for (line, t, free) in asked {
            let mut x = self.support.constrain(free);
            self.support.discrete_columns().for_each(|j| x[j] = self.natural.draw(line.from)[j]);
            if self.support.contains(&x) && x.iter().all(|x| x.is_finite()) {
                inside.push((knots.len(), line));
                points.extend(x);
                rows.push(self.natural.rows[line.from]);
            }
            knots.push(Knot {
                t,
                log_density: f64::NAN,
                slope: f64::NAN,
                given: f64::NAN,
                rounding: 0.0,
            });
        }
        let mut found = self.caller.anywhere(&points, Some(&rows), Wanted::Scores, self.monitor)?;
        for log_density in &mut found.log_densities {
            *log_density = if log_density.is_nan() { f64::NEG_INFINITY } else { *log_density };
            self.is_single.update(|so_far| so_far && is_single(*log_density));
        }
        for j in self.support.discrete_columns() {
            found.scores.iter_mut().skip(j).step_by(self.natural.dim).for_each(|own| *own = 0.0);
        }
        let mut batch = Sample::of_points(self.natural.dim, points, found);
        for (i, &(k, _)) in inside.iter().enumerate() {
            (knots[k].given, knots[k].rounding) =
                (batch.log_densities[i], Self::rounding(&batch, i));
        }
        self.support.unconstrain(&mut batch);
        for (i, (k, line)) in inside.into_iter().enumerate() {
            let (log_density, slope) = (batch.log_densities[i], dot(batch.score(i), &line.step));
            knots[k] = Knot { log_density, slope, ..knots[k] };
        }
        Ok(knots)
    }

    /// The flaw and its parameters, the worst first: those in which a short step across the spot shows it.
    pub(super) fn blame(
        &self,
        Spot { flaw, line, t, radius }: Spot,
    ) -> Result<(Flaw, Vec<String>)> {
        let (centre, dim, mut steps) = (self.point(&line, t), self.free.dim, Vec::new());
        for first in (0..dim).step_by(AT_ONCE) {
            let axes = Vec::from_iter((first..dim).take(AT_ONCE).map(|j| {
                let mut step = vec![0.0; dim];
                step[j] = self.bulks[j].deviation;
                Line { from: line.from, step }
            }));
            let ends = axes.iter().flat_map(|axis| [(axis, -radius), (axis, radius)]);
            let ends = ends.map(|(axis, t)| {
                (axis, t, centre.iter().zip(&axis.step).map(|(u, step)| u + t * step).collect())
            });
            steps.extend(self.knots_at(ends.collect())?.as_chunks::<2>().0);
        }
        let size = |[a, b]: [Knot; 2]| match a.log_density.is_finite() == b.log_density.is_finite()
        {
            true => a.miss(b).abs().max(0.0),
            false => f64::INFINITY,
        };
        let mut ranked = Vec::from_iter(steps.into_iter().zip(&self.free.names));
        ranked.sort_by(|a, b| size(b.0).total_cmp(&size(a.0)));
        let worst @ [a, b] = ranked[0].0;
        let blamed = ranked.into_iter().take_while(|own| size(own.0) >= BLAMED * size(worst));
        let change = b.log_density - a.log_density;
        let flaw = match flaw {
            Flaw::Slope(_) => Flaw::Slope([change, change - a.miss(b)]),
            other => other,
        };
        Ok((flaw, blamed.map(|(_, name)| name.clone()).collect()))
    }
}
