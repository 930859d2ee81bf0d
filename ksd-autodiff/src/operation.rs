//! What a recording is told of: the operations on its numbers, and what their comparisons found.

use crate::Primitive;
use crate::special::{Sigmoid, Softplus};

/// An operation on two numbers. One that needs a single number passes over the second.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Max,
    LogAddExp,
    Unary(Unary),
    Other(Lanewise),
}

/// The functions of one number that a replay works out with SIMD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unary {
    Square,
    Recip,
    Sqrt,
    Abs,
    Exp,
    Ln,
    Ln1p,
    Softplus,
    Sigmoid,
}

/// Any other function, which a replay calls for one point after the other.
#[derive(Clone, Copy, Debug)]
pub struct Lanewise {
    pub(crate) value: fn(f64, f64) -> f64,
    /// The value, and the slope in each argument.
    pub(crate) slopes: fn(f64, f64) -> [f64; 3],
    /// Whether it jumps, so that the last bit of an argument matters.
    pub(crate) has_jumps: bool,
}

/// What must hold of two numbers for a recording to apply. None holds of a NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Less,
    Equal,
    Unequal,
}

impl Operation {
    #[inline]
    pub(crate) fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Max => a.max(b),
            Self::LogAddExp => crate::log_sum_exp([a, b]),
            Self::Unary(Unary::Square) => a * a,
            Self::Unary(Unary::Recip) => a.recip(),
            Self::Unary(Unary::Sqrt) => a.sqrt(),
            Self::Unary(Unary::Abs) => a.abs(),
            Self::Unary(Unary::Exp) => a.exp(),
            Self::Unary(Unary::Ln) => a.ln(),
            Self::Unary(Unary::Ln1p) => a.ln_1p(),
            Self::Unary(Unary::Softplus) => Softplus.value(a),
            Self::Unary(Unary::Sigmoid) => Sigmoid.value(a),
            Self::Other(function) => (function.value)(a, b),
        }
    }
}

/// The [`Operation`] for an expression in two duals, which so states its slopes too.
macro_rules! lanewise {
    (|$a:ident, $b:pat_param| $body:expr) => {
        lanewise!(jumps: false, |$a, $b| $body)
    };
    (jumps: $jumps:expr, |$a:ident, $b:pat_param| $body:expr) => {
        $crate::operation::Operation::Other($crate::operation::Lanewise {
            value: |a, b| {
                let ($a, $b) = ($crate::Dual::new(a, []), $crate::Dual::new(b, []));
                $body.value()
            },
            slopes: |a, b| {
                let ($a, $b) = ($crate::Dual::new(a, [1.0, 0.0]), $crate::Dual::new(b, [0.0, 1.0]));
                let y = $body;
                [y.value(), y.tangents()[0], y.tangents()[1]]
            },
            has_jumps: $jumps,
        })
    };
}

pub(crate) use lanewise;
