//! Modes that the draws never visited. Nothing in the draws can show one, so this calls the target:
//! it climbs from starts far around the draws, and weighs each new peak against the mass they cover.

mod climb;
mod proof;

use super::beyond::Unseen;
use crate::checks::{Finding, FindingKind, Mode, Modes, Normal, most_apart};
use crate::error::Result;
use crate::prepare::{Caller, Place, Prepared};
use crate::progress::Monitor;
use crate::quantile::chi_squared_quantile;
use crate::random::{self, standard_normal, stream};
use crate::stein::squared_distance;
use climb::{At, climb};
use ksd_autodiff::log_sum_exp;
use nalgebra::{DMatrix, DVector};
use proof::{is_real, rises};
use rand::rngs::Xoshiro256PlusPlus;
use std::cell::OnceCell;

const STARTS: usize = 64;

/// How far the starts lie from a draw, in the draws' standard deviations.
const REACHES: [f64; 6] = [4.0, 8.0, 16.0, 40.0, 150.0, 1000.0];

/// The most peaks that are weighed. Each takes 2 d + [`PROBES`] evaluations, and its proof a few more.
const MOST_PEAKS: usize = 12;
const PROBES: usize = 64;

/// Peaks within this squared distance are one, with no look at the way between them.
const SAME: f64 = 1e-3;

/// A peak is visited if no valley parts it from the draws, at the distance within which this share of them lie.
/// The very nearest may be in the valley.
const NEAR: f64 = 0.02;

/// A mode holds real mass if it has this weight, or adds this share to a variance. It was missed if it should
/// have had this many effective draws.
pub(crate) const LEAST_WEIGHT: f64 = 0.01;
const LEAST_VARIANCE: f64 = 0.1;
const LEAST_EXPECTED: f64 = 3.0;

/// What the search found.
#[derive(Default)]
pub(crate) struct Unvisited {
    /// The visited modes and then the others, if there are others.
    pub(crate) modes: Vec<Mode>,
    pub(crate) findings: Vec<Finding>,
    /// The modes that are too light to have been missed.
    pub(crate) faint: Vec<Unseen>,
    /// Every distinct peak, on the natural scale.
    pub(crate) peaks: Vec<Vec<f64>>,
}

/// `modes` are the visited ones, if they are known yet. It also climbs from `hints`, which are on the natural scale, and
/// from those alone if an earlier search has found them.
pub(crate) fn find(
    caller: &Caller,
    prepared: &Prepared,
    modes: Option<Modes>,
    (hints, is_repeat): (&[Vec<f64>], bool),
    seed: u64,
    monitor: &Monitor,
) -> Result<Unvisited> {
    // After an error the search finds nothing, and so runs out.
    let error = OnceCell::new();
    let at: &At = &|points| {
        let nothing = vec![None; points.len()];
        if error.get().is_some() {
            return nothing;
        }
        prepared.evaluate(caller, points, monitor).map_err(|own| error.set(own)).unwrap_or(nothing)
    };
    let [mut rng, mut rays] = [random::STARTS, random::RAYS].map(|key| stream(seed, key));
    let mut from = if is_repeat { Vec::new() } else { starts(prepared, &mut rng) };
    let free = hints.iter().filter_map(|hint| prepared.support.to_free(hint, hint));
    from.extend(free.map(|(free, _)| prepared.whiten(&free)));
    let mut peaks = climb(from, at, monitor)?;
    peaks.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));

    let draws = prepared.sample.at(prepared.sample.spaced(2000)).draws();
    let (mut seen, mut weighed): (Vec<Place>, Vec<(Normal, f64)>) = Default::default();
    for peak in peaks {
        let distance =
            |point: &DVector<f64>| squared_distance(point.as_slice(), peak.point.as_slice());
        let nearest_seen =
            seen.iter().min_by(|a, b| distance(&a.point).total_cmp(&distance(&b.point)));
        if weighed.len() == MOST_PEAKS
            || nearest_seen
                .is_some_and(|other| distance(&other.point) < SAME || is_joined(&peak, other, at))
        {
            continue;
        }
        let mut by_distance = Vec::from_iter(
            draws.column_iter().map(DVector::from).map(|draw| (distance(&draw), draw)),
        );
        let (_, (_, near), _) = by_distance
            .select_nth_unstable_by((NEAR * draws.ncols() as f64) as usize, |a, b| {
                a.0.total_cmp(&b.0)
            });
        if !at(vec![near.clone()]).remove(0).is_some_and(|draw| is_joined(&peak, &draw, at)) {
            let found = weigh(&peak, at, &mut rng);
            weighed.extend(found.filter(|(normal, _)| is_real(&peak, normal, at, &mut rays)));
        }
        seen.push(peak);
    }
    error.get().cloned().map_or(Ok(()), Err)?;
    let natural = |peak: &Place| prepared.natural(peak.point.as_slice());
    let mut found = Unvisited {
        peaks: seen.iter().take(MOST_PEAKS).map(natural).collect(),
        ..Unvisited::default()
    };
    if weighed.is_empty() {
        return Ok(found);
    }

    let modes = modes.map_or_else(|| Modes::find(prepared, seed, monitor), Ok)?;
    let Some(mut log_masses) = modes.log_masses(prepared, monitor)? else { return Ok(found) };
    let all = log_sum_exp(log_masses.iter().copied().chain(weighed.iter().map(|own| own.1)));
    let edge = chi_squared_quantile(prepared.sample.dim as f64, 0.99);
    weighed.retain(|(normal, log_mass)| {
        let weight = (log_mass - all).exp();
        let share = normal.distances(&draws).iter().filter(|&&r| r < edge).count() as f64
            / draws.ncols() as f64;
        let is_due = weight * prepared.dependence.effective_draws >= LEAST_EXPECTED;
        let offset = prepared.in_deviations(&normal.centre - &modes.centres[0]).amax();
        let is_real = weight >= LEAST_WEIGHT || weight * offset * offset >= LEAST_VARIANCE;
        if share < weight / 50.0 && !(is_real && is_due) {
            found.faint.push(Unseen(vec![(prepared.natural(normal.centre.as_slice()), weight)]));
        }
        is_real && is_due && share < weight / 50.0
    });
    weighed.sort_by(|a, b| b.1.total_cmp(&a.1));
    log_masses.extend(weighed.iter().map(|(_, log_mass)| log_mass));
    let total = log_sum_exp(log_masses.iter().copied());
    log_masses.iter_mut().for_each(|log_mass| *log_mass -= total);

    found.modes = modes.described(prepared, Some(&log_masses));
    for (normal, log_mass) in &weighed {
        let centre = prepared.natural(normal.centre.as_slice());
        let weight = Some((log_mass - total).exp());
        found.modes.push(Mode { share: 0.0, weight, point: centre.clone(), centre });
        let offsets = prepared.in_deviations(&normal.centre - &modes.centres[0]);
        let parameters =
            most_apart(&prepared.sample.names, offsets.iter().map(|z| z * z).collect());
        found.findings.push(Finding::new(FindingKind::UnvisitedMode, parameters));
    }
    Ok(found)
}

/// Most starts scatter around a draw, in all coordinates or in a few. The rest try the symmetries
/// that models have, signs and labels, and the region where samplers begin.
fn starts(prepared: &Prepared, rng: &mut Xoshiro256PlusPlus) -> Vec<DVector<f64>> {
    let (sample, dim) = (&prepared.sample, prepared.sample.dim);
    let deviations = sample.at(sample.spaced(200)).draws().column_variance().map(f64::sqrt);
    let start = |k: usize| {
        let draw = DVector::from_column_slice(sample.draw(random::below(sample.len(), rng)));
        let mut noise = DVector::from_fn(dim, |_, _| standard_normal(rng));
        let mut free = prepared.unwhiten(draw.as_slice());
        match k {
            0 => free.iter_mut().for_each(|x| *x = -*x),
            1..4 => free.iter_mut().zip(&noise).for_each(|(x, z)| *x *= z.signum()),
            4..8 => random::shuffle(&mut free, rng),
            8..16 => free
                .iter_mut()
                .zip(&noise)
                .for_each(|(x, z)| *x = z * if k < 12 { 2.0 } else { 10.0 }),
            _ => {
                if k % 4 == 3 {
                    noise.apply(|z| *z *= f64::from(random::below(dim, rng) < 2));
                }
                return draw
                    + noise.component_mul(&deviations) * REACHES[(k - 16) / 4 % REACHES.len()];
            }
        }
        prepared.whiten(&free)
    };
    (0..STARTS).map(start).collect()
}

/// Whether the straight way from one place to another has no valley.
fn is_joined(a: &Place, b: &Place, at: &At) -> bool {
    let floor = a.log_density.min(b.log_density) - 1.0;
    let way = at((1..8).map(|k| a.point.lerp(&b.point, f64::from(k) / 8.0)).collect());
    way.into_iter().all(|place| place.is_some_and(|place| place.log_density > floor))
}

/// The Laplace approximation at a peak, and the log of the mass that it finds by importance sampling.
/// Curvature alone overrates a flat top, and a funnel's neck is high but holds nothing.
fn weigh(peak: &Place, at: &At, rng: &mut Xoshiro256PlusPlus) -> Option<(Normal, f64)> {
    let dim = peak.point.len();
    let slopes = |steps: Vec<f64>| {
        let moved = |j: usize, step: f64| {
            DVector::from_fn(dim, |k, _| peak.point[k] + if k == j { step } else { 0.0 })
        };
        let ends = at((0..dim).flat_map(|j| [moved(j, -steps[j]), moved(j, steps[j])]).collect());
        let slope = |j: usize| {
            Some(
                (&ends[2 * j].as_ref()?.score - &ends[2 * j + 1].as_ref()?.score)
                    / (2.0 * steps[j]),
            )
        };
        Vec::from_iter((0..dim).map(slope))
    };
    // Differences over about a standard deviation also serve at a kink.
    let mut columns: Vec<DVector<f64>> =
        slopes(vec![0.1; dim]).into_iter().collect::<Option<_>>()?;
    let finer = slopes((0..dim).map(|j| columns[j][j].sqrt().recip().min(10.0)).collect());
    for (j, column) in finer.into_iter().enumerate() {
        if let Some(column) = column.filter(|column| column[j] > 0.0) {
            columns[j] = column;
        }
    }
    let precision = Some(DMatrix::from_columns(&columns)).filter(|own| !rises(peak, own, at))?;
    let diagonal =
        || Normal::new(peak.point.clone(), &DMatrix::from_diagonal(&precision.diagonal()));
    let normal = Normal::new(peak.point.clone(), &precision).or_else(diagonal)?;
    let probes =
        Vec::from_iter((0..PROBES).map(|_| DVector::from_fn(dim, |_, _| standard_normal(rng))));
    let places = at(probes.iter().map(|z| normal.point(z)).collect::<Option<_>>()?);
    let log_ratios = places.into_iter().zip(&probes).filter_map(|(place, z)| {
        Some(place?.log_density - normal.log_peak() + 0.5 * z.norm_squared())
    });
    let log_mass = log_sum_exp(log_ratios) - (PROBES as f64).ln();
    log_mass.is_finite().then_some((normal, log_mass))
}
