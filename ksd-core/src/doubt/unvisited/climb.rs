//! Climbing log p by limited-memory BFGS.

use nalgebra::DVector;
use std::collections::VecDeque;

/// The most evaluations of the target in one climb.
const EVALUATIONS: usize = 120;

const MEMORY: usize = 8;

/// A point with the log density and the score there.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) point: DVector<f64>,
    pub(super) log_density: f64,
    pub(super) score: DVector<f64>,
}

/// The top that a climb from `start` reaches within its budget. `at` is `None` outside the support.
pub(super) fn climb(
    start: DVector<f64>,
    at: &impl Fn(DVector<f64>) -> Option<Place>,
) -> Option<Place> {
    let mut here = at(start)?;
    // Each earlier step, and the fall in the score along it.
    let mut history: VecDeque<[DVector<f64>; 2]> = VecDeque::new();
    let (mut stride, mut direction) = (1.0, here.score.normalize());
    for _ in 1..EVALUATIONS {
        let promised = direction.dot(&here.score);
        if here.score.norm() == 0.0 || (!history.is_empty() && promised < 1e-4) {
            return Some(here);
        }
        let rises = |next: &Place| next.log_density - here.log_density >= 1e-4 * stride * promised;
        let Some(next) = at(&here.point + &direction * stride).filter(rises) else {
            stride /= 4.0;
            // At a kink the score never vanishes, and no step gains any more.
            if stride * promised < 1e-6 {
                return Some(here);
            }
            continue;
        };
        let [step, fall] = [&next.point - &here.point, &here.score - &next.score];
        if step.dot(&fall) > 1e-8 * step.norm() * fall.norm() {
            history.push_front([step, fall]);
            history.truncate(MEMORY);
            (stride, direction) = (1.0, newton_step(&next.score, &history));
        } else {
            // Where log p is not concave, as in a heavy tail, only longer steps get anywhere.
            history.clear();
            (stride, direction) = (4.0 * step.norm(), next.score.normalize());
        }
        here = next;
    }
    None
}

/// The two-loop recursion, with the latest step first in `history`.
fn newton_step(score: &DVector<f64>, history: &VecDeque<[DVector<f64>; 2]>) -> DVector<f64> {
    let (mut direction, mut weights) = (score.clone(), Vec::new());
    for [step, fall] in history {
        weights.push(step.dot(&direction) / step.dot(fall));
        direction.axpy(-weights[weights.len() - 1], fall, 1.0);
    }
    direction *= history.front().map_or(1.0, |[step, fall]| step.dot(fall) / fall.norm_squared());
    for ([step, fall], weight) in history.iter().zip(weights).rev() {
        direction.axpy(weight - fall.dot(&direction) / step.dot(fall), step, 1.0);
    }
    direction
}
