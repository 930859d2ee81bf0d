//! Quantiles, of a sample and of the usual distributions. Out of range they are NaN.

use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal, StudentsT};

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

/// More degrees of freedom change next to nothing, and statrs loses digits there.
fn capped(freedom: f64) -> f64 {
    freedom.clamp(0.0, 1e5)
}

fn quantile<E>(law: Result<impl ContinuousCDF<f64, f64>, E>, p: f64) -> f64 {
    law.ok().filter(|_| (0.0..=1.0).contains(&p)).map_or(f64::NAN, |law| law.inverse_cdf(p))
}

/// The z that a normal exceeds with this probability.
pub(crate) fn upper_normal_quantile(probability: f64) -> f64 {
    -quantile(Normal::new(0.0, 1.0), probability)
}

/// The normal deviate whose tail is that of Student's |t|.
pub(crate) fn student_to_normal(t: f64, freedom: f64) -> f64 {
    let law = StudentsT::new(0.0, 1.0, capped(freedom)).ok().filter(|_| !t.is_nan());
    upper_normal_quantile(law.map_or(f64::NAN, |law| law.sf(t.abs())))
}

/// The t that Student's exceeds with this probability. At one degree of freedom statrs reaches only to 10⁻⁷.
pub(crate) fn upper_student_quantile(probability: f64, freedom: f64) -> f64 {
    -quantile(StudentsT::new(0.0, 1.0, capped(freedom)), probability)
}

pub(crate) fn chi_squared_quantile(freedom: f64, p: f64) -> f64 {
    quantile(ChiSquared::new(freedom), p)
}

pub(crate) fn f_quantile([a, b]: [f64; 2], p: f64) -> f64 {
    quantile(FisherSnedecor::new(a, capped(b)), p)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_quantiles_are_found_at_any_freedom() {
        for freedom in (0..200).map(|k| 1.08_f64.powi(k)) {
            for p in [0.01, 1e-4, 1e-6, 1e-7] {
                let (z, t) = (upper_normal_quantile(p), upper_student_quantile(p, freedom));
                assert!((student_to_normal(t, freedom) - z).abs() < 1e-3, "{freedom}, {p}: {t}");
                let excess = chi_squared_quantile(freedom, 1.0 - p) - freedom;
                assert!(
                    (z..z * z).contains(&(excess / (2.0 * freedom).sqrt())),
                    "{freedom}, {p}: {excess}"
                );
                for other in [1.0, 7.0, 399.0] {
                    let least = chi_squared_quantile(other, 1.0 - p) / other;
                    assert!(
                        f_quantile([other, freedom], 1.0 - p) > 0.99 * least,
                        "{other}, {freedom}, {p}"
                    );
                }
            }
        }
    }
}
