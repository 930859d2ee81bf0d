//! Normal scores: each value of a series replaced by Φ⁻¹ of its rank.

use crate::quantile::normal_quantile;
/// The score of each rank among `n`.
pub(super) fn normal_quantiles(n: usize) -> Vec<f32> {
    (0..n).map(|rank| normal_quantile((rank as f64 + 0.5) / n as f64) as f32).collect()
}

/// Ties share their middle rank.
pub(super) fn normal_scores<'a>(
    values: impl Iterator<Item = &'a f64>,
    quantiles: &[f32],
) -> Vec<f32> {
    // These integers sort as the floats do.
    let key = |x: &f64| x.to_bits() ^ ((x.to_bits() as i64 >> 63) as u64 | 1 << 63);
    let keys: Vec<u64> = values.map(key).collect();

    // Single words sort twice as fast as pairs, so the position takes the key's lowest bits. Keys
    // that differ only there are put in order afterwards.
    let low_bits = keys.len().next_power_of_two() as u64 - 1;
    let position = |word: &u64| (word & low_bits) as usize;
    let mut order: Vec<u64> = keys.iter().zip(0..).map(|(key, i)| key & !low_bits | i).collect();
    order.sort_unstable();

    let (mut scores, mut rank) = (vec![0.0; keys.len()], 0);
    for close in order.chunk_by_mut(|a, b| a ^ b <= low_bits) {
        close.sort_unstable_by_key(|word| keys[position(word)]);
        for tie in close.chunk_by(|a, b| keys[position(a)] == keys[position(b)]) {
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
        let ranks = normal_scores(values.iter(), &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!(ranks, [3.0, 5.0, 2.0, 1.0, 5.0, 5.0, 0.0]);
    }
}
