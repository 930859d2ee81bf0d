//! Quantiles, of a sample and of the normal distribution.

use ksd_autodiff::Scalar;
use std::f64::consts::TAU;

/// The median of values that are not NaN, or `None` if there are none. Reorders them.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    let len = values.len();
    let (_, &mut lower, above) =
        values.select_nth_unstable_by(len.checked_sub(1)? / 2, f64::total_cmp);
    let upper =
        if len % 2 == 1 { lower } else { above.iter().copied().fold(f64::INFINITY, f64::min) };
    Some(lower.midpoint(upper))
}

/// The values that these rising shares of the others lie below, or NaN if there are none. Reorders them.
pub(crate) fn quantiles<const N: usize>(values: &mut [f64], shares: [f64; N]) -> [f64; N] {
    let Some(last) = values.len().checked_sub(1) else { return [f64::NAN; N] };
    order_statistics(values, shares.map(|share| (share * last as f64).round() as usize))
}

/// The values of these rising ranks, which count from 0. Reorders them.
pub(crate) fn order_statistics<const N: usize>(values: &mut [f64], ranks: [usize; N]) -> [f64; N] {
    fn settle(values: &mut [i64], first: usize, ranks: &[usize]) {
        let Some(&rank) = ranks.get(ranks.len() / 2) else { return };
        let (below, _, above) = values.select_nth_unstable(rank - first);
        settle(below, first, &ranks[..ranks.partition_point(|&other| other < rank)]);
        settle(above, rank + 1, &ranks[ranks.partition_point(|&other| other <= rank)..]);
    }
    let keys: &mut [i64] = bytemuck::cast_slice_mut(values);
    keys.iter_mut().for_each(|bits| *bits = ordinal(*bits));
    settle(keys, 0, &ranks);
    keys.iter_mut().for_each(|key| *key = ordinal(*key));
    ranks.map(|rank| values[rank])
}

/// From a float's bits to an integer that sorts as the float does, and back. Integers compare faster.
pub(crate) fn ordinal(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// Tukey's lambda approximation to Φ⁻¹, within 2% of it for p from 0.001 to 0.999.
pub(crate) fn normal_quantile(p: f64) -> f64 {
    4.91 * (p.powf(0.14) - (1.0 - p).powf(0.14))
}

/// The z that a normal exceeds with a probability of 0.01 or less, to within 0.08.
pub(crate) fn far_normal_quantile(probability: f64) -> f64 {
    let square = -2.0 * probability.ln();
    (square - (TAU * square).ln()).sqrt()
}

/// The normal deviate whose tail is that of Student's |t|, or a little larger (Wallace 1959).
pub(crate) fn student_to_normal(t: f64, freedom: f64) -> f64 {
    ((freedom - 0.5) * (t * t / freedom).ln_1p()).sqrt()
}

/// The inverse of that.
pub(crate) fn normal_to_student(z: f64, freedom: f64) -> f64 {
    (freedom * (z * z / (freedom - 0.5)).exp_m1()).sqrt()
}

/// The z that a normal exceeds with this probability, which is at most ½, to full precision.
pub(crate) fn upper_normal_quantile(probability: f64) -> f64 {
    // Newton's method on ln Φ(−z), which is concave.
    let mut z = -normal_quantile(probability);
    for _ in 0..50 {
        let log_tail = (-z).normal_ln_cdf();
        let step = (log_tail - probability.ln()) * (log_tail + z * z / 2.0).exp() * TAU.sqrt();
        z += step;
        if step.abs() < 1e-7 {
            break;
        }
    }
    z
}

/// Wilson and Hilferty's approximation to the quantile of χ².
pub(crate) fn chi_squared_quantile(dim: usize, p: f64) -> f64 {
    chi_squared_at(dim as f64, normal_quantile(p))
}

/// The same where a normal has the quantile z.
pub(crate) fn chi_squared_at(freedom: f64, z: f64) -> f64 {
    let spread = 2.0 / (9.0 * freedom);
    freedom * (1.0 - spread + z * spread.sqrt()).powi(3)
}

/// Paulson's approximation to the quantile of F where a normal has the quantile z. It is infinite if
/// the denominator has too few degrees of freedom for that.
pub(crate) fn f_at(freedoms: [f64; 2], z: f64) -> f64 {
    let [a, b] = freedoms.map(|freedom| 2.0 / (9.0 * freedom));
    let root = (a * (1.0 - b).powi(2) + b * (1.0 - a).powi(2) - a * b * z * z).sqrt();
    let below = (1.0 - b).powi(2) - b * z * z;
    if below > 0.0 && b < 1.0 {
        (((1.0 - a) * (1.0 - b) + z * root) / below).powi(3)
    } else {
        f64::INFINITY
    }
}

/// Where most values lie, whatever their tails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bulk {
    pub(crate) median: f64,
    /// Half the width of the central 68%, which is a normal's standard deviation.
    pub(crate) deviation: f64,
}

impl Bulk {
    /// Reorders the values.
    pub(crate) fn of(values: &mut [f64]) -> Self {
        let [low, median, high] = quantiles(values, [0.16, 0.5, 0.84]);
        Self { median, deviation: (high - low) / 2.0 }
    }

    #[inline(always)]
    pub(crate) fn standardise(self, value: f64) -> f64 {
        (value - self.median) / self.deviation
    }
}

/// y, saturated at ±√6, and its slope. Polynomials in y itself have no variance under heavy tails.
#[inline(always)]
pub(crate) fn saturated(y: f64) -> (f64, f64) {
    let shrink = (1.0 + y * y * (1.0 / 6.0)).sqrt().recip();
    (y * shrink, shrink * shrink * shrink)
}
