//! Tiles of h_p, the bootstrap, and the whole test.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};
use ksd_core::{
    Attribution, Draws, Flip, Kernel, KsdTest, Method, Precondition, Real, ScoredDraws, SteinKernel,
};
use ksd_models::{exact_draws, targets::Gaussian};
use std::fmt::Display;

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> Group<'a> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group
}

fn normal_sample<T: Real>(n: usize, dim: usize) -> ScoredDraws<T> {
    let normal = Gaussian::standard(dim).unwrap();
    let values =
        exact_draws(&normal, n, 1).unwrap().values().iter().map(|&x| T::narrow(x)).collect();
    ScoredDraws::from_target(&normal, &Draws::from_vec(values, dim).unwrap()).unwrap()
}

fn pairs(n: usize) -> Throughput {
    Throughput::Elements((n * (n + 1) / 2) as u64)
}

/// h_p over all pairs with no bootstrap, by dimension, and then a whole test with the kernel.
/// Throughput is in pairs.
pub fn kernel(criterion: &mut Criterion, name: &str, kernel: impl Kernel + Clone) {
    fn time<T: Real>(group: &mut Group, h: &SteinKernel<impl Kernel>, dim: usize) {
        let sample = normal_sample::<T>(N, dim);
        group.bench_function(BenchmarkId::new(T::PRECISION.to_string(), dim), |b| {
            b.iter(|| h.statistics(&sample).unwrap())
        });
    }
    const N: usize = 3000;
    let mut group = group(criterion, &format!("tiles/{name}"));
    group.throughput(pairs(N));
    for dim in [1, 10, 100] {
        let h = SteinKernel::new(kernel.clone(), (2.0 * dim as f64).sqrt()).unwrap();
        time::<f32>(&mut group, &h, dim);
        time::<f64>(&mut group, &h, dim);
    }
    group.throughput(pairs(4000));
    time_test(
        &mut group,
        &KsdTest::new().method(Method::Exact).kernel(kernel).flip(0.5),
        4000,
        "whole_test",
    );
}

fn time_test(group: &mut Group, test: &KsdTest, n: usize, setting: impl Display + Copy) {
    fn time<T: Real>(group: &mut Group, test: &KsdTest, n: usize, setting: impl Display) {
        let sample = normal_sample::<T>(n, 10);
        group.bench_function(BenchmarkId::new(T::PRECISION.to_string(), setting), |b| {
            b.iter(|| test.run_scored(&sample).unwrap())
        });
    }
    // Otherwise the time would depend on the verdict.
    let test = test.clone().attribution(Attribution::Never);
    time::<f32>(group, &test, n, setting);
    time::<f64>(group, &test, n, setting);
}

/// Throughput is in pairs times replicates.
pub fn bootstrap(criterion: &mut Criterion) {
    const N: usize = 3000;
    let test = KsdTest::new()
        .method(Method::Exact)
        .bandwidth(4.0)
        .precondition(Precondition::None)
        .flip(Flip::Independent);
    let products = |replicates: usize| Throughput::Elements((N * (N + 1) / 2 * replicates) as u64);

    let mut by_replicates = group(criterion, "bootstrap/replicates");
    for replicates in [99, 999, 9999] {
        by_replicates.throughput(products(replicates));
        time_test(&mut by_replicates, &test.clone().replicates(replicates), N, replicates);
    }
    by_replicates.finish();

    let mut by_flip = group(criterion, "bootstrap/flip");
    by_flip.throughput(products(999));
    for flip in [0.5, 0.1, 0.005] {
        time_test(&mut by_flip, &test.clone().flip(flip), N, flip);
    }
}

/// Every automatic choice is on, and d = 10. Throughput is in draws.
pub fn whole_test(criterion: &mut Criterion) {
    for (method, sizes) in [
        (Method::Combined, &[1000, 4000, 10_000, 100_000][..]),
        (Method::Exact, &[250, 1000, 4000, 16_000]),
        (Method::Aggregated, &[1000, 4000]),
        (Method::Nystrom, &[1000, 10_000, 100_000]),
        (Method::Linear, &[1000, 10_000, 100_000]),
    ] {
        let mut group = group(criterion, &format!("test/{method}"));
        for &n in sizes {
            group.throughput(Throughput::Elements(n as u64));
            time_test(&mut group, &KsdTest::new().method(method), n, n);
        }
    }
}
