//! Mass beyond the draws: a slab, a plateau or a heavy tail. No sample vouches for what it never met, so log p is
//! followed along rays from the outermost draws.
//!
//! Just past an outermost draw lies about one draw's share of the mass. log p then says how much lies further on.

use super::{Doubt, Effect, listed};
use crate::error::Result;

use crate::prepare::{Caller, Prepared, Wanted};
use crate::progress::Monitor;
use crate::stein::squared_distance;
use ksd_autodiff::log_sum_exp;

/// The points of a ray, as multiples of its draw's distance from the middle. The last is about 1000 spreads out.
const NODES: [f64; 8] = [1.0, 1.15, 1.4, 1.9, 3.0, 9.0, 30.0, 300.0];

/// So many of them are just past the draw.
const NEAR: usize = 3;

const LONG: f64 = 0.25;

/// So far below its start, a ray adds nothing to a variance even from its end.
const SPENT: f64 = 14.0;

/// The rays go to both sides in so many parameters, those whose draws reach furthest: alone, and with the others
/// following. A few go out in all at once.
const PARAMETERS: usize = 12;
const WHOLE: usize = 4;

/// One parameter follows another if their correlation is so many standard errors.
const SURE: f64 = 4.0;

const SUBSAMPLE: usize = 4096;
const MOST_VALUES: usize = 1 << 21;

/// The draws lack a part of the target if so many effective ones should have lain far along one ray.
const MISSING: f64 = 30.0;

/// With fewer, the outermost draw may lie in the bulk.
const LEAST_DRAWS: f64 = 100.0;

/// Points of the model in one part of the target that has no draw, each with the share that it stands for.
pub(crate) struct Unseen(pub(crate) Vec<(Vec<f64>, f64)>);

impl Unseen {
    /// Whether much of a ray's mass lies well past its draw. For a normal that is a hundredth.
    pub(crate) fn is_long_tail(&self) -> bool {
        let mass = |points: &[(Vec<f64>, f64)]| points.iter().map(|own| own.1).sum::<f64>();
        self.0.split_at_checked(NEAR).is_some_and(|(near, far)| mass(far) > LONG * mass(near))
    }
}

/// From an unconstrained draw.
struct Ray {
    draw: Vec<f64>,
    /// The way from the middle to that draw, or the part of it that one coordinate accounts for.
    way: Vec<f64>,
    coordinate: Option<usize>,
}

pub(crate) fn find(
    caller: &Caller,
    prepared: &Prepared,
    monitor: &Monitor,
) -> Result<(Vec<Unseen>, Option<Doubt>)> {
    let (sample, support) = (&prepared.sample, &prepared.support);
    let (rays, count) = rays(prepared);
    let point = |ray: &Ray, node: f64| {
        support.constrain(
            ray.draw.iter().zip(&ray.way).map(|(x, way)| x + (node - 1.0) * way).collect(),
        )
    };
    let is_inside = |x: &Vec<f64>| x.iter().all(|x| x.is_finite()) && support.contains(x);
    let points = Vec::from_iter(rays.iter().map(|ray| {
        Vec::from_iter(NODES.iter().map(|&node| point(ray, node)).take_while(is_inside))
    }));
    let dimensions = |ray: &Ray| ray.coordinate.map_or(sample.dim, |_| 1) as f64;
    let mut logs = vec![Vec::new(); rays.len()];
    for (k, node) in NODES.iter().enumerate() {
        // A ray ends once nothing further along it could matter.
        let goes_on = |&r: &usize| {
            let (own, gain): (&Vec<f64>, _) =
                (&logs[r], dimensions(&rays[r]) * (NODES[NODES.len() - 1] / node).ln());
            own.len() == k
                && k < points[r].len()
                && (k < NEAR || own[k - 1] + gain > own[0] - SPENT)
        };
        let going = Vec::from_iter((0..rays.len()).filter(goes_on));
        let flat = Vec::from_iter(going.iter().flat_map(|&r| points[r][k].iter().copied()));
        let found = caller.anywhere(&flat, None, Wanted::LogDensities, monitor)?.log_densities;
        going
            .into_iter()
            .zip(found)
            .for_each(|(r, own)| logs[r].push(own + support.log_jacobian(&points[r][k])));
    }

    let (mut unseen, mut worst) = (Vec::new(), (0.0, None));
    for ((ray, points), logs) in rays.iter().zip(points).zip(logs) {
        let shares = shares(&logs, dimensions(ray));
        let far = shares.iter().skip(NEAR).sum::<f64>()
            * prepared.dependence.effective_draws.min(count)
            / count;
        if far > worst.0 {
            worst = (far, ray.coordinate);
        }
        let each = points.into_iter().zip(shares).filter(|own| own.1 > 0.0);
        unseen.push(Unseen(each.map(|(point, share)| (point, (share / count).min(1.0))).collect()));
    }
    let names = Vec::from_iter(worst.1.map(|j: usize| sample.names[j].clone()));
    Ok((
        unseen,
        (worst.0 > MISSING && count >= LEAST_DRAWS)
            .then(|| doubt(&names).measured(worst.0, MISSING)),
    ))
}

/// With the number of draws that were looked at.
fn rays(prepared: &Prepared) -> (Vec<Ray>, f64) {
    let (sample, dim) = (&prepared.sample, prepared.sample.dim);
    let positions = Vec::from_iter(sample.spaced(SUBSAMPLE.min(MOST_VALUES / dim).max(64)));
    let (mut draws, count) =
        (prepared.by_parameter(&positions).draws().transpose(), positions.len() as f64);
    for mut own in draws.column_iter_mut() {
        own.add_scalar_mut(-own.mean());
        own.unscale_mut(own.norm().max(f64::MIN_POSITIVE));
    }
    let mean = sample.at(positions.iter().copied()).mean_of(|_, x, _| x);
    let (middle, free) = (prepared.unwhiten(mean.as_slice()), |k: usize| {
        prepared.unwhiten(sample.draw(positions[k]))
    });
    // The unconstrained coordinates are these columns, each in a unit of its own.
    let units = {
        let some = Vec::from_iter(
            (0..positions.len()).step_by(positions.len().div_ceil(8)).map(|k| (k, free(k))),
        );
        let unit = |j: usize| {
            let (k, draw) = some
                .iter()
                .max_by(|a, b| draws[(a.0, j)].abs().total_cmp(&draws[(b.0, j)].abs()))?;
            Some((draw[j] - middle[j]) / draws[(*k, j)]).filter(|unit| unit.is_finite())
        };
        Vec::from_iter((0..dim).map(|j| unit(j).unwrap_or(0.0)))
    };

    let mut reaches = Vec::from_iter(draws.column_iter().map(|own| own.amax()).zip(0..dim));
    reaches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut rays = Vec::new();
    for &(_, j) in reaches.iter().take(PARAMETERS) {
        let own = draws.column(j);
        let correlations =
            draws.tr_mul(&own).map(|r| if r * r * count > SURE * SURE { r } else { 0.0 });
        let has_followers = correlations.iter().filter(|&&r| r != 0.0).count() > 1;
        for (k, follow) in
            [own.imin(), own.imax()].into_iter().flat_map(|k| [(k, false), (k, true)])
        {
            let way = |i: usize| f64::from(follow || i == j) * correlations[i] * own[k] * units[i];
            rays.extend((has_followers || !follow).then(|| Ray {
                draw: free(k),
                way: (0..dim).map(way).collect(),
                coordinate: Some(j),
            }));
        }
    }

    let distance = |k: usize| squared_distance(sample.draw(positions[k]), mean.as_slice());
    let mut furthest =
        Vec::from_iter((0..positions.len()).filter(|_| dim > 1).map(|k| (distance(k), k)));
    furthest.sort_by(|a, b| b.0.total_cmp(&a.0));
    for draw in furthest.iter().take(WHOLE).map(|&(_, k)| free(k)) {
        let way = draw.iter().zip(&middle).map(|(x, middle)| x - middle).collect();
        rays.push(Ray { draw, way, coordinate: None });
    }
    (rays, count)
}

/// The mass at each node, where that just past the draw is 1. The ray widens in so many dimensions.
fn shares(log_densities: &[f64], dimensions: f64) -> Vec<f64> {
    // Far out, log p rises only to another mode, which the search weighs, or by rounding.
    let falls = |&k: &usize| {
        log_densities[k].is_finite()
            && (k < NEAR || log_densities[k] <= log_densities[k - 1] + 1e-6)
    };
    let log_masses = Vec::from_iter((0..log_densities.len()).take_while(falls).map(|k| {
        let width = (NODES[(k + 1).min(NODES.len() - 1)] / NODES[k.max(1) - 1]).ln() / 2.0;
        log_densities[k] + dimensions * NODES[k].ln() + width.ln()
    }));
    let near = log_sum_exp(log_masses.iter().take(NEAR).copied());
    log_masses.iter().map(|log_mass| (log_mass - near).min(50.0).exp()).collect()
}

fn doubt(parameters: &[String]) -> Doubt {
    let place =
        if parameters.is_empty() { String::new() } else { format!(" in {}", listed(parameters)) };
    let brief = format!("log p has mass far beyond the draws{place}");
    let sentence = format!(
        "{brief}, as a wide component has, or a likelihood that levels off under a flat prior; check that the \
         target is proper"
    );
    Doubt::new("unseen_mass", Effect::NoPass, sentence).in_brief(brief).of(parameters)
}
