//! `cargo bench`, in `f32` and `f64`. To time a kernel or a target of your own, add a line to
//! [`kernels`] or [`targets`].

mod engine;
mod gradients;
#[path = "../../src/scores/models.rs"]
mod models;

use criterion::{Criterion, criterion_group, criterion_main};
use ksd_core::nalgebra::DMatrix;
use ksd_core::{Imq, LogDensity, Matern52, RadialKernel, Rbf, Scalar};
use ksd_models::targets::{Banana, Funnel, Gaussian, LogisticRegression};
use std::time::Duration;

/// IMQ as a user would write it, with its derivatives left to nested duals.
#[derive(Clone)]
struct UsersImq;

impl RadialKernel for UsersImq {
    fn profile<S: Scalar>(&self, r: S) -> S {
        (r + 1.0).sqrt().recip()
    }
}

/// The same, written as a power.
#[derive(Clone)]
struct UsersImqByPower;

impl RadialKernel for UsersImqByPower {
    fn profile<S: Scalar>(&self, r: S) -> S {
        (r + 1.0).powf(S::from(-0.5))
    }
}

/// The same, written as a quotient.
#[derive(Clone)]
struct UsersImqByQuotient;

impl RadialKernel for UsersImqByQuotient {
    fn profile<S: Scalar>(&self, r: S) -> S {
        S::one() / (r + 1.0).sqrt()
    }
}

fn kernels(criterion: &mut Criterion) {
    engine::kernel(criterion, "imq", Imq::default());
    engine::kernel(criterion, "users_imq", UsersImq);
    engine::kernel(criterion, "users_imq_by_power", UsersImqByPower);
    engine::kernel(criterion, "users_imq_by_quotient", UsersImqByQuotient);
    engine::kernel(criterion, "rbf", Rbf);
    engine::kernel(criterion, "matern", Matern52);
}

fn targets(criterion: &mut Criterion) {
    gradients::target(criterion, "banana", &Banana::new(0.5).unwrap());
    gradients::target(criterion, "funnel", &Funnel::new(10, 3.0).unwrap());
    gradients::target(criterion, "normal", &Gaussian::standard(50).unwrap());
}

/// Neal's funnel as one term for each parameter, which takes three steps on tape where [`Funnel`] takes one.
struct FunnelByTerm;

impl LogDensity for FunnelByTerm {
    fn dim(&self) -> usize {
        1000
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        let (v, precision) = (x[0], (-x[0]).exp());
        x[1..].iter().map(|&x| (x * x * precision + v) * -0.5).sum::<S>() - v * v / 18.0
    }
}

fn modes(criterion: &mut Criterion) {
    for dim in [10, 20, 1000] {
        let design =
            DMatrix::from_fn(200, dim, |i, j| ((i * dim + j) as f64).sin() / (dim as f64).sqrt());
        let outcomes: Vec<bool> = (0..200).map(|i| i % 3 == 0).collect();
        let logistic = LogisticRegression::new(&design, &outcomes, 2.5).unwrap();
        gradients::modes(criterion, &format!("logistic/{dim}"), &logistic);
        gradients::modes(criterion, &format!("funnel/{dim}"), &Funnel::new(dim, 3.0).unwrap());
    }
    gradients::modes(criterion, "funnel_by_term/1000", &FunnelByTerm);
}

fn with_data(criterion: &mut Criterion) {
    for kind in models::Kind::ALL {
        let loops = models::Loops::new(kind, 5000);
        let draws = (loops.draws(4000), loops.draws(4000));
        gradients::batch(criterion, &format!("{kind:?}/formula"), &loops.formula(), &draws);
        gradients::batch(criterion, &format!("{kind:?}/loops"), &loops, &draws);
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(400))
        .measurement_time(Duration::from_millis(1600))
        .sample_size(20)
        .nresamples(5000);
    targets = gradients::beside_peers, targets, modes, with_data, kernels, engine::bootstrap, engine::whole_test
}
criterion_main!(benches);
