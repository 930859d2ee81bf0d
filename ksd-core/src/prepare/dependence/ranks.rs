//! Normal scores: each value of a series replaced by Φ⁻¹ of its rank.

use crate::quantile::{Bulk, normal_quantile};

/// A bucket with more values than this is sorted by itself.
const CROWDED: u32 = 16;

/// The score of each rank among `n`.
pub(super) fn normal_quantiles(n: usize) -> Vec<f32> {
    (0..n).map(|rank| normal_quantile((rank as f64 + 0.5) / n as f64) as f32).collect()
}

/// Ties share their middle rank.
pub(super) fn normal_scores(values: &[f64], quantiles: &[f32]) -> Vec<f32> {
    let (mut scores, mut rank) = (vec![0.0; values.len()], 0);
    for tie in order(values).chunk_by(|&a, &b| values[a as usize] == values[b as usize]) {
        tie.iter().for_each(|&i| scores[i as usize] = quantiles[rank + tie.len() / 2]);
        rank += tie.len();
    }
    scores
}

/// The positions from the least value to the largest. A rising function spreads the values over
/// twice as many buckets, which leaves little to compare.
fn order(values: &[f64]) -> Vec<u32> {
    let mut few: Vec<f64> = values.iter().copied().step_by(values.len() / 64 + 1).collect();
    let (bulk, half) = (Bulk::of(&mut few), values.len() as f64);
    let unit = bulk.deviation.max(1e-300).recip();
    let bucket = |&x: &f64| {
        let z = (x - bulk.median) * unit;
        (half + (half - half / (1.0 + z.abs())).copysign(z)) as u32
    };
    let (buckets, mut ends): (Vec<u32>, _) =
        (values.iter().map(bucket).collect(), vec![0_u32; 2 * values.len() + 1]);
    buckets.iter().for_each(|&bucket| ends[bucket as usize] += 1);
    let (mut end, mut crowded) = (0, Vec::new());
    for count in &mut ends {
        if *count > CROWDED {
            crowded.push(end as usize..(end + *count) as usize);
        }
        end += *count;
        *count = end;
    }
    let mut order = vec![0; values.len()];
    for (i, &bucket) in (0..).zip(&buckets) {
        ends[bucket as usize] -= 1;
        order[ends[bucket as usize] as usize] = i;
    }

    let value = |i: u32| values[i as usize];
    for run in crowded {
        order[run].sort_unstable_by(|&a, &b| value(a).total_cmp(&value(b)));
    }
    for mut k in 1..order.len() {
        let i = order[k];
        while k > 0 && value(order[k - 1]) > value(i) {
            order[k] = order[k - 1];
            k -= 1;
        }
        order[k] = i;
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_tell_neighbouring_floats_apart() {
        let values = [1.0_f64.next_up(), 7.0, 1.0, -2.0, 7.0, 7.0, (-2.0_f64).next_down()];
        let ranks = normal_scores(&values, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        assert_eq!(ranks, [3.0, 5.0, 2.0, 1.0, 5.0, 5.0, 0.0]);
    }

    #[test]
    fn values_of_any_spread_come_out_in_order() {
        let shapes: [fn(f64) -> f64; 4] =
            [|x| x, |x| x.powi(99), |x| 1e308 * x, |x| (x - 0.9).max(0.0)];
        for shape in shapes {
            let values: Vec<f64> = (0..999).map(|i| shape(f64::from(i * i).sin())).collect();
            let mut order = order(&values);
            assert!(order.is_sorted_by_key(|&i| values[i as usize]));
            order.sort_unstable();
            assert!(order.into_iter().eq(0..999));
        }
    }
}
