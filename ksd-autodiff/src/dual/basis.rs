//! What a dual number's tangents are derivatives in.

use crate::operation::{Operation, Relation};
use crate::real::Component;

/// A function of one number keeps its basis, so forward and reverse mode
/// differ only in how they add the tangents of two. Unnameable outside this crate.
pub trait Basis: Copy + Send + Sync + 'static {
    /// That of a constant, whose tangents are zero in any basis.
    #[doc(hidden)]
    const NONE: Self;

    /// Whether a zero tangent times infinity may give NaN, since the result is then worked out again.
    #[doc(hidden)]
    const IS_CHECKED_LATER: bool = false;

    #[doc(hidden)]
    fn add<T: Component, const N: usize>(
        left: ([T; N], Self),
        right: ([T; N], Self),
    ) -> ([T; N], Self);

    /// Whether it has no tangents, and records the operations instead. Only then are the methods below called.
    #[doc(hidden)]
    const IS_RECORDED: bool = false;

    #[doc(hidden)]
    fn is_constant(self) -> bool {
        true
    }

    /// The value of an operation, and its place in the recording.
    #[doc(hidden)]
    fn record(operation: Operation, a: (f64, Self), b: (f64, Self)) -> (f64, Self) {
        (operation.value(a.0, b.0), Self::NONE)
    }

    #[doc(hidden)]
    fn guard(_: Relation, _: (f64, Self), _: (f64, Self)) {}
}

/// The basis of forward mode, which all numbers share.
#[derive(Clone, Copy, Debug)]
pub struct Inputs;

impl Basis for Inputs {
    const NONE: Self = Self;

    #[inline(always)]
    fn add<T: Component, const N: usize>(
        left: ([T; N], Self),
        right: ([T; N], Self),
    ) -> ([T; N], Self) {
        (lanes(|i| left.0[i] + right.0[i]), Self)
    }
}

/// Unlike `array::from_fn`, a plain loop is always inlined and keeps the parts in registers.
#[inline(always)]
#[allow(clippy::needless_range_loop)]
pub(crate) fn lanes<T: Component, const N: usize>(mut tangent: impl FnMut(usize) -> T) -> [T; N] {
    let mut tangents = [T::zero(); N];
    for i in 0..N {
        tangents[i] = tangent(i);
    }
    tangents
}
