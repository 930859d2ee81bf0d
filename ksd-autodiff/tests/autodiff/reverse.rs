//! Reverse mode against forward mode, and against functions that misuse its tape.

use crate::programs::{ALL, Counted, Program, SMOOTH, in_mode, programs};
use crate::{assert_close, seeded};
use ksd_autodiff::{Autodiff, Function, Gradient, Scalar};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, ..seeded() })]

    #[test]
    fn one_pass_gives_the_gradient_of_forward_mode(
        f in programs(SMOOTH, 80),
        x in prop::collection::vec(-2.0..2.0_f64, 1..30),
    ) {
        let counted = Counted(&f, Cell::new(0));
        let found = in_mode::<f64>(Autodiff::Reverse, &counted, &x);
        assert_close(&found, &in_mode::<f64>(Autodiff::Forward, &f, &x), 1e-12, 1.0, "f64");
        let found = in_mode::<f32>(Autodiff::Reverse, &counted, &x);
        assert_close(&found, &in_mode::<f32>(Autodiff::Forward, &f, &x), 1e-4, 1.0, "f32");
        assert_eq!(counted.1.get(), 2);
    }

    #[test]
    fn the_modes_agree_at_zeros_kinks_and_infinities(
        f in programs(ALL, 12),
        x in prop::collection::vec(prop::sample::select(vec![0.0, 1.0, -1.0, 2.0]), 1..14),
    ) {
        for (in_mode, tolerance) in [(in_mode::<f64> as fn(_, &Program, &[f64]) -> _, 1e-12), (in_mode::<f32>, 1e-4)] {
            let [found, expected] = [Autodiff::Reverse, Autodiff::Forward].map(|mode| in_mode(mode, &f, &x));
            for (a, b) in found.iter().zip(&expected) {
                let is_same = a == b || (a.is_nan() && b.is_nan());
                assert!(is_same || (a - b).abs() < tolerance * b.abs().max(1.0), "{found:?} ≠ {expected:?}");
            }
        }
    }
}

#[test]
fn the_automatic_choice_takes_one_pass_in_any_dimension() {
    let f = Program(vec![(2, 0, 1)]);
    for (autodiff, dim, passes) in
        [(Autodiff::Auto, 3, 1), (Autodiff::Auto, 1000, 1), (Autodiff::Forward, 1000, 100)]
    {
        let counted = Counted(&f, Cell::new(0));
        in_mode::<f64>(autodiff, &counted, &vec![0.5; dim]);
        assert_eq!(counted.1.get(), passes);
    }
}

/// The log density of a Gaussian process at fixed data, in its length scale and its inputs.
struct Process;

impl Function for Process {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let n = x.len() - 1;
        let kernel =
            |i: usize, j: usize| (-((x[i] - x[j]) / x[n]).powi(2)).exp() + f64::from(i == j);
        let factor = DMatrix::from_fn(n, n, kernel).cholesky().unwrap();
        let data = DVector::from_fn(n, |i, _| S::from((i as f64).sin()));
        factor.ln_determinant() + data.dot(&factor.solve(&data))
    }
}

#[test]
fn a_cholesky_factorisation_goes_on_tape() {
    let x: Vec<f64> = (1..25).map(|i| f64::from(i).sqrt()).collect();
    let expected = in_mode::<f64>(Autodiff::Forward, &Process, &x);
    assert_close(&in_mode::<f64>(Autodiff::Reverse, &Process, &x), &expected, 1e-12, 1.0, "f64");
    assert_close(&in_mode::<f32>(Autodiff::Reverse, &Process, &x), &expected, 1e-4, 1.0, "f32");

    // The first call finds the tape too short. It then serves every later point.
    let (mut workspace, counted) = (Gradient::new(), Counted(&Process, Cell::new(0)));
    for _ in 0..5 {
        assert_close(workspace.at(&counted, &x).1, &expected[1..], 1e-12, 1.0, "again");
    }
    assert_eq!(counted.1.get(), 6);
}

/// Keeps x₀ x₁ from its first call, and returns it in one of several ways ever after.
struct Hoarder(u8, RefCell<Option<Box<dyn Any>>>);

impl Function for Hoarder {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let (fresh, mut hoard) = (x[0] * x[1], self.1.borrow_mut());
        let kept: S = *hoard.get_or_insert_with(|| Box::new(fresh)).downcast_ref().unwrap();
        match self.0 {
            0 => kept,
            1 => kept + fresh,
            2 => kept.exp() * kept + x[0],
            _ => std::thread::scope(|scope| scope.spawn(|| x[0] * x[1] + kept).join().unwrap()),
        }
    }
}

#[test]
fn a_value_from_an_earlier_call_makes_the_gradient_nan() {
    for way in 0..4 {
        let (mut f, mut workspace) =
            (Hoarder(0, RefCell::default()), Gradient::new().autodiff(Autodiff::Reverse));
        assert_eq!(workspace.at(&f, &[0.5_f64, 1.5]).1, [1.5, 0.5]);
        f.0 = way;
        assert!(workspace.at(&f, &[2.0, 3.0]).1.iter().all(|slope| slope.is_nan()));
        assert!(in_mode::<f64>(Autodiff::Reverse, &f, &[2.0, 3.0])[1].is_nan());
    }
}

/// x₀ x₁ + x₁ x₂, with the first term from another thread.
struct Threaded;

impl Function for Threaded {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        std::thread::scope(|scope| scope.spawn(|| x[0] * x[1]).join().unwrap()) + x[1] * x[2]
    }
}

#[test]
fn a_function_may_compute_on_other_threads() {
    assert_eq!(
        in_mode::<f64>(Autodiff::Reverse, &Threaded, &[2.0, 3.0, 4.0]),
        [18.0, 3.0, 6.0, 3.0]
    );
}

/// x₀ x₁ + x₁ x₂, with two other recordings in between, of which one panics.
struct Interrupted;

impl Function for Interrupted {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let first = x[0] * x[1];
        let sum = Program(vec![(0, 0, 1)]);
        assert_eq!(in_mode::<f64>(Autodiff::Reverse, &sum, &[1.0, 2.0]), [6.0, 2.0, 2.0]);
        assert!(
            catch_unwind(AssertUnwindSafe(|| in_mode::<f64>(Autodiff::Reverse, &sum, &[])))
                .is_err()
        );
        first + x[1] * x[2]
    }
}

#[test]
fn a_recording_outlasts_others_within_it() {
    let counted = Counted(&Interrupted, Cell::new(0));
    assert_eq!(
        in_mode::<f64>(Autodiff::Reverse, &counted, &[2.0, 3.0, 4.0]),
        [18.0, 3.0, 6.0, 3.0]
    );
    assert_eq!(counted.1.get(), 1);
}
