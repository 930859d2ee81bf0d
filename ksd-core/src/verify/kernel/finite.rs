//! One overflow or NaN, between any two draws, loses the whole statistic.

use super::failure_at;
use super::ray::Ray;
use super::subject::PARTIALS;
use crate::Precision::{F32, F64};
use crate::verify::{Failure, Property};

/// An outlier meets itself too. Much farther out, `f32` cannot tell 1 + |y|² from |y|².
const FARTHEST_DIAGONAL: f64 = 256.0;

/// Beyond this distance, a kernel that truly grows may leave the range of `f32`, as polynomials do.
const BULK: f64 = 16.0;

pub(super) fn check(ray: &Ray) -> Result<(), Failure> {
    walk(ray, ray.distances(), |y| [ray.origin.clone(), y])?;
    walk(ray, ray.distances().take_while(|&t| t <= FARTHEST_DIAGONAL), |y| [y.clone(), y])
}

fn walk(
    ray: &Ray,
    distances: impl Iterator<Item = f64>,
    pair_with: impl Fn(Vec<f64>) -> [Vec<f64>; 2],
) -> Result<(), Failure> {
    for distance in distances {
        let pair = pair_with(ray.at(distance));
        for precision in [F64, F32] {
            let found = ray.kernel.partials_in(precision, &pair[0], &pair[1], ray.axis);
            if !found.iter().all(|k| k.is_finite()) {
                let reason = format!(
                    "{PARTIALS} is {found:?} in {precision}, at a distance of {distance:.3e}"
                );
                return Err(failure_at(&pair, Property::Finite, reason));
            }
            if distance > BULK && found[0].abs() > 1e30 && !ray.kernel.is_radial() {
                return Ok(());
            }
        }
    }
    Ok(())
}
