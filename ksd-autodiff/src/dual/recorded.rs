//! How a dual number tells a recording what is done with it. Every result that depends on its value and is no dual
//! number must come through here, or a replay would take it for a constant.

use super::{Basis, Dual};
use crate::Real;
use crate::operation::{Operation, Relation};
use crate::real::Component;
use std::cmp::Ordering;

impl<T: Component, const N: usize, B: Basis> Dual<T, N, B> {
    #[inline(always)]
    fn operand(self) -> (f64, B) {
        (self.value.base().widen(), self.basis)
    }

    /// The result of an operation, for a basis that records.
    #[inline]
    pub(super) fn record(self, operation: Operation, other: Self) -> Self {
        let (value, basis) = B::record(operation, self.operand(), other.operand());
        Self::in_basis(T::lift(value), self.tangents, basis)
    }

    /// The same for an operation on one number.
    #[inline]
    pub(super) fn record_alone(self, operation: Operation) -> Self {
        self.record(operation, Self::lift(1.0))
    }

    /// What follows holds only where the two lie in the same order as now.
    #[inline(always)]
    pub(super) fn guard_order(self, other: Self) {
        if B::IS_RECORDED {
            let (a, b) = (self.operand(), other.operand());
            match a.0.partial_cmp(&b.0) {
                Some(Ordering::Greater) => B::guard(Relation::Less, b, a),
                Some(Ordering::Equal) => B::guard(Relation::Equal, a, b),
                _ => B::guard(Relation::Less, a, b),
            }
        }
    }

    /// What follows holds only where the two are equal, or unequal, as they are now.
    #[inline(always)]
    pub(super) fn guard_equality(self, other: Self) {
        if B::IS_RECORDED {
            let (a, b) = (self.operand(), other.operand());
            B::guard(if a.0 == b.0 { Relation::Equal } else { Relation::Unequal }, a, b);
        }
    }

    /// A replay keeps no sign of zero, so what depends on one holds nowhere.
    #[inline(always)]
    pub(super) fn guard_not_zero(self) {
        if B::IS_RECORDED {
            B::guard(Relation::Unequal, self.operand(), (0.0, B::NONE));
        }
    }

    /// What follows cannot be recorded, unless this number is a constant.
    pub(super) fn guard_never(self) {
        B::guard(Relation::Unequal, self.operand(), self.operand());
    }

    /// The value, for a question that depends on its sign alone.
    #[inline(always)]
    pub(super) fn signed(self) -> T {
        self.guard_not_zero();
        self.guard_order(Self::lift(0.0));
        self.value
    }

    /// The value, for asking whether it is finite.
    #[inline(always)]
    pub(super) fn bounded(self) -> T {
        self.guard_equality(Self::lift(f64::INFINITY));
        self.guard_equality(Self::lift(f64::NEG_INFINITY));
        self.value
    }

    /// The value, for any use. What follows holds only where it is the same.
    #[inline(always)]
    pub(super) fn pinned(self) -> T {
        if B::IS_RECORDED {
            B::guard(Relation::Equal, self.operand(), (self.operand().0, B::NONE));
        }
        self.value
    }
}
