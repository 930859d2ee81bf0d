//! Normal scores: each value of a series replaced by Φ⁻¹ of its rank.

use crate::linalg::with_simd;
use crate::quantile::{Bulk, ordinal, upper_normal_quantile};
use pulp::Arch;

/// Beyond this many, the buckets would not fit the cache.
const MOST_BUCKETS: usize = 1 << 16;

/// A bucket with more values than this is sorted. In the others, each value is compared with all.
const CROWDED: usize = 8;

/// The score of each rank among `n`.
pub(super) fn normal_quantiles(n: usize) -> Vec<f32> {
    (0..n).map(|rank| -upper_normal_quantile((rank as f64 + 0.5) / n as f64) as f32).collect()
}

/// Ties share their middle rank.
pub(crate) fn normal_scores(values: &[f64], quantiles: &[f32]) -> Vec<f32> {
    if values.len() <= MOST_BUCKETS {
        by_buckets(values, quantiles)
    } else {
        by_sorting(values, quantiles)
    }
}

fn by_sorting(values: &[f64], quantiles: &[f32]) -> Vec<f32> {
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

/// A rising function spreads the values over as many buckets, so that each has only a few others to
/// be compared with. With the standard sort, the default test of 4000 draws of 100 parameters takes a tenth longer.
fn by_buckets(values: &[f64], quantiles: &[f32]) -> Vec<f32> {
    let n = values.len();
    let mut few: Vec<f64> = values.iter().copied().step_by(n / 64 + 1).collect();
    let (bulk, half) = (Bulk::of(&mut few), n as f64 / 2.0);
    let unit = bulk.deviation.max(1e-300).recip();
    let (mut buckets, mut starts) = (vec![0_u32; n], vec![0_u32; n + 2]);
    with_simd(
        Arch::new(),
        #[inline(always)]
        || {
            for (bucket, &x) in buckets.iter_mut().zip(values) {
                let z = (x - bulk.median) * unit;
                let place = (half + (half - half / (1.0 + z.abs())).copysign(z)).max(0.0);
                // Adding 2⁵² leaves the nearest whole number in the low bits. A cast would not vectorise.
                *bucket = (place + (1_u64 << 52) as f64).to_bits() as u32;
            }
        },
    );
    buckets.iter().for_each(|&bucket| starts[bucket as usize] += 1);
    let (mut end, mut crowded) = (0, Vec::new());
    for count in &mut starts {
        if *count as usize > CROWDED {
            crowded.push(end as usize..(end + *count) as usize);
        }
        end += *count;
        *count = end;
    }
    let mut grouped = vec![f64::NAN; n + CROWDED];
    for (&value, &bucket) in values.iter().zip(&buckets) {
        starts[bucket as usize] -= 1;
        grouped[starts[bucket as usize] as usize] = value;
    }
    crowded.into_iter().for_each(|run| grouped[run].sort_unstable_by(f64::total_cmp));

    with_simd(
        Arch::new(),
        #[inline(always)]
        || {
            let mut scores = buckets;
            for (score, &x) in scores.iter_mut().zip(values) {
                let (start, end) =
                    (starts[*score as usize] as usize, starts[*score as usize + 1] as usize);
                let halves = if end - start > CROWDED {
                    let own = &grouped[start..end];
                    own.partition_point(|&y| y < x) + own.partition_point(|&y| y <= x)
                } else {
                    // Those of later buckets are larger, and count for nothing.
                    grouped[start..][..CROWDED]
                        .iter()
                        .map(|&y| usize::from(y < x) + usize::from(y <= x))
                        .sum()
                };
                *score = quantiles[(start + halves / 2).min(n - 1)].to_bits();
            }
            bytemuck::cast_vec(scores)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_tell_neighbouring_floats_apart() {
        let values = [1.0_f64.next_up(), 7.0, 1.0, -2.0, 7.0, 7.0, (-2.0_f64).next_down()];
        for method in [by_buckets, by_sorting] {
            assert_eq!(
                method(&values, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
                [3.0, 5.0, 2.0, 1.0, 5.0, 5.0, 0.0]
            );
        }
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
            assert!(by_buckets(&values, &ranks).into_iter().eq(expected.clone()));
            assert!(by_sorting(&values, &ranks).into_iter().eq(expected));
        }
    }
}
