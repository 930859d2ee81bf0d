//! Gradients by dimension, beside num-dual.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion};
use ksd_autodiff::{Autodiff, Dual, Function, Gradient, fixed_gradient};
use ksd_core::nalgebra::{DVector, SVector};
use ksd_core::{Draws, LogDensity, Real, Scalar, ScoredDraws, Scorer};
use num_dual::{DualNum, DualNumFloat};
use std::hint::black_box;

/// `f32` or `f64`, as both libraries know them.
trait Float: Real + DualNumFloat + DualNum<Primitive = Self> {}
impl Float for f32 {}
impl Float for f64 {}

fn point<T: Real>(dim: usize) -> Vec<T> {
    (0..dim).map(|j| T::narrow(0.1 + (j as f64).sin().abs())).collect()
}

/// The scores of many draws as the test computes them, with the recording.
pub fn batch(
    criterion: &mut Criterion,
    name: &str,
    target: &impl LogDensity,
    draws: &(Draws<f32>, Draws<f64>),
) {
    fn time<T: Real>(
        criterion: &mut Criterion,
        name: &str,
        target: &impl LogDensity,
        draws: &Draws<T>,
    ) {
        criterion.bench_function(&format!("scores/{name}/{}", T::PRECISION), |b| {
            b.iter(|| ScoredDraws::from_target(target, draws).unwrap());
        });
    }
    time(criterion, name, target, &draws.0);
    time(criterion, name, target, &draws.1);
}

/// The score of any target at one point, and at 4000.
pub fn target(criterion: &mut Criterion, name: &str, target: &impl LogDensity) {
    fn time<T: Real>(criterion: &mut Criterion, name: &str, target: &impl LogDensity) {
        let (x, mut scorer) = (point::<T>(target.dim()), Scorer::new(target));
        criterion.bench_function(&format!("score/{name}/{}", T::PRECISION), |b| {
            b.iter(|| black_box(scorer.at(black_box(&x)).unwrap()).0);
        });
    }
    fn draws<T: Real>(dim: usize) -> Draws<T> {
        Draws::from_vec(point(4000 * dim), dim).unwrap()
    }
    time::<f32>(criterion, name, target);
    time::<f64>(criterion, name, target);
    batch(criterion, name, target, &(draws(target.dim()), draws(target.dim())));
}

/// A target's plain log density beside its score in each mode.
pub fn modes(criterion: &mut Criterion, name: &str, target: &impl LogDensity) {
    fn time<T: Real, S: Scalar>(criterion: &mut Criterion, name: &str, target: &impl LogDensity) {
        let mut group = criterion.benchmark_group(format!("modes/{name}/{}", T::PRECISION));
        let x = point::<T>(target.dim());
        let plain: Vec<S> = x.iter().map(|x| S::from(x.widen())).collect();
        group.bench_function("plain", |b| b.iter(|| target.log_density(black_box(&plain))));
        for (mode, autodiff) in [("forward", Autodiff::Forward), ("reverse", Autodiff::Reverse)] {
            let mut scorer = Scorer::new(target).autodiff(autodiff);
            group.bench_function(mode, |b| {
                b.iter(|| black_box(scorer.at(black_box(&x)).unwrap()).0)
            });
        }
    }
    time::<f32, Dual<f32, 0>>(criterion, name, target);
    time::<f64, f64>(criterion, name, target);
}

/// One function, written twice.
trait Case: Function {
    fn with_num_dual<D: DualNum<Primitive = T>, T: Real>(x: &[D]) -> D;
}

/// Rosenbrock's function, which is all arithmetic.
struct Rosenbrock;

impl Function for Rosenbrock {
    #[inline]
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        x.windows(2).map(|x| (x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2)).sum()
    }
}

impl Case for Rosenbrock {
    #[inline]
    fn with_num_dual<D: DualNum<Primitive = T>, T: Real>(x: &[D]) -> D {
        let term = |x: &[D]| {
            (x[1].clone() - x[0].clone() * &x[0]).powi(2) * T::narrow(100.0)
                + (x[0].clone() - T::one()).powi(2)
        };
        x.windows(2).map(term).sum()
    }
}

/// Neal's funnel with Cauchy margins, which has an exponential and a logarithm for each parameter.
struct CauchyFunnel;

impl Function for CauchyFunnel {
    #[inline]
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let precision = (-x[0]).exp();
        x[1..].iter().map(|&x| (x * precision).powi(2).ln_1p()).sum::<S>() + x[0].powi(2)
    }
}

impl Case for CauchyFunnel {
    #[inline]
    fn with_num_dual<D: DualNum<Primitive = T>, T: Real>(x: &[D]) -> D {
        let precision = (-x[0].clone()).exp();
        x[1..].iter().map(|x| (x.clone() * &precision).powi(2).ln_1p()).sum::<D>() + x[0].powi(2)
    }
}

pub fn beside_peers(criterion: &mut Criterion) {
    fn in_precision<T: Float>(criterion: &mut Criterion, name: &str, case: &impl Case) {
        let group = &mut criterion.benchmark_group(format!("gradient/{name}/{}", T::PRECISION));
        fixed::<T, _, 2>(group, case);
        fixed::<T, _, 4>(group, case);
        fixed::<T, _, 10>(group, case);
        for dim in [2, 4, 10, 50] {
            run_time::<T, _>(group, case, dim);
        }
    }
    in_precision::<f32>(criterion, "rosenbrock", &Rosenbrock);
    in_precision::<f64>(criterion, "rosenbrock", &Rosenbrock);
    in_precision::<f32>(criterion, "cauchy_funnel", &CauchyFunnel);
    in_precision::<f64>(criterion, "cauchy_funnel", &CauchyFunnel);
}

fn fixed<T: Float, C: Case, const N: usize>(group: &mut BenchmarkGroup<WallTime>, case: &C) {
    let x = SVector::<T, N>::from_vec(point(N));
    group.bench_function(BenchmarkId::new("ksd_fixed", N), |b| {
        b.iter(|| fixed_gradient(|x| case.call(&x), black_box(&x).data.0[0]));
    });
    group.bench_function(BenchmarkId::new("num_dual_fixed", N), |b| {
        b.iter(|| num_dual::gradient(|x| C::with_num_dual(x.as_slice()), black_box(&x)));
    });
}

fn run_time<T: Float, C: Case>(group: &mut BenchmarkGroup<WallTime>, case: &C, dim: usize) {
    let x = DVector::<T>::from_vec(point(dim));
    let mut workspace = Gradient::new().autodiff(Autodiff::Forward);
    let peer = |x: &DVector<T>| num_dual::gradient(|x| C::with_num_dual(x.as_slice()), x);
    let (ours, theirs) = (workspace.at(case, x.as_slice()).1, peer(&x).1);
    let agrees = |(a, b): (&T, &T)| (a.widen() - b.widen()).abs() < 1e-4 * (1.0 + b.widen().abs());
    assert!(ours.iter().zip(theirs.as_slice()).all(agrees), "the two gradients differ");

    group.bench_function(BenchmarkId::new("ksd", dim), |b| {
        b.iter(|| black_box(workspace.at(case, black_box(x.as_slice()))).0);
    });
    group.bench_function(BenchmarkId::new("num_dual", dim), |b| b.iter(|| peer(black_box(&x))));
}
