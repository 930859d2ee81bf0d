//! Every draw meets itself, so h_p needs the kernel's derivatives at x = y.

use super::failure_at;
use super::ray::{Ray, ladder};
use super::subject::{PARTIALS, Partials};
use crate::Precision::{F32, F64};
use crate::verify::{Failure, Property};

pub(super) fn check_finite(ray: &Ray) -> Result<(), Failure> {
    for precision in [F64, F32] {
        let found = ray.partials_at(0.0, precision);
        if !found.iter().all(|k| k.is_finite()) {
            return Err(failure(ray, format!("at x = y, {PARTIALS} is {found:?} in {precision}")));
        }
    }
    Ok(())
}

/// A kink that the kernel's code steps around gives finite derivatives. But as y nears x, they
/// never settle on their values at x, or they get there in one jump.
pub(super) fn check_continuous(ray: &Ray) -> Result<(), Failure> {
    let (on, outer) = (ray.partials_at(0.0, F64), ray.partials_at(ray.onset, F64));
    let gap = |off: &Partials| {
        let gaps = [0, 1, 1, 2].into_iter().enumerate().map(|(i, order)| {
            let noise = (1e-9 * on[0].abs() / ray.onset.powi(order)).max(f64::MIN_POSITIVE);
            (off[i] - on[i]).abs() / on[i].abs().max(outer[i].abs()).max(noise)
        });
        gaps.fold(0.0, f64::max)
    };
    let approach: Vec<Partials> =
        ladder(1.0, 1e12, 7.0).map(|shrink| ray.partials_at(ray.onset / shrink, F64)).collect();
    let settled = approach.windows(3).position(|run| run.iter().all(|off| gap(off) <= 0.01));
    let off = match settled.map(|rung| approach[rung.saturating_sub(1)]) {
        Some(before) if gap(&before) <= 0.25 => return Ok(()),
        Some(before) => before,
        None => approach[approach.len() / 2],
    };
    Err(failure(ray, format!("{PARTIALS} jumps from {on:?} at x = y to {off:?} beside it")))
}

fn failure(ray: &Ray, reason: String) -> Failure {
    failure_at(std::slice::from_ref(&ray.origin), Property::FiniteOnDiagonal, reason)
}
