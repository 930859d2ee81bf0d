//! Where the search looks: at pairs of a fixed x and y = x + t u, with t on a geometric ladder.

use super::failure_at;
use super::subject::{Partials, Subject};
use crate::Precision;
use crate::verify::{Failure, Property};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The distances that draws can have, in bandwidths: from neighbours in `f32` to a diverged chain.
const NEAREST: f64 = 1e-7;
pub(super) const FARTHEST: f64 = 1e6;

/// From `low` up to `high`, in equal ratios.
pub(super) fn ladder(low: f64, high: f64, per_decade: f64) -> impl Iterator<Item = f64> + Clone {
    let rungs = ((high / low).log10() * per_decade) as u32;
    (0..=rungs).map(move |rung| low * 10_f64.powf(f64::from(rung) / per_decade))
}

/// A point in the cube from −1 to 1.
pub(super) fn random_point(dim: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    (0..dim).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// A point about one bandwidth from the origin, at which no kernel is likely to be special.
pub(super) fn typical_point(dim: usize) -> Vec<f64> {
    let point = random_point(dim, &mut Xoshiro256PlusPlus::seed_from_u64(1));
    point.iter().map(|x| (x + 0.5_f64.copysign(*x)) / (dim as f64).sqrt()).collect()
}

pub(super) struct Ray<'a> {
    pub(super) kernel: &'a dyn Subject,
    pub(super) origin: Vec<f64>,
    direction: Vec<f64>,
    /// The coordinate in which derivatives are taken.
    pub(super) axis: usize,
    /// The distance at which the kernel first changes by a ten-thousandth, about a hundredth of its
    /// shortest length scale. Nearer than this, code may guard against 0 / 0 with a series.
    pub(super) onset: f64,
}

impl<'a> Ray<'a> {
    /// Rays along the axes and between them, from the origin and from points around it.
    pub(super) fn fan(kernel: &'a dyn Subject, dim: usize) -> Vec<Self> {
        let mut rays = vec![Self::along(kernel, vec![0.0; dim], 0)];
        if kernel.is_radial() {
            return rays;
        }
        let axes = (0..dim).rev().step_by(if dim <= 16 { 1 } else { dim / 2 });
        rays.extend(axes.map(|axis| Self::along(kernel, typical_point(dim), axis)));

        let mut rng = Xoshiro256PlusPlus::seed_from_u64(dim as u64);
        for spread in [1.0, 3.0, 8.0].into_iter().cycle().take((24 / dim).clamp(2, 6)) {
            let scaled = |point: Vec<f64>, by: f64| point.iter().map(|x| x * by).collect();
            let origin = scaled(random_point(dim, &mut rng), spread / (dim as f64).sqrt());
            let direction = random_point(dim, &mut rng);
            let length = direction.iter().map(|u| u * u).sum::<f64>().sqrt();
            let axis = rng.random_range(0..dim);
            rays.push(Self::new(kernel, origin, scaled(direction, length.recip()), axis));
        }
        rays
    }

    pub(super) fn along(kernel: &'a dyn Subject, origin: Vec<f64>, axis: usize) -> Self {
        let direction = (0..origin.len()).map(|j| f64::from(j == axis)).collect();
        Self::new(kernel, origin, direction, axis)
    }

    fn new(kernel: &'a dyn Subject, origin: Vec<f64>, direction: Vec<f64>, axis: usize) -> Self {
        let ray = Self { kernel, origin, direction, axis, onset: 1.0 };
        Self { onset: ray.find_onset().unwrap_or(1.0), ..ray }
    }

    /// `None` if the kernel is constant along the ray.
    fn find_onset(&self) -> Option<f64> {
        let (k, x) = (self.kernel, &self.origin);
        let variance = k.value(x, x);
        let variogram = |t| {
            let y = self.at(t);
            (variance + k.value(&y, &y) - 2.0 * k.value(x, &y)).abs()
        };
        // The variance may vanish at x, or be mostly a constant that the variogram never reaches.
        let typical = typical_point(self.dim());
        let amplitude = variance.abs().max(k.value(&typical, &typical).abs());
        let mut distances = ladder(1e-12, 1e9, 2.0);
        let sill = distances.clone().map(variogram).fold(0.0, f64::max);
        let changed = |t| variogram(t) > (2e-4 * amplitude.min(sill)).max(1e-13 * amplitude);

        let mut far = distances.find(|&t| changed(t))?;
        let mut near = far / 4.0;
        for _ in 0..40 {
            let middle = near.midpoint(far);
            if changed(middle) { far = middle } else { near = middle }
        }
        Some(far)
    }

    pub(super) fn dim(&self) -> usize {
        self.origin.len()
    }

    pub(super) fn follows_axis(&self) -> bool {
        self.direction[self.axis].abs() == 1.0
    }

    pub(super) fn at(&self, distance: f64) -> Vec<f64> {
        self.origin.iter().zip(&self.direction).map(|(x, u)| x + distance * u).collect()
    }

    /// Every distance that draws can have, as densely as the kernel's cost allows.
    pub(super) fn distances(&self) -> impl Iterator<Item = f64> + use<> {
        let per_decade = if self.kernel.is_radial() { 2000 } else { (256 / self.dim()).max(4) };
        ladder(NEAREST.min(self.onset / 100.0), FARTHEST, per_decade as f64)
    }

    /// The derivatives in this ray's coordinate, at any pair.
    pub(super) fn partials(&self, x: &[f64], y: &[f64]) -> Partials {
        self.kernel.partials_in(Precision::F64, x, y, self.axis)
    }

    pub(super) fn partials_at(&self, distance: f64, precision: Precision) -> Partials {
        self.kernel.partials_in(precision, &self.origin, &self.at(distance), self.axis)
    }

    /// About the largest coordinate of the pair at this distance, which sets how it is rounded.
    pub(super) fn magnitude(&self, distance: f64) -> f64 {
        self.origin.iter().fold(distance, |size, x| size.max(x.abs()))
    }

    /// How far each entry of `f` moves when rounding of relative size `epsilon` moves the points.
    /// Far along a periodic kernel, that is its whole amplitude.
    pub(super) fn rounding<const N: usize>(
        &self,
        distance: f64,
        epsilon: f64,
        f: impl Fn(f64) -> [f64; N],
    ) -> [f64; N] {
        let unit = epsilon * self.magnitude(distance);
        let centre = f(distance);
        let moved = [1.0, -2.3, 5.9, -13.7].map(|units| f(distance + units * unit));
        std::array::from_fn(|i| moved.iter().map(|f| (f[i] - centre[i]).abs()).fold(0.0, f64::max))
    }

    pub(super) fn failure(&self, distance: f64, property: Property, reason: String) -> Failure {
        failure_at(&[self.origin.clone(), self.at(distance)], property, reason)
    }
}
