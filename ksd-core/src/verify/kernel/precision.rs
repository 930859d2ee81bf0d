//! `f32` against `f64`. Cancellation, or an overflow in a denominator, gives a finite wrong value.

use super::ray::Ray;
use super::subject::{PARTIALS, Partials};
use crate::Precision::{F32, F64};
use crate::verify::{Failure, Property};

pub(super) fn check(ray: &Ray) -> Result<(), Failure> {
    // Between the axes, rounding also turns the ray, which no step along it can imitate.
    if !ray.follows_axis() {
        return Ok(());
    }
    let double = |distance| ray.partials_at(distance, F64);
    let mut peaks: Partials = [0.0; 4];
    let mut wrong_before = false;
    // Nearer than the onset, the square root in any Matérn kernel costs `f32` its digits.
    for distance in ray.distances().filter(|&distance| distance >= ray.onset) {
        let (exact, single) = (double(distance), ray.partials_at(distance, F32));
        peaks = std::array::from_fn(|i| peaks[i].max(exact[i].abs()));
        let slope = (peaks[0] * peaks[3]).sqrt();
        let sizes = [peaks[0], peaks[1].max(slope), peaks[2].max(slope), peaks[3]];
        // What is lost far below the peak, as in underflow, is lost in the sum over pairs anyway.
        let excess: Partials = std::array::from_fn(|i| {
            (single[i] - exact[i]).abs() - 0.01 * exact[i].abs() - 1e-5 * sizes[i] - 1e-36
        });
        let wrong = excess.iter().any(|&excess| excess > 0.0) && {
            let rounding = ray.rounding(distance, f32::EPSILON.into(), double);
            // Where `f32` is coarser than the kernel, it may land on any peak of a periodic one.
            let resolved = ray.magnitude(distance) * f64::from(f32::EPSILON) < ray.onset;
            let mut steady = (0..4).filter(|&i| resolved || rounding[i] < 0.01 * exact[i].abs());
            steady.any(|i| excess[i].is_finite() && excess[i] > 8.0 * rounding[i])
        };
        if wrong && wrong_before {
            let reason = format!(
                "at distance {distance:.3e}, {PARTIALS} is {single:?} in f32 but {exact:?} in f64"
            );
            return Err(ray.failure(distance, Property::SinglePrecision, reason));
        }
        if exact[0].abs() > 1e30 && !ray.kernel.is_radial() {
            break;
        }
        wrong_before = wrong;
    }
    Ok(())
}
