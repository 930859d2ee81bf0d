//! Hand-written φ, φ′ and φ″ against autodiff of the profile, each relative to its own local size.
//!
//! Derivatives are often written by hand because autodiff fails near r = 0 or underflows in the
//! tail. So in both places a disagreement counts only if autodiff is not the one at fault.

use super::ray::Ray;
use super::subject::Subject;
use crate::verify::{Failure, Property};

const NAMES: [&str; 3] = ["φ", "φ′", "φ″"];
const TOLERANCE: f64 = 1e-7;

pub(super) fn check(ray: &Ray) -> Result<(), Failure> {
    if !ray.kernel.is_radial() {
        return Ok(());
    }
    let automatic = |distance: f64| ray.kernel.automatic_derivatives(distance * distance);
    let mut peaks = automatic(ray.onset).map(f64::abs);
    let mut wrong_before = false;
    for distance in ray.distances() {
        let r = distance * distance;
        let Some(written) = ray.kernel.written_derivatives(r) else { break };
        let exact = automatic(distance);
        if distance > ray.onset {
            peaks = std::array::from_fn(|order| peaks[order].max(exact[order].abs()));
        }
        let wrong = (0..3).find(|&order| {
            let error = (written[order] - exact[order]).abs();
            // Autodiff reaches φ″ through √r, as a difference of terms of size φ′ / r.
            let cancelled = if order == 2 { 1e-12 * exact[1].abs() / r } else { 0.0 };
            let differs = error.is_finite()
                && error > TOLERANCE * exact[order].abs() + cancelled
                && error > 8.0 * ray.rounding(distance, f64::EPSILON, automatic)[order];
            differs
                && if distance < ray.onset {
                    !continues_inwards(ray, distance, order, written[order])
                } else {
                    error > 1e-9 * peaks[order] || wrong_in_tail(ray.kernel, r, order, written)
                }
        });
        // At a single distance, the two may merely round to different sides of a branch.
        if let (Some(order), true) = (wrong, wrong_before) {
            let reason = format!(
                "at r = {r:.4e}, {} is written as {:e}, but autodiff of the profile gives {:e}",
                NAMES[order], written[order], exact[order]
            );
            return Err(ray.failure(distance, Property::Derivatives, reason));
        }
        wrong_before = wrong.is_some();
    }
    Ok(())
}

/// Whether a derivative near r = 0 stays as close to its value at the onset as its trend there
/// allows. φ″ may grow as 1 / √r, which it does for Matérn 3/2.
fn continues_inwards(ray: &Ray, distance: f64, order: usize, written: f64) -> bool {
    let [inner, outer] = [1.0, 2.0]
        .map(|onsets| ray.kernel.automatic_derivatives((onsets * ray.onset).powi(2))[order]);
    let growth = if order == 2 { ray.onset / distance } else { 1.0 };
    (written - inner).abs() <= growth * (4.0 * (outer - inner).abs() + TOLERANCE * inner.abs())
}

/// Whether a tiny derivative is wrong, with finite differences to vouch for autodiff. To flush the
/// whole kernel to zero is no error.
fn wrong_in_tail(kernel: &dyn Subject, r: f64, order: usize, written: [f64; 3]) -> bool {
    let exact = kernel.automatic_derivatives(r);
    let lower = order.min(1);
    let vouches = |step: f64| {
        let [below, above] = [r - step, r + step].map(|r| kernel.automatic_derivatives(r)[lower]);
        ((above - below) / (2.0 * step) / exact[lower + 1] - 1.0).abs() < 1e-5
    };
    written != [0.0; 3]
        && (written[order] - exact[order]).abs() > 1e-3 * exact[order].abs() + 1e-290
        && [1e-4, 1e-6].into_iter().any(|fraction| vouches(fraction * r))
}
