//! A peak must prove that it is one. Far from the draws, large terms of log p may cancel and leave
//! rounding noise, whose highest point a climb will find. Noise does not change as the scores say.

use super::climb::Place;
use crate::check::Normal;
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
    at: &impl Fn(DVector<f64>) -> Option<Place>,
    rng: &mut Xoshiro256PlusPlus,
) -> bool {
    let Some(uphill) = normal.newton_step(&peak.score) else { return false };
    let rises = |share: f64| {
        at(&peak.point + &uphill * share)
            .is_some_and(|next| next.log_density > peak.log_density + RISE)
    };
    if [1.0, 0.25].into_iter().any(rises) {
        return false;
    }
    let dim = peak.point.len();
    let mut falls = || {
        let direction = DVector::from_fn(dim, |_, _| standard_normal(rng)).normalize();
        let step = (normal.point(&(direction * ((dim as f64).sqrt() + 1.0)))? - &peak.point)
            / STEPS as f64;
        let (mut here, mut missed, mut size) = (peak.clone(), 0.0, 0.0);
        for _ in 0..STEPS {
            // A mode may lie beside a wall.
            let Some(next) = at(&here.point + &step) else { break };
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
