//! How well chains pin down every mean, spread and quantile. This alone says how long they run, so the test has no
//! say in where they stop.

use ksd_core::{Scalar, dot};
use rayon::prelude::*;

/// What every value must have, in the bulk and in both tails. ArviZ asks for 400, and its estimate is not quite ours.
pub(crate) const LEAST_EFFECTIVE: f64 = 480.0;

/// A heavy tail or a gap between modes is never pinned down. So no value asks for more than the first, or than the
/// second once the run has been costly.
const MOST_EFFECTIVE: [f64; 2] = [5000.0, 1500.0];

/// How far off a mean, the log of a spread and a quantile may be, in standard deviations,
const LIMITS: [f64; 3] = [0.13, 0.13, 0.26];

/// and the chance that any is further.
const RISK: f64 = 0.02;

/// The errors of one value.
struct Errors {
    /// The least effective draws, in the bulk and in either tail.
    effective: f64,
    /// Each over its limit.
    relative: [f64; 5],
}

/// What some chains have achieved.
pub(crate) struct Precision {
    /// How many times as long they must be for the effective draws, and for the limits too.
    pub(crate) growth: [f64; 2],
    /// The value that has the fewest effective draws, and their number.
    pub(crate) slowest: (usize, f64),
}

impl Precision {
    /// `rows` has the values of each draw, for one chain after the other. They all have the length `len`.
    pub(crate) fn of(rows: &[Vec<f64>], len: usize, is_costly: bool) -> Self {
        let width = rows.first().map_or(0, Vec::len);
        let each = (0..width).into_par_iter().with_min_len(8);
        let errors: Vec<_> =
            each.map(|j| Errors::of(Vec::from_iter(rows.iter().map(|row| row[j])), len)).collect();
        let slowest = (errors.iter().map(|own| own.effective).enumerate())
            .fold((0, rows.len() as f64), |a, b| if b.1 < a.1 { b } else { a });
        let risk = |growth: f64| -> f64 {
            let open = errors
                .iter()
                .filter(|own| own.effective * growth < MOST_EFFECTIVE[usize::from(is_costly)]);
            let chance = |error: f64| 2.0 * (-growth.sqrt() / error).normal_ln_cdf().exp();
            open.flat_map(|own| own.relative).filter(|&error| error > 0.0).map(chance).sum()
        };
        let least = LEAST_EFFECTIVE / slowest.1;
        let mut growth = least;
        while risk(growth) > RISK {
            growth *= 1.05;
        }
        Self { growth: [least, growth], slowest }
    }
}

impl Errors {
    fn of(mut values: Vec<f64>, len: usize) -> Self {
        let (count, mut sorted) = (values.len() as f64, values.clone());
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |share: f64| sorted[(share * count) as usize];
        let (mean, range) = (values.iter().sum::<f64>() / count, at(0.99) - at(0.01));
        // A constant may be rounded.
        if range.is_nan() || range <= 1e-6 * mean.abs().min(1.0) {
            return Self { effective: f64::INFINITY, relative: [0.0; 5] };
        }
        let series = |f: &dyn Fn(f64) -> f64| {
            spread_and_effective(values.iter().map(|&x| f(x)).collect(), len)
        };
        let tails =
            [0.05, 0.5, 0.95].map(|share| (share, series(&|x| f64::from(x <= at(share))).1));
        // Clipping does for a heavy tail what ranks would.
        let (low, high) = (at(0.02), at(0.98));
        let bulk = series(&|x| x.max(low).min(high)).1;
        let ((sd, of_mean), (of_square, of_spread)) =
            (series(&|x| x), series(&|x| (x - mean).powi(2)));
        values.clear();
        let [a, b, c] = tails.map(|(share, effective)| {
            let slope = (at(share + 0.03) - at(share - 0.03)) / 0.06;
            (share * (1.0 - share) / effective).sqrt() * slope / sd / LIMITS[2]
        });
        let spread = of_square / (2.0 * sd * sd * of_spread.sqrt());
        Self {
            effective: tails.iter().fold(bulk, |least, own| least.min(own.1)),
            relative: [of_mean.sqrt().recip() / LIMITS[0], spread / LIMITS[1], a, b, c],
        }
    }
}

/// A series' standard deviation, and its effective draws by Geyer's initial monotone sequence. It is measured from
/// the mean of all chains, so chains that stay apart count as slow.
pub(crate) fn spread_and_effective(mut series: Vec<f64>, len: usize) -> (f64, f64) {
    let count = series.len() as f64;
    let mean = series.iter().sum::<f64>() / count;
    series.iter_mut().for_each(|x| *x -= mean);
    let covariance = |lag: usize| {
        let sum: f64 =
            series.chunks_exact(len).map(|own| dot(&own[lag..], &own[..len - lag])).sum();
        sum / count * len as f64 / (len - lag) as f64
    };
    let variance = covariance(0);
    let (mut time, mut last) = (-1.0, f64::INFINITY);
    for lag in (0..len - 1).step_by(2) {
        last = last.min((covariance(lag) + covariance(lag + 1)) / variance);
        if last.is_nan() || last <= 0.0 {
            break;
        }
        time += 2.0 * last;
    }
    (variance.sqrt(), if variance > 0.0 { count / f64::max(time, 0.5) } else { f64::INFINITY })
}
