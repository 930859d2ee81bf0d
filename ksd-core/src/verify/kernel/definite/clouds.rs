//! Gram matrices of a few dozen points, which ask nothing of the kernel's form.

use super::gram::{Gram, tolerance};
use super::{failure, spacings};
use crate::verify::Failure;
use crate::verify::kernel::ray::{Ray, ladder, random_point, typical_point};
use crate::verify::kernel::subject::{Subject, stein_term};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

type Cloud = Vec<Vec<f64>>;

/// Tries each shape at each spacing, with every axis stretched by its own onset.
pub(super) fn check(kernel: &dyn Subject, onsets: &[f64]) -> Result<(), Failure> {
    let dim = onsets.len();
    let centres = [vec![0.0; dim], typical_point(dim)];
    let amplitude = kernel.value(&centres[1], &centres[1]);
    let shortest = onsets.iter().copied().fold(f64::INFINITY, f64::min);
    let per_decade = (24.0 / dim as f64).clamp(2.5, 6.0);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for (spacing, centre) in spacings(shortest, per_decade).zip(centres.iter().cycle()) {
        for mut cloud in shapes(dim, &mut rng) {
            for point in &mut cloud {
                (0..dim).for_each(|j| point[j] = centre[j] + point[j] * spacing * onsets[j]);
            }
            let tolerance = tolerance(32.0 * spacing + shortest.recip());
            let entry = |i: usize, j: usize| kernel.value(&cloud[i], &cloud[j]);
            judge("k", &cloud, Gram::new(cloud.len(), amplitude, tolerance, entry))?;
        }
    }
    Ok(())
}

/// Each coordinate's term of h_p is a kernel too. It weights high frequencies more than k does.
pub(in crate::verify::kernel) fn check_stein_kernel(ray: &Ray) -> Result<(), Failure> {
    // Between the axes, one coordinate's steps may be small enough to fall within a guard.
    if !ray.follows_axis() {
        return Ok(());
    }
    let typical = typical_point(ray.dim());
    let amplitude = ray.partials(&typical, &typical)[3];
    for spacing in ladder(4.0 * ray.onset, 400.0 * ray.onset, 2.0) {
        let cloud: Cloud = (0..12).map(|i| ray.at(f64::from(i) * spacing)).collect();
        let score =
            |i: usize| (ray.origin[ray.axis] - cloud[i][ray.axis]) / (50.0 * spacing).powi(2);
        let entry =
            |i: usize, j: usize| stein_term(ray.partials(&cloud[i], &cloud[j]), score(i), score(j));
        let gram = Gram::new(cloud.len(), amplitude, 1e-6, entry);
        judge("h_p for a normal target", &cloud, gram)?;
    }
    Ok(())
}

fn judge(name: &str, cloud: &Cloud, mut gram: Gram) -> Result<(), Failure> {
    if !gram.is_indefinite() {
        return Ok(());
    }
    let points: Vec<_> = gram.shrink().into_iter().map(|i| &cloud[i]).collect();
    let (least, _) = gram.worst_weights();
    let finding = format!("the Gram matrix of {name} has the eigenvalue {least:.3e}");
    Err(failure(cloud[0].len(), finding, format!("Points({points:?})")))
}

/// Clouds with whole coordinates. Regular ones show one frequency sharply, and a scatter has no
/// blind direction.
fn shapes(dim: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Cloud> {
    let mut scattered = || random_point(dim, rng).iter().map(|x| (4.0 * x).round()).collect();
    let mut shapes = vec![(0..32).map(|_| scattered()).collect()];
    if dim <= 32 {
        shapes.push(shells(dim));
    }
    if dim <= 16 {
        shapes.extend((0..dim).map(|axis| (-8..8).map(|i| on_axis(dim, axis, i)).collect()));
    }
    match dim {
        2 => shapes.push(grid(dim, 9)),
        3 => shapes.push(grid(dim, 5)),
        4 => shapes.push(grid(dim, 3)),
        _ => {}
    }
    shapes
}

fn on_axis(dim: usize, axis: usize, step: i32) -> Vec<f64> {
    (0..dim).map(|j| if j == axis { step.into() } else { 0.0 }).collect()
}

fn shells(dim: usize) -> Cloud {
    let arms = (0..dim).flat_map(|axis| [-2, -1, 1, 2].map(|step| on_axis(dim, axis, step)));
    std::iter::once(vec![0.0; dim]).chain(arms).collect()
}

fn grid(dim: usize, side: i32) -> Cloud {
    let point = |index: i32| {
        (0..dim as u32).map(|j| f64::from(index / side.pow(j) % side - side / 2)).collect()
    };
    (0..side.pow(dim as u32)).map(point).collect()
}
