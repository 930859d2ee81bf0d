//! A kernel that depends on distance alone, as a function of the squared distance in onsets.

use super::gram::tolerance;
use super::spacings;
use crate::verify::kernel::ray::{Ray, random_point};
use crate::verify::kernel::subject::Subject;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

pub(super) struct Profile<'a> {
    kernel: &'a dyn Subject,
    /// The unit of length on each axis.
    onsets: Vec<f64>,
}

impl<'a> Profile<'a> {
    pub(super) fn of_radial(kernel: &'a dyn Subject) -> Self {
        Self { kernel, onsets: vec![Ray::along(kernel, vec![0.0], 0).onset] }
    }

    /// The profile of a kernel that is radial in all but name, once each axis is in its own unit.
    pub(super) fn if_isotropic(kernel: &'a dyn Subject, onsets: &[f64]) -> Option<Self> {
        let profile = Self { kernel, onsets: onsets.to_vec() };
        let amplitude = profile.at([0.0])[0].abs();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let isotropic = profile.spacings(16.0).all(|spacing| {
            let [x, y] = [(); 2].map(|()| random_point(onsets.len(), &mut rng));
            let r: f64 = x.iter().zip(&y).map(|(x, y)| (spacing * (x - y)).powi(2)).sum();
            let [x, y] = [x, y].map(|x| {
                x.iter().zip(onsets).map(|(x, unit)| x * spacing * unit).collect::<Vec<_>>()
            });
            (kernel.value(&x, &y) - profile.at([r])[0]).abs() <= tolerance(spacing) * amplitude
        });
        isotropic.then_some(profile)
    }

    /// φ at each of these squared distances.
    pub(super) fn at(&self, squared_distances: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let origin = vec![0.0; self.onsets.len()];
        let mut point = origin.clone();
        let values = squared_distances.into_iter().map(|r| {
            point[0] = r.sqrt() * self.onsets[0];
            self.kernel.value(&origin, &point)
        });
        values.collect()
    }

    pub(super) fn spacings(&self, per_decade: f64) -> impl Iterator<Item = f64> {
        spacings(self.onsets[0], per_decade)
    }

    /// A spacing in the kernel's own coordinates, for a counterexample.
    pub(super) fn length(&self, spacing: f64) -> String {
        match self.onsets[..] {
            [onset] => format!("{:e}", spacing * onset),
            _ => {
                format!("{:?} by axis", self.onsets.iter().map(|l| spacing * l).collect::<Vec<_>>())
            }
        }
    }
}
