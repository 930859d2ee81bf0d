//! Reverse mode: one pass that records, and one sweep back along the tape.

use super::Function;
use super::tape::{Gap, Node, Tape};
use crate::{Dual, Real};

#[derive(Clone, Debug, Default)]
pub(super) struct Reverse<T> {
    tape: Tape,
    point: Vec<Dual<T, 1, Node>>,
    adjoints: Vec<f64>,
}

impl<T: Real> Reverse<T> {
    /// The value of `f`. Its slopes mean nothing if the tape has a gap.
    pub(super) fn at(
        &mut self,
        f: &(impl Function + ?Sized),
        x: &[T],
        slopes: &mut [T],
    ) -> (T, Option<Gap>) {
        let Self { tape, point, adjoints } = self;
        let (value, [slope], output) = loop {
            let inputs = x.iter().zip(tape.restart(x.len()));
            point.clear();
            point.extend(inputs.map(|(&value, node)| Dual::in_basis(value, [T::one()], node)));
            let y = tape.record(|| f.call(point));
            if !tape.makes_room() {
                break y.parts();
            }
        };
        let gap = tape.sweep(x.len(), output, slope.widen(), adjoints).err();
        slopes.iter_mut().zip(adjoints).for_each(|(slope, adjoint)| *slope = T::narrow(*adjoint));
        (value, gap)
    }
}
