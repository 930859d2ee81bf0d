//! Which moments a value has, from how its largest deviations thin out.

use crate::linalg::sum_of;
use crate::quantile::median;

/// A tail with the index 1 / γ has moments of the orders below that. These are the γ from which the variance
/// and the mean are in doubt, by Hill's estimate and by that of Dekkers, Einmahl and de Haan (1989). Hill's is
/// steady, and too high for exponential tails. The other is noisy, and right for those. Both must agree.
/// A mean is in doubt well before it ceases to exist, since the draws' scatter then understates its error.
const NO_VARIANCE: [f64; 2] = [0.42, 0.25];
const NO_MEAN: [f64; 2] = [0.57, 0.38];

/// No sample of a heavy tail has a kurtosis below this.
const LIGHT: f64 = 4.5;

/// How many of the first two moments exist, given standardised values.
pub(super) fn moments_that_exist(values: &[f64]) -> usize {
    let count = values.len() as f64;
    if sum_of([values], |[z]| z.powi(4)) < LIGHT * count || two_values(values).is_some() {
        return 2;
    }
    let mut sizes = values.to_vec();
    let centre = median(&mut sizes).unwrap_or(0.0);
    sizes.iter_mut().for_each(|size| *size = (*size - centre).abs());
    let outer = (3.0 * count.sqrt()).min(count / 5.0) as usize;
    if outer == 0 {
        return 0;
    }
    let (largest, &mut edge, _) = sizes.select_nth_unstable_by(outer, |a, b| b.total_cmp(a));
    let [hill, square] = [1, 2].map(|power| {
        largest.iter().map(|size| (size / edge).ln().powi(power)).sum::<f64>() / outer as f64
    });
    let dekkers = hill + 1.0 - 0.5 / (1.0 - hill * hill / square);
    [NO_VARIANCE, NO_MEAN].iter().filter(|[most, other]| hill <= *most || dekkers <= *other).count()
}

/// The lesser and the greater, if there are no others, as for an event.
pub(super) fn two_values(values: &[f64]) -> Option<[f64; 2]> {
    let &first = values.first()?;
    let &second = values.iter().find(|&&value| value != first)?;
    let is_all = values.iter().all(|&value| value == first || value == second);
    is_all.then(|| [first.min(second), first.max(second)])
}
