//! Whether rejected draws end at a wall in any direction. Their scores know nothing of one, and point through it.

use crate::linalg::dot;
use crate::prepare::{Sample, Subsample};

/// The draws that are looked at, and the outermost of them, which show how an end comes.
const SUBSAMPLE: usize = 4096;
const OUTERMOST: usize = 20;

/// An end is abrupt if the scores there would put so many draws beyond it. A normal's end has about 7.
const ABRUPT: f64 = 30.0;

/// How many of the target's standard deviations lie before the nearest abrupt end, as the scores have the target.
pub(super) fn reach(sample: &Sample) -> f64 {
    let some = sample.at(sample.spaced(SUBSAMPLE));
    if some.len() < 10 * OUTERMOST {
        return f64::INFINITY;
    }
    let means = some.means_of(|_, x, score| [x, score]);
    let variances = some.mean_of(|j, x, _| (x - means[j][0]).powi(2));
    let standard = |k: usize, j: usize| (some.draw(k)[j] - means[j][0]) / variances[j];
    // Draws that are nearly right leave their mean score along the wall's normal. Any others are skewed along it.
    let pull = Vec::from_iter(means.iter().map(|own| own[1]));
    let squares = (0..some.len()).map(|k| {
        (0..some.dim).map(|j| standard(k, j) * (some.draw(k)[j] - means[j][0])).sum::<f64>()
            - some.dim as f64
    });
    let mut skew = vec![0.0; some.dim];
    for (k, square) in squares.enumerate() {
        skew.iter_mut().enumerate().for_each(|(j, sum)| *sum += square * standard(k, j));
    }
    along(&some, &pull).min(along(&some, &skew))
}

fn along(some: &Subsample, direction: &[f64]) -> f64 {
    let count = some.len() as f64;
    let mut z = Vec::from_iter((0..some.len()).map(|k| dot(some.draw(k), direction)));
    let mean = z.iter().sum::<f64>() / count;
    let sd = (z.iter().map(|z| (z - mean).powi(2)).sum::<f64>() / count).sqrt();
    z.iter_mut().for_each(|z| *z = (*z - mean) / sd);
    // The score of z is taken along the draws' regression on it.
    let mut slopes = vec![0.0; some.dim];
    for (k, z) in z.iter().enumerate() {
        slopes.iter_mut().zip(some.draw(k)).for_each(|(slope, x)| *slope += z * x / count);
    }
    let scores = Vec::from_iter((0..some.len()).map(|k| dot(some.score(k), &slopes)));
    let precision = -dot(&z, &scores) / count;
    let shift = scores.iter().sum::<f64>() / count / precision;

    let mut points = Vec::from_iter(z.into_iter().zip(scores));
    points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let before = |end: &[(f64, f64)], side: f64| {
        let (inner, outer) = (end[0].0, end[OUTERMOST - 1].0);
        let decay = -side * end.iter().map(|own| own.1).sum::<f64>() / OUTERMOST as f64;
        let beyond = OUTERMOST as f64 / (outer - inner) / decay.max(1.0);
        let last = if side > 0.0 { outer } else { inner };
        if beyond > ABRUPT { side * (last - shift) * precision.sqrt() } else { f64::INFINITY }
    };
    before(&points[..OUTERMOST], -1.0).min(before(&points[points.len() - OUTERMOST..], 1.0))
}
