//! softplus(x) = ln(1 + eˣ) and its slope, the sigmoid. Both only ever take exp of −|x|.

use crate::operation::{Operation, Unary};
use crate::{Kept, Primitive, Scalar};

pub(crate) struct Softplus;

impl Primitive for Softplus {
    #[inline]
    fn value(&self, x: f64) -> f64 {
        x.max(0.0) + (-x.abs()).exp().ln_1p()
    }
    #[inline]
    fn slope<S: Scalar>(&self, x: S) -> S {
        x.sigmoid()
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept { operation: Operation::Unary(Unary::Softplus), parameter: 1.0 })
    }
}

pub(crate) struct Sigmoid;

impl Primitive for Sigmoid {
    #[inline]
    fn value(&self, x: f64) -> f64 {
        let tail = (-x.abs()).exp();
        (if x < 0.0 { tail } else { 1.0 }) / (1.0 + tail)
    }
    #[inline]
    fn slope<S: Scalar>(&self, x: S) -> S {
        x.sigmoid() * (-x).sigmoid()
    }
    fn kept(&self) -> Option<Kept> {
        Some(Kept { operation: Operation::Unary(Unary::Sigmoid), parameter: 1.0 })
    }
}
