//! The kinds of step in a graph.

use crate::operation::{Relation, Unary};

/// The first node, and the first slot. A constant is a multiple of it.
pub(super) const ONE: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    /// [`ONE`], or an argument of the function.
    Input,
    /// So many weighted operands, added from the left.
    Sum(u32),
    /// A row of a matrix product. All that have this number have the same operands.
    Row(u32),
    /// A sum that is too long to have its operands in cache. Each is added by a step of its own.
    Total,
    /// Adds a weighted operand to this total.
    Term(u32),
    Product,
    Quotient,
    Max,
    LogAddExp,
    /// Of a weighted operand.
    Unary(Unary),
    /// This one of the graph's other functions.
    Other(u32),
    /// Makes the result NaN where the relation does not hold.
    Guard(Relation),
}

impl Kind {
    /// Whether it has no value of its own.
    pub(super) fn is_sink(self) -> bool {
        matches!(self, Self::Term(_) | Self::Guard(_))
    }
}

/// Whether multiplying by it rounds nothing.
pub(super) fn is_exact(factor: f64) -> bool {
    factor.to_bits() << 12 == 0 && (1e-9..1e9).contains(&factor.abs())
}
