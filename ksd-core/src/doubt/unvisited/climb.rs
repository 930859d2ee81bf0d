//! Climbing log p by limited-memory BFGS.

use crate::error::Result;
use crate::prepare::Place;
use crate::progress::Monitor;
use nalgebra::DVector;
use std::collections::VecDeque;

/// The most evaluations of the target in one climb.
const EVALUATIONS: usize = 120;

const MEMORY: usize = 8;

/// The target at each of some points, or `None` outside its support. A call may cost far more than a point does.
pub(super) type At<'a> = dyn Fn(Vec<DVector<f64>>) -> Vec<Option<Place>> + 'a;

/// The tops that climbs from the starts reach within their budget. They go in step, so that one call serves all.
pub(super) fn climb(starts: Vec<DVector<f64>>, at: &At, monitor: &Monitor) -> Result<Vec<Place>> {
    let mut climbs = Vec::from_iter(at(starts).into_iter().flatten().map(Climb::new));
    for _ in 1..EVALUATIONS {
        monitor.advance(1, EVALUATIONS)?;
        climbs.iter_mut().for_each(|climb| climb.is_done |= climb.is_level());
        let going = Vec::from_iter(climbs.iter_mut().filter(|climb| !climb.is_done));
        if going.is_empty() {
            break;
        }
        let tried = going.iter().map(|climb| &climb.here.point + &climb.direction * climb.stride);
        at(tried.collect()).into_iter().zip(going).for_each(|(next, climb)| climb.step(next));
    }
    Ok(climbs.into_iter().filter(|climb| climb.is_done).map(|climb| climb.here).collect())
}

struct Climb {
    here: Place,
    /// Each earlier step, and the fall in the score along it.
    history: VecDeque<[DVector<f64>; 2]>,
    direction: DVector<f64>,
    stride: f64,
    is_done: bool,
}

impl Climb {
    fn new(here: Place) -> Self {
        Self {
            direction: here.score.normalize(),
            here,
            history: VecDeque::new(),
            stride: 1.0,
            is_done: false,
        }
    }

    fn is_level(&self) -> bool {
        let score = &self.here.score;
        score.norm() == 0.0 || (!self.history.is_empty() && self.direction.dot(score) < 1e-4)
    }

    fn step(&mut self, tried: Option<Place>) {
        let Self { here, history, direction, stride, is_done } = self;
        let promised = direction.dot(&here.score);
        let rises = |next: &Place| next.log_density - here.log_density >= 1e-4 * *stride * promised;
        let Some(next) = tried.filter(rises) else {
            *stride /= 4.0;
            // At a kink the score never vanishes, and no step gains any more.
            *is_done = *stride * promised < 1e-6;
            return;
        };
        let [step, fall] = [&next.point - &here.point, &here.score - &next.score];
        if step.dot(&fall) > 1e-8 * step.norm() * fall.norm() {
            history.push_front([step, fall]);
            history.truncate(MEMORY);
            (*stride, *direction) = (1.0, newton_step(&next.score, history));
        } else {
            // Where log p is not concave, as in a heavy tail, only longer steps get anywhere.
            history.clear();
            (*stride, *direction) = (4.0 * step.norm(), next.score.normalize());
        }
        *here = next;
    }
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
