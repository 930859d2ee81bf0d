//! How well chains pin down every mean, spread and quantile. This alone says how long they run, so the test has no
//! say in where they stop.

use ksd_core::{Result, Scalar, Start, dot};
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

/// ArviZ warns from 1.01. Chains with so many effective draws that reach it do so by chance.
const R_HAT: f64 = 1.009;
const AGREED: f64 = 4000.0;

/// The errors of one value.
struct Errors {
    /// The least effective draws, in the bulk and in either tail.
    effective: f64,
    /// Each over its limit.
    relative: [f64; 5],
    r_hat: f64,
}

/// What some chains have achieved.
pub(crate) struct Precision {
    /// How many times as long they must be for the effective draws, and for the limits too.
    pub(crate) growth: [f64; 2],
    /// Whether every split R-hat is as low as users expect.
    pub(crate) is_agreed: bool,
    /// The value that has the fewest effective draws, and their number.
    pub(crate) slowest: (usize, f64),
}

impl Precision {
    /// `rows` has the values of each draw, for one chain after the other. They all have the length `len`.
    pub(crate) fn of(
        start: &Start,
        rows: &[Vec<f64>],
        len: usize,
        is_costly: bool,
    ) -> Result<Self> {
        let width = rows.first().map_or(0, Vec::len);
        let each = (0..width).into_par_iter().with_min_len(8);
        let column = |j: usize| start.poll().map(|()| rows.iter().map(|row| row[j]).collect());
        let errors: Vec<_> =
            each.map(|j| Ok(Errors::of(column(j)?, len))).collect::<Result<_>>()?;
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
        let is_agreed = errors.iter().all(|own| own.r_hat < R_HAT || own.effective > AGREED);
        Ok(Self { growth: [least, growth], is_agreed, slowest })
    }
}

impl Errors {
    fn of(values: Vec<f64>, len: usize) -> Self {
        let (count, mut sorted) = (values.len() as f64, values.clone());
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |share: f64| sorted[(share * count) as usize];
        let (mean, range) = (values.iter().sum::<f64>() / count, at(0.99) - at(0.01));
        // A constant may be rounded.
        if range.is_nan() || range <= 1e-6 * mean.abs().min(1.0) {
            return Self { effective: f64::INFINITY, relative: [0.0; 5], r_hat: 1.0 };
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
        let far = (at(0.95) - at(0.5)).max(at(0.5) - at(0.05));
        let forms: [&dyn Fn(f64) -> f64; 2] =
            [&|x| x.max(low).min(high), &|x| (x - at(0.5)).abs().min(far).sqrt()];
        let r_hats = forms.map(|f| r_hat(&Vec::from_iter(values.iter().map(|&x| f(x))), len));
        let [a, b, c] = tails.map(|(share, effective)| {
            let slope = (at(share + 0.03) - at(share - 0.03)) / 0.06;
            (share * (1.0 - share) / effective).sqrt() * slope / sd / LIMITS[2]
        });
        let spread = of_square / (2.0 * sd * sd * of_spread.sqrt());
        Self {
            effective: tails.iter().fold(bulk, |least, own| least.min(own.1)),
            relative: [of_mean.sqrt().recip() / LIMITS[0], spread / LIMITS[1], a, b, c],
            r_hat: r_hats[0].max(r_hats[1]),
        }
    }
}

/// From the halves of chains of this length.
fn r_hat(series: &[f64], len: usize) -> f64 {
    let moments = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (mean, values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64)
    };
    let halves = series.chunks(len).flat_map(|chain| chain.chunks_exact(len / 2));
    let (means, variances): (Vec<f64>, Vec<f64>) = halves.map(moments).unzip();
    let ratio = moments(&means).1 / moments(&variances).0;
    if ratio.is_nan() { 1.0 } else { (1.0 - 2.0 / len as f64 + ratio).sqrt() }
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
