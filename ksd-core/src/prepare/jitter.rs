//! Scores from values of log p alone, which are right on average for any density, across kinks and walls.
//!
//! Each draw is moved part of a step along every whitened axis. Along one axis, the moved draw came either from
//! the draw or from its neighbour one step away, so its density is a known blend of p at those two. The slope
//! of that blend is its exact score, given the rest of the jitter.

use super::calls::{Caller, log_ratio};
use super::dependence::{Dependence, Order};
use super::whiten::Preconditioner;
use super::{Flip, Precondition, Sample};
use crate::error::Result;
use crate::input::Support;
use crate::progress::Monitor;
use crate::quantile::median;
use crate::random::{self, digest, stream, uniform};
use ksd_autodiff::{Scalar, log_sum_exp};
use nalgebra::{DMatrix, DVector};

/// In standard deviations. A longer step blurs the scores, and a shorter one makes them noisier at a wall.
const STEP: f64 = 0.25;

/// Where log p is straight, as inside a box, nothing blurs, and the step is so many times as long.
const STRAIGHT: f64 = 2.0;

/// So many draws, in up to so many rounds, shorten a step that is long beside the target's own curvature.
const PILOT: usize = 9;
const ROUNDS: usize = 5;

/// From this round on, a step that finds no mass to either side is under a thousandth of the draws' spread.
const TINY: usize = 2;

/// An axis has a wall if log p changes by so much over a step, at this share of the draws.
const WALL: f64 = 5.0;
const WALLED: f64 = 0.005;

/// A sampler that repeats this share of its draws makes about one call for each, as Metropolis and emcee do.
const REPEATED: f64 = 0.1;

/// The share of such a sampler's calls that the test may take.
const SHARE_OF_CALLS: f64 = 0.25;

/// How far to thin draws whose every use costs calls, and how many effective ones there are.
pub(crate) fn thinning(sample: &Sample, flip: Flip, monitor: &Monitor) -> Result<(usize, f64)> {
    if flip == Flip::Independent {
        return Ok((1, Dependence::none(sample).effective_draws));
    }
    let mut merged = sample.clone();
    let Dependence { timescale, effective_draws, order, .. } =
        Dependence::of_any_order(&mut merged, true, monitor)?;
    let timescale = timescale.filter(|_| !matches!(order, Order::Nested)).unwrap_or(1.0);
    let timescale = timescale * merged.chains.len() as f64 / sample.chains.len() as f64;
    // Draws half an autocorrelation time apart keep nine tenths of what all of them tell.
    let mut step = timescale / 2.0;
    let repeats = (1..sample.len()).filter(|&i| sample.draw(i) == sample.draw(i - 1)).count();
    if repeats as f64 > REPEATED * sample.len() as f64 {
        step = step.max(((sample.dim + 1) as f64 / SHARE_OF_CALLS).min(2.0 * timescale));
    }
    // A run that is too short keeps the draws that show it.
    let most = (sample.len() / sample.chains.len() / 10).min(sample.len() / 100);
    Ok(((step as usize).min(most).max(1), effective_draws))
}

/// How the jitter's density falls from the draw to its neighbour.
#[derive(Clone, Copy)]
enum Blend {
    /// Its scores have the least noise where log p is smooth.
    Linear,
    /// Its scores keep a finite variance at a wall.
    Smooth,
}

impl Blend {
    /// The mean part of a step that a draw is moved by.
    fn mean(self) -> f64 {
        match self {
            Self::Linear => 1.0 / 3.0,
            Self::Smooth => 0.3,
        }
    }

    /// The neighbour's weight at this part of the step, and its slope.
    fn at(self, t: f64) -> (f64, f64) {
        match self {
            Self::Linear => (t, 1.0),
            Self::Smooth => (t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t)),
        }
    }
}

/// What the jitter did to each coordinate. It owes nothing to the draws, so it has mean zero however wrong they are.
#[derive(Debug, Default)]
pub(crate) struct Jitter {
    /// Rising.
    rows: Vec<usize>,
    terms: Vec<[f64; 3]>,
    pub(crate) walled: Vec<Walled>,
    /// Whether along some axis there is no mass beside most draws.
    pub(crate) is_enclosed: bool,
}

/// An axis along which steps hit a wall, or along which log p is straight, so that it must end at one.
#[derive(Debug)]
pub(crate) struct Walled {
    /// Its own coordinate, and then those that move with it.
    pub(crate) coordinates: Vec<usize>,
    /// For each draw: its place along the axis in steps, the side that it stepped to, and ln(p there / p here).
    pub(crate) steps: Vec<[f64; 3]>,
}

impl Jitter {
    /// At a row of the user's draws: the whole steps, the parts that were taken, and their product less its mean.
    pub(crate) fn at(&self, row: usize, j: usize) -> [f64; 3] {
        self.terms[self.position(row) * (self.terms.len() / self.rows.len()) + j]
    }

    /// Among the draws that were jittered.
    pub(crate) fn position(&self, row: usize) -> usize {
        self.rows.partition_point(|&other| other < row)
    }
}

struct Neighbours<'a> {
    natural: &'a Sample,
    free: Sample,
    support: &'a Support,
    caller: &'a Caller<'a>,
}

impl Neighbours<'_> {
    /// ln(p there / p here) on the unconstrained scale, where `step(i, k)` is a sign and a column of `axes`.
    fn log_ratios(
        &self,
        positions: &[usize],
        (axes, width): (&DMatrix<f64>, usize),
        step: impl Fn(usize, usize) -> (f64, usize),
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let Self { natural, free, support, caller } = self;
        let point = |i: usize, k: usize| {
            let (side, axis) = step(i, k);
            let moved =
                free.draw(i).iter().zip(axes.column(axis)).map(|(u, along)| u + side * along);
            let mut x = support.constrain(moved.collect());
            support.discrete_columns().for_each(|j| x[j] = natural.draw(i)[j]);
            x
        };
        let moved = |i, k, x: &mut [f64]| {
            x.copy_from_slice(&point(i, k));
            support.contains(x)
        };
        let mut values = caller.beside(natural, positions, width, moved, monitor)?;
        for (place, value) in values.iter_mut().enumerate() {
            monitor.poll_every(1024, place)?;
            let i = positions[place / width];
            let is_plain = support.blocks.is_empty() || !value.is_finite();
            let log_jacobian =
                if is_plain { 0.0 } else { support.log_jacobian(&point(i, place % width)) };
            *value = log_ratio(*value + log_jacobian, free.log_densities[i]);
        }
        Ok(values)
    }

    /// The draws' own spread is far too wide a scale for separated modes and heavy tails. Gives the straight axes,
    /// and whether any is enclosed.
    fn fit_steps(&self, axes: &mut DMatrix<f64>, monitor: &Monitor) -> Result<(Vec<usize>, bool)> {
        let (mut straight, mut is_enclosed) = (Vec::new(), false);
        let (pilot, mut open) =
            (Vec::from_iter(self.free.spaced(PILOT)), Vec::from_iter(0..self.free.dim));
        for round in 0..ROUNDS {
            let (width, step) = (2 * open.len(), |_, k: usize| ([1.0, -1.0][k % 2], open[k / 2]));
            let log_ratios = self.log_ratios(&pilot, (axes, width), step, monitor)?;
            let mut pairs = 0..;
            open.retain(|&axis| {
                let k = 2 * pairs.next().unwrap_or(0);
                let bends =
                    log_ratios.chunks_exact(width).map(|own| (own[k] + own[k + 1]).abs().min(1e3));
                let is_alone = |own: &&[f64]| own[k].max(own[k + 1]) == f64::NEG_INFINITY;
                let alone = log_ratios.chunks_exact(width).filter(is_alone).count();
                is_enclosed |= round >= TINY && 2 * alone > pilot.len();
                let excess = median(&mut Vec::from_iter(bends)).unwrap_or(0.0).sqrt() / STEP;
                if excess > 1.5 {
                    axes.column_mut(axis).unscale_mut(excess.min(30.0));
                } else if excess < 0.01 && round == 0 {
                    axes.column_mut(axis).scale_mut(STRAIGHT);
                    straight.push(axis);
                }
                excess > 1.5
            });
        }
        Ok((straight, is_enclosed))
    }
}

/// The moved draws on the unconstrained scale, with their scores and log densities. The sample has log p already.
pub(crate) fn jittered(
    natural: &Sample,
    support: &Support,
    caller: &Caller,
    (effective_draws, seed): (f64, u64),
    monitor: &Monitor,
) -> Result<(Sample, Jitter)> {
    let mut free = natural.clone();
    support.unconstrain(&mut free);
    let (dim, all) = (free.dim, Vec::from_iter(0..free.len()));
    let (distinct, quiet) = (free.distinct(&all), &monitor.part(0.0));
    let fitted = Preconditioner::fit(
        Precondition::Auto,
        &mut free.clone(),
        effective_draws,
        distinct,
        quiet,
    )?;
    let mut axes = fitted.map_or(DMatrix::identity(dim, dim), |fitted| fitted.axes()) * STEP;
    let neighbours = Neighbours { natural, free, support, caller };
    let (straight, is_enclosed) = neighbours.fit_steps(&mut axes, quiet)?;

    // Copies get one jitter, and so remain copies.
    let key = |i: usize| digest(natural.draw(i).iter().map(|x| x.to_bits())) as usize;
    let mut generators =
        Vec::from_iter(all.iter().map(|&i| stream(seed, [random::JITTER, key(i)])));
    let sides = generators.iter_mut().flat_map(|rng| (0..dim).map(|_| uniform(rng) < 0.5));
    let sides = Vec::from_iter(sides.map(|is_up| if is_up { 1.0 } else { -1.0 }));
    let log_ratios =
        neighbours.log_ratios(&all, (&axes, dim), |i, k| (sides[i * dim + k], k), monitor)?;
    let blends = Vec::from_iter((0..dim).map(|k| {
        let walls =
            log_ratios[k..].iter().step_by(dim).filter(|log_ratio| log_ratio.abs() > WALL).count();
        if walls as f64 > WALLED * all.len() as f64 { Blend::Smooth } else { Blend::Linear }
    }));

    let transposed = axes.transpose();
    let to_scores = monitor.wait_for((dim as f64).powi(3), move || transposed.try_inverse())?;
    let (to_scores, mut free) =
        (to_scores.unwrap_or(DMatrix::from_element(dim, dim, f64::NAN)), neighbours.free);
    let (squares, mut terms) = (axes.map(|step| step * step), Vec::with_capacity(sides.len()));
    let (units, products) = (
        squares.column_sum().map(f64::sqrt),
        &squares * DVector::from_fn(dim, |k, _| blends[k].mean()),
    );
    let walled = |k: usize| {
        let loading = |j: usize| axes[(j, k)].abs() / units[j];
        let others = (0..dim).filter(|&j| j != k && loading(j) >= 0.5 * loading(k));
        let step = |i: usize| {
            let place = free.draw(i).iter().zip(to_scores.column(k)).map(|(u, by)| u * by).sum();
            [place, sides[i * dim + k], log_ratios[i * dim + k]]
        };
        Walled {
            coordinates: std::iter::once(k).chain(others).collect(),
            steps: (0..free.len()).map(step).collect(),
        }
    };
    let is_walled = |&k: &usize| matches!(blends[k], Blend::Smooth) || straight.contains(&k);
    let walled = (0..dim).filter(is_walled).map(walled).collect();
    for (i, rng) in generators.iter_mut().enumerate() {
        monitor.poll_every(16, i)?;
        let (mut jitter, mut slopes) = (DVector::zeros(dim), DVector::zeros(dim));
        for (k, blend) in blends.iter().enumerate() {
            let (side, log_ratio) = (sides[i * dim + k], log_ratios[i * dim + k]);
            let t = loop {
                let t = uniform(rng);
                if uniform(rng) > blend.at(t).0 {
                    break t;
                }
            };
            let ((weight, slope), there, here) =
                (blend.at(t), log_ratio.sigmoid(), (-log_ratio).sigmoid());
            jitter[k] = side * t;
            slopes[k] = side * slope * (there - here) / ((1.0 - weight) * here + weight * there);
            free.log_densities[i] += log_sum_exp([(-weight).ln_1p(), weight.ln() + log_ratio]);
        }
        let (whole, taken) =
            (&axes * DVector::from_column_slice(&sides[i * dim..][..dim]), &axes * jitter);
        terms.extend((0..dim).map(|j| {
            [whole[j], taken[j], (whole[j] * taken[j] - products[j]) / units[j]]
                .map(|term| term / units[j])
        }));
        free.draws[i * dim..].iter_mut().zip(&taken).for_each(|(u, taken)| *u += taken);
        free.scores[i * dim..][..dim].copy_from_slice((&to_scores * slopes).as_slice());
    }
    let rows = free.rows.clone();
    Ok((free, Jitter { rows, terms, walled, is_enclosed }))
}
