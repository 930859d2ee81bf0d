//! The engine against the plain double loop, on every instruction set that this machine has.

use super::*;
use crate::stein::stein_pair;
use crate::{Draws, Imq, ImqPlusLinear, Matern52, Rbf, Real, ScoredDraws};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;

/// pulp offers the portable path and at most one other.
fn instruction_sets() -> [Arch; 2] {
    [Arch::Scalar, Arch::new()]
}

fn kernels() -> Vec<Box<dyn AnyKernel>> {
    vec![
        Box::new(Rbf),
        Box::new(Imq::default()),
        Box::new(Imq::new(0.3).unwrap()),
        Box::new(Matern52),
        Box::new(ImqPlusLinear),
    ]
}

fn random_sample<T: Real>(lengths: &[usize], dim: usize, seed: u64) -> Sample {
    let mut rng = crate::random::stream(seed, [0, 0]);
    let len = lengths.iter().sum::<usize>() * dim;
    let mut values =
        || (0..len).map(|_| T::narrow(rng.random_range(-2.0..2.0))).collect::<Vec<T>>();
    let draws = Draws::from_vec(values(), dim).unwrap().with_chain_lengths(lengths).unwrap();
    Sample::whole(&ScoredDraws::new(&draws, values()).unwrap()).unwrap()
}

/// Each sign vector's statistic, and the mean of |h_p|.
fn double_loop(
    sample: &Sample,
    kernel: &dyn AnyKernel,
    bandwidth: f64,
    signs: &Signs,
    window: usize,
) -> (Vec<f64>, f64) {
    let n = sample.len();
    let (mut sums, mut size) = (vec![0.0; signs.vectors()], 0.0);
    let point = |i: usize| [sample.draw(i), sample.score(i)];
    for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
        let h = stein_pair(kernel, bandwidth, point(i), point(j)) / (n * n) as f64;
        let is_near = i.abs_diff(j) <= window
            && sample.chains.iter().any(|c| c.contains(&i) && c.contains(&j));
        for (b, sum) in sums.iter_mut().enumerate() {
            *sum += if is_near { h } else { signs.sign(b, i) * signs.sign(b, j) * h };
        }
        size += h.abs();
    }
    (sums, size)
}

fn assert_matches_double_loop(
    sample: &Sample,
    kernel: &dyn AnyKernel,
    signs: &Signs,
    window: usize,
    multiples: &[f64],
) {
    let tolerance = if sample.precision == Precision::F32 { 2e-6 } else { 1e-12 };
    let monitor = Monitor::default();
    let by_arch = instruction_sets().map(|arch| {
        let engine = Engine { arch, ..Engine::new(sample, kernel, 1.3, &monitor) };
        engine.bootstraps(signs, window, multiples).unwrap()
    });
    for (k, multiple) in multiples.iter().enumerate() {
        let (expected, size) = double_loop(sample, kernel, 1.3 * multiple, signs, window);
        for bootstraps in &by_arch {
            let found =
                [vec![bootstraps[k].statistics(sample.len()).v], bootstraps[k].replicates()]
                    .concat();
            assert_eq!(found.len(), expected.len());
            for (found, expected) in found.iter().zip(&expected) {
                assert!((found - expected).abs() <= tolerance * size, "{found} ≠ {expected}");
            }
        }
    }
}

fn awkward_length() -> impl Strategy<Value = usize> {
    prop_oneof![
        2..70_usize,
        prop::sample::select(vec![2, 7, 8, 9, 15, 16, 17, 47, 48, 49, 95, 96, 97])
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 60, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn tuned_engine_equals_the_plain_double_loop(
        lengths in prop::collection::vec(awkward_length(), 1..4),
        dim in 1..12_usize,
        replicates in 0..9_usize,
        window in prop_oneof![Just(0), 0..70_usize],
        flip in 0.01..0.99,
        seed: u64,
    ) {
        for sample in [random_sample::<f32>(&lengths, dim, seed), random_sample::<f64>(&lengths, dim, seed)] {
            let signs = Signs::markov(&sample.chains, replicates, flip, seed).unwrap();
            for kernel in kernels() {
                assert_matches_double_loop(&sample, &*kernel, &signs, window, &[1.0, 2.5]);
            }
        }
    }
}

#[test]
fn rows_longer_than_one_flush_lose_nothing() {
    let sample =
        random_sample::<f32>(&[triangle::TILES_PER_FLUSH * crate::signs::BLOCK + 50], 1, 3);
    let signs = Signs::markov(&sample.chains, 1, 0.01, 3).unwrap();
    assert_matches_double_loop(&sample, &Imq::default(), &signs, 0, &[1.0]);
}

#[test]
fn terms_by_parameter_add_up_to_the_bootstrap_with_signs_constant_on_segments() {
    let segments = [0..3, 3..4, 4..61, 61..100, 100..131];
    let weights = [1, -1, -1, 1, -1];
    let by_draw: Vec<i8> =
        segments.iter().zip(weights).flat_map(|(segment, w)| vec![w; segment.len()]).collect();
    let (signs, monitor) = (Signs::given(131, &[by_draw]).unwrap(), Monitor::default());
    let w = nalgebra::DVector::from_iterator(5, weights.map(f64::from));
    for sample in [random_sample::<f32>(&[70, 61], 3, 6), random_sample::<f64>(&[70, 61], 3, 6)] {
        for (kernel, arch) in
            kernels().iter().flat_map(|kernel| instruction_sets().map(|arch| (kernel, arch)))
        {
            let engine = Engine { arch, ..Engine::new(&sample, &**kernel, 1.3, &monitor) };
            let (sums, scale) =
                (engine.by_parameter(&segments, 5).unwrap(), 2.0 * engine.mean_per_sum());
            let (expected, size) = double_loop(&sample, &**kernel, 1.3, &signs, 5);
            let v = scale * sums.iter().map(SegmentSums::total).sum::<f64>();
            let change = scale
                * sums
                    .iter()
                    .map(|sums| (&sums.signed * &w).dot(&w) - sums.signed.sum())
                    .sum::<f64>();
            assert!(
                (v - expected[0]).abs() < 1e-6 * size
                    && (v + change - expected[1]).abs() < 1e-6 * size
            );
        }
    }
}

#[test]
fn equal_signs_tie_with_the_statistic_exactly() {
    for sample in [random_sample::<f32>(&[333], 3, 4), random_sample::<f64>(&[333], 3, 4)] {
        let (signs, monitor) =
            (Signs::given(333, &[[1; 333], [-1; 333]]).unwrap(), Monitor::default());
        for arch in instruction_sets() {
            let engine = Engine { arch, ..Engine::new(&sample, &Rbf, 0.7, &monitor) };
            let bootstrap = engine.bootstrap(&signs, 0).unwrap();
            assert_eq!(bootstrap.signed, [bootstrap.signed[0]; 3]);
        }
    }
}
