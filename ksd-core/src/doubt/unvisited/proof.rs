//! A peak must prove that it is one. Far from the draws, large terms of log p may cancel and leave
//! rounding noise, whose highest point a climb will find. Noise does not change as the scores say.

use super::climb::At;
use crate::checks::Normal;
use crate::prepare::Place;
use crate::random::standard_normal;
use nalgebra::{DMatrix, DVector};
use rand::rngs::Xoshiro256PlusPlus;

const RAYS: usize = 5;
const STEPS: usize = 8;

/// Along a ray, the steps in log p may miss the trapezoid rule by this much in all, and by this share of
/// their own size. A kink costs less, and noise that passes moves a weight by some tens of per cent.
const SLACK: f64 = 0.2;

/// A climb also ends on a slope that is gentle on the draws' scale, such as a funnel's mouth. On its own
/// scale log p then still rises, and by more than this.
const RISE: f64 = 0.5;

/// Beyond this, eigenvalues would take longer than the search, and the diagonal stands in.
const MOST_DIMENSIONS: usize = 300;

/// Whether Newton's step still gains, given minus the Hessian. Its eigenvalues count by their size, since a slope need not be concave.
pub(super) fn rises(peak: &Place, precision: &DMatrix<f64>, at: &At) -> bool {
    let symmetric = (precision + precision.transpose()) / 2.0;
    let by_eigenvalues = || {
        let eigen = (symmetric.nrows() <= MOST_DIMENSIONS).then(|| {
            symmetric.clone().try_symmetric_eigen(f64::EPSILON, 100 * MOST_DIMENSIONS)
        })??;
        let sizes = eigen.eigenvalues.abs().add_scalar(1e-14 * eigen.eigenvalues.amax());
        Some(&eigen.eigenvectors * eigen.eigenvectors.tr_mul(&peak.score).component_div(&sizes))
    };
    let uphill = symmetric
        .clone()
        .cholesky()
        .map(|factor| factor.solve(&peak.score))
        .or_else(by_eigenvalues);
    let uphill = uphill.unwrap_or_else(|| peak.score.component_div(&symmetric.diagonal().abs()));
    let further = at((0..6).map(|k| &peak.point + &uphill / 4.0_f64.powi(k)).collect());
    further.iter().flatten().any(|next| next.log_density > peak.log_density + RISE)
}

/// Whether log p falls as its scores say that it should along most rays from the peak out of its bulk.
pub(super) fn is_real(
    peak: &Place,
    normal: &Normal,
    at: &At,
    rng: &mut Xoshiro256PlusPlus,
) -> bool {
    let dim = peak.point.len();
    let mut falls = || {
        let direction = DVector::from_fn(dim, |_, _| standard_normal(rng)).normalize();
        let step = (normal.point(&(direction * ((dim as f64).sqrt() + 1.0)))? - &peak.point)
            / STEPS as f64;
        let (mut here, mut missed, mut size) = (peak.clone(), 0.0, 0.0);
        let ray = at((1..=STEPS).map(|k| &peak.point + &step * k as f64).collect());
        // A mode may lie beside a wall.
        for next in ray.into_iter().map_while(|place| place) {
            let (change, expected) =
                (next.log_density - here.log_density, step.dot(&(&here.score + &next.score)) / 2.0);
            (missed, size) =
                (missed + (change - expected).abs(), size + change.abs().min(expected.abs()));
            here = next;
        }
        Some(missed < SLACK * (1.0 + size) && here.log_density < peak.log_density)
    };
    2 * (0..RAYS).filter(|_| falls() == Some(true)).count() > RAYS
}
