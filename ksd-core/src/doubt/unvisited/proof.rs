//! A peak must prove that it is one. Far from the draws, large terms of log p may cancel and leave
//! rounding noise, whose highest point a climb will find. Noise does not change as the scores say.

use super::climb::At;
use crate::check::Normal;
use crate::prepare::Place;
use crate::random::standard_normal;
use nalgebra::DVector;
use rand::rngs::Xoshiro256PlusPlus;

const RAYS: usize = 5;
const STEPS: usize = 8;

/// Along a ray, the steps in log p may miss the trapezoid rule by this much in all, and by this share of
/// their own size. A kink costs less, and noise that passes moves a weight by some tens of per cent.
const SLACK: f64 = 0.2;

/// A climb also ends on a slope that is gentle on the draws' scale, such as a funnel's mouth. On its own
/// scale log p then still rises, and by more than this.
const RISE: f64 = 0.5;

/// Whether log p rises no further, and falls as its scores say that it should along most rays from the peak out of its bulk.
pub(super) fn is_real(
    peak: &Place,
    normal: &Normal,
    at: &At,
    rng: &mut Xoshiro256PlusPlus,
) -> bool {
    let Some(uphill) = normal.newton_step(&peak.score) else { return false };
    let further = at(vec![&peak.point + &uphill, &peak.point + &uphill * 0.25]);
    if further.iter().flatten().any(|next| next.log_density > peak.log_density + RISE) {
        return false;
    }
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
