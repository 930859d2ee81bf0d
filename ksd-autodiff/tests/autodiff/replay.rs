//! The replay against the duals, on each instruction set that the machine has.

use crate::programs::{ALL, BRANCHED, Program, SMOOTH, in_mode, programs};
use crate::{assert_close, seeded};
use ksd_autodiff::{Autodiff, Function, Precision, Primitive, Real, Replay, Scalar, log_sum_exp};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use pulp::Arch;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

macro_rules! function {
    (|$x:ident| $body:expr) => {{
        struct Own;
        impl Function for Own {
            fn call<S: Scalar>(&self, $x: &[S]) -> S {
                $body
            }
        }
        Own
    }};
}

fn instruction_sets() -> Vec<Arch> {
    #[cfg(target_arch = "x86_64")]
    let others = [pulp::x86::V3::try_new().map(Arch::V3), pulp::x86::V4::try_new().map(Arch::V4)];
    #[cfg(not(target_arch = "x86_64"))]
    let others = [Some(Arch::new())];
    others.into_iter().flatten().chain([Arch::Scalar]).collect()
}

/// Between −1 and 1, in no order.
fn datum(k: usize) -> f64 {
    ((k * k + 1) as f64).sin()
}

fn points(count: usize) -> Vec<f64> {
    (0..count).map(|k| f64::from(datum(k) as f32)).collect()
}

/// For each point, its value and then its gradient.
fn replayed<T: Real>(
    replay: &Replay<T>,
    f: &(impl Function + Sync),
    points: &[f64],
    dim: usize,
) -> Vec<Vec<f64>> {
    let (mut values, mut slopes) = (vec![0.0; points.len() / dim], vec![0.0; points.len()]);
    replay.at(f, points, &mut values, Some(&mut slopes));
    values
        .iter()
        .zip(slopes.chunks(dim))
        .map(|(value, slopes)| [&[*value], slopes].concat())
        .collect()
}

/// Holds every result against forward mode, and gives the least share of the points that a recording served.
fn compared<T: Real>(
    f: &(impl Function + Sync),
    points: &[f64],
    dim: usize,
    tolerance: f64,
) -> f64 {
    let unit =
        if T::PRECISION == Precision::F32 { 1.0 } else { f64::EPSILON / f64::from(f32::EPSILON) };
    let expected = Vec::from_iter(points.chunks(dim).map(|x| {
        let duals = [in_mode::<T>, in_mode::<f32>, in_mode::<f64>];
        let [mut own, coarse, fine] = duals.map(|in_mode| in_mode(Autodiff::Forward, f, x));
        // Terms may cancel. The gap between the duals' two precisions shows how much that costs them.
        let gaps = Vec::from_iter(coarse.iter().zip(fine).map(|(a, b)| a - b));
        let most = |all: &[f64]| {
            all.iter().filter(|own| own.is_finite()).fold(0.0, |most, own| own.abs().max(most))
        };
        let margin = tolerance * most(&own).max(1.0) + 8.0 * unit * most(&gaps);
        own.push(f.call(x));
        (own, margin)
    }));
    let share = |arch: Arch| {
        let replay = Replay::<T>::new().limited(arch, usize::MAX);
        let mut found = replayed(&replay, f, points, dim);
        let (share, mut values) =
            (replay.replayed() as f64 / found.len() as f64, vec![0.0; found.len()]);
        if T::PRECISION == Precision::F64 {
            replay.at(f, points, &mut values, None);
            found.iter_mut().zip(values).for_each(|(own, value)| own.push(value));
        }
        for ((found, (expected, margin)), x) in found.iter().zip(&expected).zip(points.chunks(dim))
        {
            let agrees = |(a, b): (&f64, &f64)| {
                a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= *margin
            };
            let is_same = found.iter().zip(expected).all(agrees);
            // Slopes of a NaN mean nothing.
            assert!(
                is_same || (found[0].is_nan() && expected[0].is_nan()),
                "{arch:?} at {x:?}: {found:?} ≠ {expected:?}"
            );
        }
        share
    };
    instruction_sets().into_iter().map(share).fold(1.0, f64::min)
}

/// In both precisions.
fn share(f: &(impl Function + Sync), points: &[f64], dim: usize) -> f64 {
    compared::<f64>(f, points, dim, 1e-11).min(compared::<f32>(f, points, dim, 2e-3))
}

fn some_points<V: Strategy<Value = f64> + Clone>(
    value: V,
) -> impl Strategy<Value = (usize, Vec<f64>)> {
    (1..12_usize, 16..80_usize).prop_flat_map(move |(dim, count)| {
        (Just(dim), prop::collection::vec(value.clone(), dim * count))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, ..seeded() })]

    #[test]
    fn smooth_programs_are_replayed(f in programs(SMOOTH, 60), (dim, x) in some_points(-2.0..2.0_f64)) {
        assert!(share(&f, &x, dim) > 0.0);
    }

    #[test]
    fn branches_loops_and_jumps_come_out_as_with_the_duals(f in programs(BRANCHED, 10), (dim, x) in some_points(-2.0..2.0_f64)) {
        share(&f, &x, dim);
    }

    #[test]
    fn so_do_zeros_ties_infinities_and_nan(
        f in prop_oneof![programs(ALL, 6), programs(BRANCHED, 5)],
        (dim, x) in some_points(prop::sample::select(vec![0.0, -0.0, 1.0, -1.0, 2.0, 0.5, 3.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN])),
    ) {
        share(&f, &x, dim);
    }
}

#[test]
fn each_function_is_right_to_a_few_units_in_the_last_place() {
    fn check<T: Real>(f: &(impl Function + Sync), epsilon: f64, [least, reach]: [f64; 2]) {
        let sizes = (0..4000).flat_map(|k| {
            [reach * datum(k), (reach * datum(k)).exp(), 1.0 + datum(k).powi(9), datum(k).powi(15)]
        });
        let x = Vec::from_iter(sizes.map(|x| T::narrow(x).widen()));
        for arch in instruction_sets() {
            let replay = Replay::<T>::new().limited(arch, usize::MAX);
            for (found, &x) in replayed(&replay, f, &x, 1).iter().zip(&x) {
                let expected = in_mode::<f64>(Autodiff::Forward, f, &[x]);
                if expected.iter().all(|&own| T::narrow(own).is_finite()) {
                    assert_close(
                        found,
                        &expected,
                        4.0 * epsilon,
                        least,
                        &format!("{arch:?} at {x}"),
                    );
                }
            }
            assert!(replay.replayed() > x.len() / 2);
        }
    }
    fn both(f: impl Function + Sync) {
        check::<f64>(&f, f64::EPSILON, [f64::MIN_POSITIVE, 760.0]);
        check::<f32>(&f, f32::EPSILON.into(), [f32::MIN_POSITIVE.into(), 110.0]);
    }
    both(function!(|x| x[0].exp()));
    both(function!(|x| x[0].ln()));
    both(function!(|x| x[0].ln_1p()));
    both(function!(|x| x[0].softplus()));
    both(function!(|x| x[0].sigmoid()));
}

/// A regression with dummies, a group's intercept among its terms, and a second response.
fn regression() -> impl Function + Sync {
    function!(|x| {
        let predictor = |row: usize, first: usize| {
            let entry =
                |j: usize| if j < 4 { f64::from(row % 4 == j) } else { datum(row * 20 + j) };
            (0..12).fold(x[24].exp() * x[25 + row / 7 % 5], |sum, j| sum + x[first + j] * entry(j))
        };
        (0..1500)
            .map(|row| {
                predictor(row, 0) * datum(row)
                    - log_sum_exp([predictor(row, 0), predictor(row, 12)])
            })
            .sum()
    })
}

/// Long sums feed further long sums, and some of their terms are used again after them.
fn staged() -> impl Function + Sync {
    function!(|x| {
        let weights = Vec::from_iter((0..3000).map(|k| (x[0] * datum(k) + x[1 + k % 2]).exp()));
        let total: S = weights.iter().sum();
        let errors =
            weights.iter().enumerate().map(|(k, &own)| (own / total * 3000.0 - datum(k)).powi(2));
        let guarded =
            (0..3000).map(|k| x[2] * datum(k)).map(|own| if own < 2.0 { own * own } else { own });
        errors.sum::<S>().ln() * x[1] + (guarded.sum::<S>() + 1.0).sqrt()
    })
}

#[test]
fn matrices_totals_and_recursions_are_replayed_at_every_point() {
    assert_eq!(share(&regression(), &points(30 * 45), 30), 1.0);
    assert_eq!(share(&staged(), &points(3 * 45), 3), 1.0);
    let filtered = function!(|x| {
        let step = |(level, sum): (S, S), k| {
            (level * x[0].sigmoid() + x[1] * datum(k), sum + (level - datum(k + 1)).powi(2))
        };
        (0..3000).fold((x[2], S::zero()), step).1
    });
    assert_eq!(share(&filtered, &points(3 * 45), 3), 1.0);
    let process = function!(|x| {
        let kernel = |i: usize, j: usize| {
            (-(x[0].exp() * (datum(i) - datum(j))).powi(2)).exp() + x[1].exp() * f64::from(i == j)
        };
        let (factor, data) = (
            DMatrix::from_fn(20, 20, kernel).cholesky().unwrap(),
            DVector::from_fn(20, |i, _| S::from(datum(i + 20))),
        );
        factor.ln_determinant() + data.dot(&factor.solve(&data))
    });
    assert_eq!(share(&process, &points(2 * 45), 2), 1.0);
}

#[test]
fn the_bits_depend_on_neither_the_threads_nor_the_batch() {
    fn check(f: &(impl Function + Sync), dim: usize) {
        let (x, all) =
            (points(dim * 203), [(1, 203), (2, 203), (5, 203), (1, 29), (3, 29), (7, 16)]);
        let found = all.map(|(threads, batch)| {
            let (pool, replay) = (
                rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(),
                Replay::<f64>::new(),
            );
            let found = pool.install(|| {
                Vec::from_iter(x.chunks(dim * batch).flat_map(|x| replayed(&replay, f, x, dim)))
            });
            assert_eq!(replay.replayed(), 203);
            found
        });
        assert!(found.iter().all(|own| *own == found[0]));
    }
    check(&regression(), 30);
    check(&staged(), 3);
}

#[test]
fn a_tie_of_whole_numbers_falls_as_it_does_in_the_function() {
    let f = function!(|x| {
        let long: S = (0..12).map(|_| x[0] * 0.1).sum();
        let branch = if x[0] / 10.0 - 0.3 > 0.0 { x[1] } else { -x[1] };
        (x[0] / 49.0).floor()
            + (x[0] / x[1]).floor()
            + (x[1] / x[1]).floor()
            + long.floor()
            + branch
    });
    assert!(
        compared::<f64>(
            &f,
            &Vec::from_iter((0..3000).flat_map(|k| [f64::from(k % 500), 49.0])),
            2,
            0.0
        ) > 0.99
    );
}

#[test]
fn a_few_paths_each_get_a_recording_and_very_many_cost_few() {
    let few = function!(|x| if x[0] > 0.0 {
        x[1].exp()
    } else if x[1] > 0.0 {
        x[0] * x[1]
    } else {
        S::from(f64::NEG_INFINITY)
    });
    let x = points(4000);
    let inside = x.chunks(2).filter(|x| x[0] > 0.0 || x[1] > 0.0).count() as f64 / 2000.0;
    assert!((0.8 * inside..=inside).contains(&share(&few, &x, 2)));

    struct Huber(AtomicU32);
    impl Function for Huber {
        fn call<S: Scalar>(&self, x: &[S]) -> S {
            self.0.fetch_add(1, Relaxed);
            (0..200)
                .map(|k| (x[0] + x[1] * datum(k) - datum(k + 200)).abs())
                .map(|z| if z < 0.5 { z * z } else { z - 0.25 })
                .sum()
        }
    }
    share(&Huber(0.into()), &x, 2);
    let (f, replay) = (Huber(0.into()), Replay::<f64>::new());
    x.chunks(16).for_each(|x| drop(replayed(&replay, &f, x, 2)));
    assert!(f.0.into_inner() < 2020);
}

#[test]
fn what_cannot_be_recorded_goes_to_the_duals() {
    struct Lent(Vec<f64>);
    impl Primitive for Lent {
        fn value(&self, x: f64) -> f64 {
            self.0[0] * x * x
        }
        fn slope<S: Scalar>(&self, x: S) -> S {
            x * (2.0 * self.0[0])
        }
    }
    let x = points(200);
    assert_eq!(share(&function!(|x| x[0].apply(&Lent(vec![3.0])) * x[1]), &x, 2), 0.0);
    let threaded =
        function!(|x| if std::thread::scope(|scope| scope.spawn(|| x[0] > 0.0).join().unwrap()) {
            x[1]
        } else {
            -x[1]
        });
    assert_eq!(share(&threaded, &x, 2), 0.0);
    assert!(
        share(&function!(|x| x[1] * f64::from(x[0].to_string().starts_with('-'))), &x, 2) < 0.1
    );

    let (f, small) = (
        Program(vec![(2, 0, 1), (2, 2, 1), (2, 3, 1), (2, 4, 1)]),
        Replay::<f64>::new().limited(Arch::new(), 8),
    );
    assert_eq!(replayed(&small, &f, &x, 2)[7], in_mode::<f64>(Autodiff::Forward, &f, &x[14..16]));
    assert_eq!(small.replayed(), 0);
}

#[test]
fn a_function_with_a_state_is_not_frozen() {
    struct Counting(AtomicU32);
    impl Function for Counting {
        fn call<S: Scalar>(&self, x: &[S]) -> S {
            x[0] + f64::from(self.0.fetch_add(1, Relaxed))
        }
    }
    let replay = Replay::<f64>::new();
    let found = replayed(&replay, &Counting(0.into()), &[0.0; 100], 1);
    assert!(replay.replayed() == 0 && found[0] != found[1]);
}
