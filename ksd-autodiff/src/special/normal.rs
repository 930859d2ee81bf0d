//! The error function and the normal log-cdf.

use crate::{Kept, Primitive, Scalar};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

const LN_SQRT_TWO_PI: f64 = 0.918_938_533_204_672_8;

/// Below this, a continued fraction replaces `erfc`, which is on its way to underflow.
const LEFT_TAIL: f64 = -5.0;

#[derive(Default)]
pub(crate) struct Erf;

impl Primitive for Erf {
    fn value(&self, x: f64) -> f64 {
        libm::erf(x)
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        (-x * x).exp() * FRAC_2_SQRT_PI
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::of::<Self>())
    }
}

#[derive(Default)]
pub(crate) struct Erfc;

impl Primitive for Erfc {
    fn value(&self, x: f64) -> f64 {
        libm::erfc(x)
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        -Erf.slope(x)
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::of::<Self>())
    }
}

fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

fn ln_pdf(x: f64) -> f64 {
    -0.5 * x * x - LN_SQRT_TWO_PI
}

#[derive(Default)]
pub(crate) struct NormalLnCdf;

impl Primitive for NormalLnCdf {
    fn value(&self, x: f64) -> f64 {
        match x {
            ..LEFT_TAIL => ln_pdf(x) - InverseMills.value(x).ln(),
            ..0.0 => cdf(x).ln(),
            _ => (-cdf(-x)).ln_1p(),
        }
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        x.apply(&InverseMills)
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept::of::<Self>())
    }
}

/// λ(x) = pdf(x) / cdf(x).
struct InverseMills;

impl Primitive for InverseMills {
    fn value(&self, x: f64) -> f64 {
        if x < LEFT_TAIL { MillsExcess.value(x) - x } else { ln_pdf(x).exp() / cdf(x) }
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        -x.apply(self) * x.apply(&MillsExcess)
    }
}

/// λ(x) + x, which as a sum would cancel in the left tail.
struct MillsExcess;

impl Primitive for MillsExcess {
    fn value(&self, x: f64) -> f64 {
        if x < LEFT_TAIL {
            // Laplace's continued fraction, 1 / (t + 2 / (t + 3 / …)) with t = −x.
            (1..=40).rev().fold(0.0, |rest, k| f64::from(k) / (rest - x))
        } else {
            InverseMills.value(x) + x
        }
    }
    fn slope<S: Scalar>(&self, x: S) -> S {
        InverseMills.slope(x) + 1.0
    }
}
