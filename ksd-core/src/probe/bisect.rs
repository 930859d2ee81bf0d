//! Halving the stretches of a line over which the scores miss the change in log p.
//!
//! Where log p is smooth, each half keeps an eighth of the miss, and across a kink one keeps a half. Across a jump or
//! a wall, one keeps all of it. The lines go in step, so that one call of the model serves them all.

use super::field::{Field, Knot, Line, Spot};
use super::lines::Course;
use super::{FADED, NEAR, REACH};
use crate::error::Result;
use crate::input::Flaw;

/// A smaller jump moves a probability by less than 2%.
const LEAST_JUMP: f64 = 0.02;

/// A miss is a flaw if it stayed within this share of itself through so many halvings, down to this length. Of 4000
/// draws hardly one would meet so narrow a slope, so one that is only that steep does the same harm.
const STEADY: f64 = 0.25;
const HALVINGS: usize = 4;
const SHORTEST: f64 = 1.0 / 4096.0;

/// Where log p is this far below where it had faded, there is no mass, as behind a wall of −10¹⁰.
const NO_MASS: f64 = 50.0;

/// The last calls are kept for so many lines, on which the miss is steadiest.
const KEPT: usize = 80;
const FOLLOWED: usize = 4;

/// In `f32`, large terms cancel and leave stairs along every line. A jump must be so many times the median miss of the
/// short halves that were set aside, unless it is higher than any sampler could ignore.
const ABOVE_NOISE: f64 = 16.0;
const SHORT: f64 = 1.0 / 16.0;
const MOST_NOISE: f64 = 2.0;
const FLAT: f64 = 1e-3;

struct Stretch {
    ends: [Knot; 2],
    miss: f64,
    /// The halvings in a row that left the miss as it was.
    steady: usize,
}

impl Stretch {
    fn rank(&self) -> (usize, u64) {
        (self.steady, self.miss.abs().to_bits())
    }

    /// Whether rounding gave both ends one value though there is a slope. That shows nothing of the stairs' height.
    fn is_on_one_stair(&self) -> bool {
        let [a, b] = self.ends;
        a.given == b.given && self.miss.abs() > FLAT * (b.t - a.t)
    }
}

struct Search {
    line: Line,
    /// Below this, log p has faded.
    floor: f64,

    /// The last knot, and the next place beyond it.
    ahead: Option<(Knot, f64)>,
    reach: f64,
    is_past_the_end: bool,
    /// The stretches that are in doubt. The one to halve next is the last.
    open: Vec<Stretch>,
}

/// The first jump or wall that is found before the caller has made `end` calls.
pub(super) fn find(field: &Field, courses: Vec<Course>, end: usize) -> Result<Option<Spot>> {
    let (mut searches, mut set_aside) = (start(field, courses)?, Vec::new());
    loop {
        searches.retain(|search| search.next().is_some());
        searches.sort_by_key(|search| std::cmp::Reverse(search.steadiness()));
        let left = end.saturating_sub(field.caller.calls());
        let steady = searches.iter().take(FOLLOWED.min(left));
        let steady = steady.filter(|search| search.steadiness() > 0).count();
        let is_close = searches.first().is_some_and(|first| first.steadiness() >= HALVINGS - 1);
        let count = if is_close || left <= KEPT { steady } else { searches.len().min(left - KEPT) };
        if count == 0 {
            return Ok(None);
        }
        let asked = searches[..count].iter().filter_map(|own| Some((&own.line, own.next()?)));
        for (knot, search) in field.knots(asked)?.into_iter().zip(&mut searches) {
            if !field.is_single.get() {
                set_aside.clear();
            }
            if let Some(spot) = search.take(knot, &mut set_aside) {
                return Ok(Some(spot));
            }
        }
    }
}

fn start(field: &Field, courses: Vec<Course>) -> Result<Vec<Search>> {
    let lines = courses.iter().map(|course| {
        let (Course::Chord(line, _) | Course::Ray(line) | Course::PastTheEnd(line)) = course;
        line
    });
    let known = lines.clone().map(|line| field.at_draw(line.from, &line.step, 0.0));
    let firsts = match known.collect() {
        Some(firsts) => firsts,
        None => field.knots(lines.map(|line| (line, 0.0)))?,
    };
    let search = |(course, first): (Course, Knot)| {
        let is_past_the_end = matches!(course, Course::PastTheEnd(_));
        // A concave log p has faded by then.
        let far = (FADED / (-first.slope).max(0.0)).min(2.0);
        let (line, reach, ahead, last) = match course {
            Course::Ray(line) | Course::PastTheEnd(line) => (line, REACH, far, None),
            Course::Chord(line, to) => {
                let last = field.at_draw(to, &line.step, 1.0).filter(|_| field.are_draws_joined());
                (line, 1.0, 1.0, last)
            }
        };
        let least = |knot: Knot| knot.log_density - knot.rounding;
        let floor = least(first).min(least(last.unwrap_or(first))) - FADED;
        let ahead = last.is_none().then_some((first, ahead));
        let mut search = Search { line, floor, ahead, reach, is_past_the_end, open: Vec::new() };
        // Even without a miss, there may be a hole between two draws.
        search.open.extend(last.map(|last| search.stretch([first, last])));
        search
    };
    Ok(courses.into_iter().zip(firsts).map(search).collect())
}

impl Search {
    /// The place to call next.
    fn next(&self) -> Option<f64> {
        let middle = || self.open.last().map(|own| own.ends[0].t.midpoint(own.ends[1].t));
        self.ahead.map(|(_, t)| t).or_else(middle)
    }

    fn steadiness(&self) -> usize {
        self.open.last().map_or(0, |stretch| stretch.steady)
    }

    fn stretch(&self, ends @ [a, b]: [Knot; 2]) -> Stretch {
        let miss = match ends.map(|end| end.log_density < self.floor - NO_MASS) {
            _ if a.log_density.is_nan() || b.log_density.is_nan() => f64::NAN,
            [false, false] => a.miss(b),
            [true, true] => f64::NAN,
            _ => f64::INFINITY,
        };
        Stretch { ends, miss, steady: 0 }
    }

    /// Whether a miss over this stretch is beyond rounding, and lies where it matters.
    fn matters(&self, [a, b]: [Knot; 2], miss: f64) -> bool {
        let is_near = self.is_past_the_end && a.t < NEAR && b.log_density == f64::NEG_INFINITY;
        (is_near || a.log_density.max(b.log_density) > self.floor)
            && (miss == f64::INFINITY || miss.abs() > LEAST_JUMP + a.rounding + b.rounding)
    }

    /// Takes in the knot at the [next](Self::next) place.
    fn take(&mut self, knot: Knot, set_aside: &mut Vec<f64>) -> Option<Spot> {
        let found = match self.ahead.take() {
            Some((last, _)) => {
                let goes_on = knot.log_density > self.floor && knot.t < self.reach;
                self.ahead = goes_on.then(|| (knot, (3.0 * knot.t).min(self.reach)));
                vec![self.stretch([last, knot])]
            }
            None => {
                let whole = self.open.pop()?;
                self.halves(whole, knot, set_aside)
            }
        };
        for stretch in found {
            let [a, b] = stretch.ends;
            if !self.matters(stretch.ends, stretch.miss) {
                continue;
            } else if b.t - a.t > SHORTEST || stretch.steady < HALVINGS {
                self.open.push(stretch);
            } else if let Some(flaw) = flaw(stretch, set_aside) {
                let (line, radius) = (self.line.clone(), 32.0 * (b.t - a.t));
                return Some(Spot { flaw, line, t: a.t.midpoint(b.t), radius });
            }
        }
        self.open.sort_by_key(Stretch::rank);
        None
    }

    /// None if Simpson's rule accounts for the whole.
    fn halves(&self, whole: Stretch, middle: Knot, set_aside: &mut Vec<f64>) -> Vec<Stretch> {
        let mut halves =
            [[whole.ends[0], middle], [middle, whole.ends[1]]].map(|ends| self.stretch(ends));
        let misses = halves.each_ref().map(|half| half.miss);
        let lesser = &halves[usize::from(misses[1].abs() < misses[0].abs())];
        if middle.t - whole.ends[0].t <= SHORT
            && lesser.miss.is_finite()
            && !lesser.is_on_one_stair()
        {
            set_aside.push(lesser.miss.abs());
        }
        let left = (4.0 * (misses[0] + misses[1]) - whole.miss) / 3.0;
        if left.is_finite() && !self.matters(whole.ends, left) {
            return Vec::new();
        }
        for half in &mut halves {
            let is_steady =
                half.miss == whole.miss || (half.miss / whole.miss - 1.0).abs() < STEADY;
            half.steady = if is_steady { whole.steady + 1 } else { 0 };
        }
        halves.into()
    }
}

fn flaw(Stretch { ends: [a, b], miss, .. }: Stretch, set_aside: &mut [f64]) -> Option<Flaw> {
    if miss == f64::INFINITY {
        // Draws that are far too wide may lie on such a slope themselves, and their scores then show it.
        let [inside, outside] = if a.log_density > b.log_density { [a, b] } else { [b, a] };
        let is_steep = outside.log_density.is_finite() && (inside.slope * (b.t - a.t)).abs() > 1.0;
        return (!is_steep).then_some(Flaw::Wall);
    }
    set_aside.sort_by(f64::total_cmp);
    let median = set_aside.get(set_aside.len() / 2).unwrap_or(&0.0);
    let noise = (ABOVE_NOISE * median).min(MOST_NOISE);
    // log p at a draw may have been worked out in another precision.
    let is_at_a_draw = a.t == 0.0 || b.t == 1.0;
    (miss.abs() > noise && !is_at_a_draw).then_some(Flaw::Jump(miss.abs()))
}
