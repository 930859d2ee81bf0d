//! A change of variables under which the target is near a standard normal. The sampler is exact under any, so a
//! poor one costs time and nothing else.
//!
//! q ─ [`linear`] ─ [`margin`] ─▶ (z, v) ─ [`conditional`] ─ [`centring`] ─▶ the model's coordinates

mod bend;
mod centring;
mod cholesky;
mod conditional;
mod governed;
mod linear;
mod margin;
mod scales;
mod sparsity;
mod structure;

pub(crate) use bend::Tape;
pub(crate) use governed::Governed;
pub(crate) use structure::Structure;

use bend::Bend;
use conditional::Conditional;
use ksd_core::{Result, Site, Start};
use linear::{Cloud, DENSE, Linear};
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::sync::Arc;

/// The most draws that a map is fitted to.
const FITTED: usize = 1024;

/// With fewer calls left, none are spent on a bend.
const LEAST_BUDGET: usize = 3000;

/// The ridges that are tried. The least is for a normal target, and none leaves the map diagonal.
const RIDGES: [Option<f64>; 3] = [None, Some(0.1), Some(1e-7)];

/// With a misfit below this a map is near: a single step then gives a nearly independent draw.
pub(crate) const NEAR: f64 = 1.0;

#[derive(Clone)]
pub(crate) struct Map {
    bend: Bend,
    linear: Linear,
}

/// A site in the sampler's coordinates, with the Jacobian taken in.
#[derive(Clone)]
pub(crate) struct State {
    pub(crate) point: Vec<f64>,
    pub(crate) log_density: f64,
    pub(crate) score: Vec<f64>,
    pub(crate) site: Arc<Site>,
}

impl Map {
    /// The best of several, each fitted to half the draws and judged on the others, and its misfit there.
    pub(crate) fn fit(
        start: &Start,
        sites: &[Arc<Site>],
        structure: &mut Structure,
        (last, budget): (Option<&Self>, usize),
    ) -> Result<(Self, f64)> {
        let sites =
            Vec::from_iter(sites.iter().step_by(sites.len().div_ceil(FITTED)).map(|own| &**own));
        let kept = last.map(|map| {
            let cloud = cloud(&map.bend, &sites[sites.len() / 2..]);
            (map.clone(), misfit(&map.linear, &cloud))
        });
        let is_near = |best: &(Self, f64)| best.1 < NEAR;
        if let Some(kept) = kept.clone().filter(is_near) {
            return Ok(kept);
        }

        let plain = Self::around(Bend::default(), &sites);
        start.poll()?;
        if is_near(&plain) || budget < LEAST_BUDGET {
            return Ok(plain);
        }
        let is_large = start.names.len() > DENSE.min(sites.len() / 3);
        let bend =
            structure.fit(start, &sites, is_large, budget)?.map_or(Bend::default(), Bend::of);
        let with_margins = bend.with_margins(start, &sites)?;
        let bends = with_margins.into_iter().chain(bend.conditional.is_some().then_some(bend));
        let all = bends.map(|bend| Self::around(bend, &sites)).chain(kept).chain([plain.clone()]);
        // A bend holds at depths that these draws cannot judge.
        let judged = |own: &(Self, f64)| own.1 * own.0.bend.handicap(start.names.len());
        Ok(all.reduce(|a, b| if judged(&b) < judged(&a) { b } else { a }).unwrap_or(plain))
    }

    fn around(bend: Bend, sites: &[&Site]) -> (Self, f64) {
        let (whole, half) = (cloud(&bend, sites), sites.len() / 2);
        let (fitted, judged) = (whole.some(0, half.max(1)), whole.some(half, sites.len() - half));
        let each =
            RIDGES.par_iter().map(|&ridge| (ridge, misfit(&Linear::fit(&fitted, ridge), &judged)));
        let each: Vec<_> = each.collect();
        let (ridge, misfit) = each
            .into_iter()
            .fold((None, f64::INFINITY), |a, b| if b.1 < 0.9 * a.1 { b } else { a });
        (Self { bend, linear: Linear::fit(&whole, ridge) }, misfit)
    }

    /// The model's point.
    pub(crate) fn forward(&self, point: &[f64]) -> (Vec<f64>, Tape) {
        let mut point = self.linear.forward(point);
        let tape = self.bend.forward(&mut point);
        (point, tape)
    }

    /// The state at the point that led to this site.
    pub(crate) fn pull_back(&self, point: Vec<f64>, tape: &Tape, site: Arc<Site>) -> State {
        let score = self.linear.pull_back(&self.bend.pull_back(tape, &site));
        let log_density = site.log_density + tape.log_jacobian + self.linear.log_determinant;
        State { point, log_density, score, site }
    }

    /// The state at any site.
    pub(crate) fn state(&self, site: Arc<Site>) -> State {
        let (point, tape) = self.bend.inverse(&site.point);
        self.pull_back(self.linear.inverse(&point), &tape, site)
    }

    /// About the multiplications of one use.
    pub(crate) fn work(&self) -> usize {
        let of_conditional = |own: &Conditional| match own.fixed {
            Some(_) => own.pattern.entries(),
            None => 8 * own.pattern.entries() + own.pattern.work(),
        };
        self.linear.work() + self.bend.conditional.as_deref().map_or(0, of_conditional)
    }
}

/// The point after a step in each of these coordinates.
fn moved(point: &[f64], steps: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut point = point.to_vec();
    steps.into_iter().for_each(|(j, step)| point[j] += step);
    point
}

fn median_and_spread(mut values: Vec<f64>) -> (f64, f64) {
    values.sort_by(f64::total_cmp);
    let at = |sixths: usize| values[sixths * values.len() / 6];
    (at(3), (at(5) - at(1)) / 2.0)
}

/// The draws and their scores where the linear map takes them.
fn cloud(bend: &Bend, sites: &[&Site]) -> Cloud {
    let each = sites.par_iter().map(|&site| {
        let (point, tape) = bend.inverse(&site.point);
        (point, bend.pull_back(&tape, site))
    });
    let (points, scores): (Vec<_>, Vec<_>) = each.unzip();
    let [points, scores] =
        [points, scores].map(|all| DMatrix::from_vec(all[0].len(), all.len(), all.concat()));
    Cloud { points, scores }
}

/// The mean length of what a standard normal's score leaves of the target's, plus the most that it leaves of one
/// coordinate's. A shift is no hindrance to a sampler.
fn misfit(linear: &Linear, cloud: &Cloud) -> f64 {
    let mut left = cloud.scores.clone();
    for (mut left, point) in left.column_iter_mut().zip(cloud.points.column_iter()) {
        let (score, point) = (linear.pull_back(left.as_slice()), linear.inverse(point.as_slice()));
        left.iter_mut()
            .zip(score.iter().zip(point))
            .for_each(|(left, (score, q))| *left = score + q);
    }
    let (shift, count) = (left.column_mean(), left.ncols() as f64);
    left.column_iter_mut().for_each(|mut own| own -= &shift);
    let worst = left.map(|x| x * x).column_mean().max().sqrt();
    let misfit = left.column_iter().map(|own| own.norm()).sum::<f64>() / count + worst;
    if misfit.is_nan() || left.ncols() < 4 { f64::INFINITY } else { misfit }
}
