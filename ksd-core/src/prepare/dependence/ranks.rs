//! Normal scores: each value of a series replaced by Φ⁻¹ of its rank.

use crate::quantile::{ordinal, upper_normal_quantile};

/// The score of each rank among `n`.
pub(super) fn normal_quantiles(n: usize) -> Vec<f32> {
    (0..n).map(|rank| -upper_normal_quantile((rank as f64 + 0.5) / n as f64) as f32).collect()
}

/// Ties share their middle rank.
pub(crate) fn normal_scores(values: &[f64], quantiles: &[f32]) -> Vec<f32> {
    let key = |x: f64| ordinal(x.to_bits() as i64);

    // Single words sort twice as fast as pairs, so the position takes the key's lowest bits. Keys
    // that differ only there are put in order afterwards.
    let low_bits = values.len().next_power_of_two() as i64 - 1;
    let position = |word: &i64| (word & low_bits) as usize;
    let mut order: Vec<i64> =
        values.iter().zip(0..).map(|(&x, i)| key(x + 0.0) & !low_bits | i).collect();
    order.sort_unstable();

    let (mut scores, mut rank) = (vec![0.0; values.len()], 0);
    for close in order.chunk_by_mut(|a, b| (a ^ b) & !low_bits == 0) {
        close.sort_unstable_by_key(|word| key(values[position(word)]));
        for tie in close.chunk_by(|a, b| values[position(a)] == values[position(b)]) {
            tie.iter().for_each(|word| scores[position(word)] = quantiles[rank + tie.len() / 2]);
            rank += tie.len();
        }
    }
    scores
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_tell_neighbouring_floats_apart() {
        let values = [1.0_f64.next_up(), 7.0, 1.0, -2.0, 7.0, 7.0, (-2.0_f64).next_down()];
        assert_eq!(
            normal_scores(&values, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
            [3.0, 5.0, 2.0, 1.0, 5.0, 5.0, 0.0]
        );
    }

    #[test]
    fn values_of_any_spread_get_their_ranks() {
        let shapes: [fn(f64) -> f64; 4] =
            [|x| x, |x| x.powi(99), |x| 1e308 * x, |x| (x - 0.9).max(0.0)];
        for shape in shapes {
            let values: Vec<f64> = (0..999).map(|i| shape(f64::from(i * i).sin())).collect();
            let count =
                |is_before: &dyn Fn(f64) -> bool| values.iter().filter(|&&y| is_before(y)).count();
            let expected =
                values.iter().map(|&x| (count(&|y| y < x) + count(&|y| y == x) / 2) as f32);
            let ranks: Vec<f32> = (0..999_u16).map(f32::from).collect();

            assert!(normal_scores(&values, &ranks).into_iter().eq(expected));
        }
    }
}
