//! Where to look. There are calls for only some dozens of lines, so most go where the draws point.

use super::field::{Field, Line};
use crate::linalg::dot;
use crate::quantile::saturated;
use crate::random;
use rand::rngs::Xoshiro256PlusPlus;

/// The chords that the trapezoid rule fits worst, which cost no call to find, and others at random.
const CHORDS: [usize; 2] = [8, 12];

/// The rays away from the middle: from the draws where log p falls fastest along them, and from others at random.
const RAYS: [usize; 2] = [4, 8];

/// The parameters that get a ray from their least draw and from their greatest.
const PARAMETERS: usize = 8;

/// A line with its purpose.
pub(super) enum Course {
    /// To the draw at this position, which lies at t = 1.
    Chord(Line, usize),
    Ray(Line),
    /// From the outermost draw in one parameter, where t counts its spreads.
    PastTheEnd(Line),
}

pub(super) fn all(field: &Field, rng: &mut Xoshiro256PlusPlus) -> Vec<Course> {
    let mut courses = chords(field, rng);
    courses.extend(rays(field, rng));
    courses.extend(past_the_ends(field));
    courses
}

/// The positions with the largest measure, and others at random.
fn some(
    len: usize,
    [largest, others]: [usize; 2],
    measure: impl Fn(usize) -> f64,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<usize> {
    let mut ranked = Vec::from_iter((0..len).map(|i| (measure(i), i)));
    ranked.select_nth_unstable_by(largest.min(len - 1), |a, b| b.0.total_cmp(&a.0));
    let largest = ranked.into_iter().take(largest).map(|(_, i)| i);
    largest.chain((0..others).map(|_| random::below(len, rng))).collect()
}

fn chords(field: &Field, rng: &mut Xoshiro256PlusPlus) -> Vec<Course> {
    let free = &field.free;
    let far = |from: usize| (from + free.len() / 2) % free.len();
    let line = |from: usize| {
        let step = free.draw(far(from)).iter().zip(free.draw(from)).map(|(to, u)| to - u);
        Line { from, step: step.collect() }
    };
    let miss = |from: usize| {
        let step = field.are_draws_joined().then(|| line(from).step)?;
        Some(field.at_draw(from, &step, 0.0)?.miss(field.at_draw(far(from), &step, 1.0)?).abs())
    };
    let starts = some(free.len().div_ceil(2), CHORDS, |from| miss(from).unwrap_or(0.0), rng);
    starts.into_iter().map(|from| Course::Chord(line(from), far(from))).collect()
}

fn rays(field: &Field, rng: &mut Xoshiro256PlusPlus) -> impl Iterator<Item = Course> {
    let free = &field.free;
    let line = |from: usize| {
        let step = free.draw(from).iter().zip(&field.bulks).map(|(u, bulk)| u - bulk.median);
        Line { from, step: step.collect() }
    };
    let fall = |from: usize| -dot(free.score(from), &line(from).step);
    some(free.len(), RAYS, fall, rng).into_iter().map(move |from| Course::Ray(line(from)))
}

/// A wall that could cause a rejection shows in the Stein features: their mean is its boundary term.
fn past_the_ends(field: &Field) -> Vec<Course> {
    let (free, bulks, dim) = (&field.free, &field.bulks, field.free.dim);
    let (mut bounded, mut moments) = (Vec::with_capacity(free.draws.len()), vec![[0.0; 4]; dim]);
    for i in 0..free.len() {
        let each = free.draw(i).iter().zip(free.score(i)).zip(bulks).zip(&mut moments);
        for (((&u, &score), bulk), moments) in each {
            let (y, slope) =
                saturated(if bulk.deviation > 0.0 { bulk.standardise(u) } else { 0.0 });
            let [mean, spread] = [score * bulk.deviation, y * score * bulk.deviation + slope];
            let terms = [mean, mean * mean, spread, spread * spread];
            moments.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            bounded.push(y);
        }
    }
    let t = |sum: f64, squares: f64| if squares > 0.0 { sum / squares.sqrt() } else { 0.0 };
    let mut ranked = Vec::from_iter((0..dim).filter(|&j| bulks[j].deviation > 0.0));
    let evidence =
        |&j: &usize| t(moments[j][0], moments[j][1]).hypot(t(moments[j][2], moments[j][3]));
    ranked.sort_by(|a, b| evidence(b).total_cmp(&evidence(a)));

    // The others follow as they do among the draws, which is where log p falls slowest.
    let outwards = |places: Vec<f64>| {
        let mut step = vec![0.0; dim];
        for (point, place) in bounded.chunks_exact(dim).zip(&places) {
            step.iter_mut().zip(point).for_each(|(step, y)| *step += y * place);
        }
        let unit = (dot(&places, &places) * places.len() as f64).sqrt().max(f64::MIN_POSITIVE);
        step.iter_mut().zip(bulks).for_each(|(step, bulk)| *step *= bulk.deviation / unit);
        let order = |&a: &usize, &b: &usize| places[a].total_cmp(&places[b]);
        let [least, most] = [(0..free.len()).min_by(order), (0..free.len()).max_by(order)];
        [
            Line { from: least.unwrap_or(0), step: step.iter().map(|step| -step).collect() },
            Line { from: most.unwrap_or(0), step },
        ]
    };
    let pull = Vec::from_iter(moments.iter().map(|own| t(own[0], own[1])));
    let along_the_pull = outwards(bounded.chunks_exact(dim).map(|y| dot(y, &pull)).collect());
    let of_parameter = |j: usize| outwards(bounded[j..].iter().step_by(dim).copied().collect());
    let each = ranked.into_iter().take(PARAMETERS).flat_map(of_parameter).map(Course::PastTheEnd);
    each.chain(along_the_pull.map(Course::Ray)).collect()
}
