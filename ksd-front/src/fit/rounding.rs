//! Stan's coordinates for draws that were rounded, and so break its constraints or lie on a bound.

use ksd_core::Failure;

/// Files and `f32` round a sum or a length by at most this much.
pub(super) const ROUNDING: f64 = 1e-4;

/// Half a unit in the last of a file's six digits.
const LAST_DIGIT: f64 = 5e-7;

/// The draws as Stan accepts them, and their coordinates. The draws are rows, in which the first index runs fastest.
/// Each of `variables` is a shape and its number of coordinates.
///
/// # Errors
/// That of `unconstrain`, if a draw breaks a constraint by more than rounding.
pub fn unconstrained(
    draws: &[f64],
    variables: &[(Vec<usize>, usize)],
    unconstrain: impl Fn(&[f64]) -> Result<Vec<f64>, Failure>,
) -> Result<[Vec<f64>; 2], Failure> {
    let width = variables.iter().map(|(shape, _)| shape.iter().product::<usize>()).sum::<usize>();
    let width = width.max(1);
    let mended = |is_any: bool| {
        let (mut draws, mut end) = (draws.to_vec(), 0);
        for (shape, free) in variables {
            let size = shape.iter().product();
            let columns = end..end + size;
            end += size;
            if size > 1 && (is_any || size != *free) {
                let rows = draws.chunks_exact(width);
                let mut own = Vec::from_iter(rows.flat_map(|row| &row[columns.clone()]).copied());
                unround(&mut own, shape);
                let rows = draws.chunks_exact_mut(width).zip(own.chunks_exact(size));
                rows.for_each(|(row, own)| row[columns.clone()].copy_from_slice(own));
            }
        }
        off_bounds(draws, width, &unconstrain)
    };
    // A plain vector may nearly sum to 0 too. Only a unit vector is tied and keeps all its coordinates.
    mended(false).or_else(|_| mended(true))
}

/// A draw that was rounded onto a bound has no coordinates, so it takes a last digit's step towards the others.
fn off_bounds(
    mut draws: Vec<f64>,
    width: usize,
    unconstrain: impl Fn(&[f64]) -> Result<Vec<f64>, Failure>,
) -> Result<[Vec<f64>; 2], Failure> {
    let (mut points, count) = (unconstrain(&draws)?, draws.len() / width);
    if points.iter().all(|u| u.is_finite()) {
        return Ok([draws, points]);
    }
    let mean = |j: usize| draws.iter().skip(j).step_by(width).sum::<f64>() / count as f64;
    let means = Vec::from_iter((0..width).map(mean));
    // The reader says where a value is missing.
    if !means.iter().all(|mean| mean.is_finite()) {
        return Ok([draws, points]);
    }
    let dim = points.len() / count;
    for (point, row) in points.chunks_exact_mut(dim).zip(draws.chunks_exact_mut(width)) {
        if !point.iter().all(|u| u.is_finite()) {
            row.iter_mut().zip(&means).for_each(|(x, mean)| *x += LAST_DIGIT * (mean - *x));
            point.copy_from_slice(&unconstrain(row)?);
        }
    }
    Ok([draws, points])
}

/// Mends the sums and the lengths of a variable's vectors, which rounding has put off by more than Stan forgives.
fn unround(values: &mut [f64], shape: &[usize]) {
    let mut stride = 1;
    for &len in shape.iter().filter(|&&len| len > 1) {
        let firsts = (0..values.len()).filter(|k| k / stride % len == 0);
        let vectors = Vec::from_iter(firsts.map(|first| {
            let entries = values[first..].iter().step_by(stride).take(len);
            (first, entries.clone().sum::<f64>(), entries.map(|x| x * x).sum::<f64>().sqrt())
        }));
        let all = |holds: fn(f64, f64) -> bool| {
            vectors.iter().all(|&(_, sum, length)| holds(sum, length))
        };
        let is_simplex = all(|sum, _| (sum - 1.0).abs() < ROUNDING);
        let sums_to_zero = all(|sum, length| sum.abs() <= ROUNDING * length);
        let is_unit = all(|_, length| (length - 1.0).abs() < ROUNDING);
        for (first, sum, length) in vectors {
            for x in values[first..].iter_mut().step_by(stride).take(len) {
                match (is_simplex, sums_to_zero, is_unit) {
                    (true, ..) => *x /= sum,
                    (_, true, _) => *x -= sum / len as f64,
                    (.., true) => *x /= length,
                    _ => {}
                }
            }
        }
        stride *= len;
    }
}
