//! k(x, y) = k(y, x).

use super::ray::Ray;
use crate::verify::{Failure, Property};

pub(super) fn check(ray: &Ray) -> Result<(), Failure> {
    let x = &ray.origin;
    let both_ways = |distance| {
        let y = ray.at(distance);
        [ray.kernel.value(x, &y), ray.kernel.value(&y, x)]
    };
    let mut peak = 0.0_f64;
    for distance in ray.distances() {
        let [forward, backward] = both_ways(distance);
        peak = peak.max(forward.abs());
        let excess = (forward - backward).abs() - 1e-9 * forward.abs() - 1e-12 * peak;
        if excess > 0.0 && excess > 8.0 * ray.rounding(distance, f64::EPSILON, both_ways)[0] {
            let reason = format!("k(x, y) = {forward:e} but k(y, x) = {backward:e}");
            return Err(ray.failure(distance, Property::Symmetry, reason));
        }
    }
    Ok(())
}
