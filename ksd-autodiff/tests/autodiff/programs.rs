//! Random programs, and their gradients one point at a time.

use ksd_autodiff::{
    Autodiff, Function, Gradient, Kept, Primitive, Real, Scalar, derivative, log_sum_exp,
    second_derivative,
};
use proptest::prelude::*;
use std::cell::Cell;

/// The value, then the gradient.
pub fn in_mode<T: Real>(autodiff: Autodiff, f: &impl Function, x: &[f64]) -> Vec<f64> {
    let (mut workspace, x) = (Gradient::new().autodiff(autodiff), x.iter().map(|&x| T::narrow(x)));
    let (value, slopes) = workspace.at(f, &x.collect::<Vec<_>>());
    [value].iter().chain(slopes).map(|x| x.widen()).collect()
}

#[derive(Default)]
struct Cube;

impl Primitive for Cube {
    fn value(&self, x: f64) -> f64 {
        x.powi(3)
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        x * x * 3.0
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::of::<Self>())
    }
}

/// Each step is an operation and two earlier values. The result is the sum of the last three.
#[derive(Debug)]
pub struct Program(pub Vec<(u8, usize, usize)>);

pub const SMOOTH: u8 = 16;
pub const ALL: u8 = 26;
/// With branches, loops, jumps, and the remaining functions.
pub const BRANCHED: u8 = 48;

impl Function for Program {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        let mut values = x.to_vec();
        for &(operation, i, j) in &self.0 {
            let [a, b] = [i, j].map(|k| values[k % values.len()]);
            values.push(match operation {
                0 => a + b,
                1 => a - b * 0.5,
                2 => a.sin() * b,
                3 => a / (b * b + 1.0),
                4 => a.max(b),
                5 => a.hypot(b),
                6 => a.softplus() - b.sigmoid(),
                7 => log_sum_exp([a, b]),
                8 => (a.tanh() + 2.0).powf(b.cos()),
                9 => a.sin().apply(&Cube) + b,
                10 => (a.abs() + 1.0).ln_beta(b.cos() + 2.0),
                11 => a.atan2(b * b + 1.0),
                12 => derivative(|y| (y * y.sin()).atan(), a)[1] - b,
                13 => a.normal_ln_cdf().atan() + b.erf(),
                14 => a.min(b).mul_add(a.cos(), S::from(0.25)),
                15 => [a.tanh(), b.tanh(), S::pi()].iter().product(),
                16 => a.sqrt(),
                17 => a.ln(),
                18 => a * b,
                19 => a / b,
                20 => a.powi(2),
                21 => a.powf(b),
                22 => a * 0.0,
                // It overflows, vanishes or is near 1. A huge finite term would leave the others to its rounding.
                23 => ((a * 9.0).round() * 2000.0 + a).exp(),
                24 => a.recip(),
                25 => a.abs() - b,
                26 => {
                    if a < b {
                        a.exp()
                    } else {
                        a * b
                    }
                }
                27 => {
                    if a == 0.0 {
                        b
                    } else {
                        b / a
                    }
                }
                28 => std::iter::successors(Some(a), |&x| (x > 0.5).then(|| x / 3.0)).take(4).sum(),
                29 => (a * 3.0).floor() * b + a.round(),
                30 => a.signum() * b,
                31 => a.copysign(b),
                32 => a.clamp(S::from(-0.5), S::from(1.5)),
                33 => {
                    if a.is_finite() {
                        a + 0.3
                    } else {
                        b
                    }
                }
                34 => b * f64::from(a.primal() > 0.0),
                35 => a.ln_1p() - b.exp_m1(),
                36 => (a.abs() + 0.5).ln_gamma() + (b.abs() + 0.5).digamma(),
                37 => a.powi(3) - b.powi(-2) + a.powi(5),
                38 => a.pow_const(1.5) + b.pow_const(-0.5),
                39 => a % S::from(0.75) + b.fract(),
                40 => log_sum_exp([a, S::from(f64::NEG_INFINITY), b, a * b]),
                41 => values.iter().zip(1..).map(|(&x, k)| x * f64::from(k).sin()).sum(),
                42 => -(a - 0.3) * 0.7 * 4.0 / 3.0 - b,
                43 => S::from(2.5) / a + b.erfc(),
                44 => a.atan2(b),
                45 => second_derivative(|y| y.abs() * y.softplus(), a)[2],
                46 => a.cbrt() + b.asinh(),
                _ => a.min(S::zero()) + b.max(S::one()),
            });
        }
        values.iter().rev().take(3).sum()
    }
}

pub fn programs(operations: u8, len: usize) -> impl Strategy<Value = Program> {
    prop::collection::vec((0..operations, 0..1000_usize, 0..1000_usize), 0..len).prop_map(Program)
}

/// Counts its calls.
pub struct Counted<'a, F>(pub &'a F, pub Cell<usize>);

impl<F: Function> Function for Counted<'_, F> {
    fn call<S: Scalar>(&self, x: &[S]) -> S {
        self.1.set(self.1.get() + 1);
        self.0.call(x)
    }
}
