//! Runs of steps, forwards and backwards, on lines of `N` points.
//!
//! Going forwards, terms are added to their total's adjoint. Going backwards, they take their own from its value.
//! So the values that blocks share are only read, and what blocks write can be added up afterwards.

use super::kind::{Kind, ONE};
use super::lanes::{Lane, line, log_add_exp, max, quotient, unary};
use super::product::Matrix;
use super::schedule::{Block, OUTPUT, Operand, Run, Schedule};
use crate::operation::{Lanewise, Relation, Unary};
use pulp::{Arch, Simd, WithSimd};

/// A line for each slot.
pub(super) struct Slots<'a, T, const N: usize> {
    pub(super) values: &'a mut [[T; N]],

    pub(super) adjoints: &'a mut [[T; N]],
    /// In the first operand, and in the second.
    pub(super) slopes: [&'a mut [[T; N]]; 2],
    /// The lanes that have a point. The others repeat the first.
    pub(super) points: usize,
    pub(super) wants_slopes: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    Forwards,
    Backwards,
    Both,
}

/// Takes each block in turn. It stops once no point is left whose result could be finite.
pub(super) struct Sweep<'a, 'b, T, const N: usize> {
    pub(super) schedule: &'a Schedule<T>,
    pub(super) others: &'a [Lanewise],
    pub(super) blocks: &'a [Block],
    pub(super) way: Way,
    pub(super) slots: &'a mut Slots<'b, T, N>,
}

impl<T: Lane, const N: usize> WithSimd for Sweep<'_, '_, T, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        // Four sums of a matrix product must fit into the registers.
        if const { size_of::<S::f64s>() == 64 } {
            self.blocks::<N, true>();
        } else if const { size_of::<S::f64s>() > 8 } {
            self.blocks::<8, true>();
        } else {
            self.blocks::<8, false>();
        }
    }
}

impl<T: Lane, const N: usize> Sweep<'_, '_, T, N> {
    #[inline(never)]
    pub(super) fn on(self, arch: Arch) {
        arch.dispatch(self);
    }

    #[inline(always)]
    fn blocks<const W: usize, const FUSED: bool>(mut self) {
        for block in self.blocks {
            let runs = &self.schedule.runs[block.clone()];
            if self.way != Way::Backwards {
                if self.slots.adjoints[OUTPUT].iter().all(|sum| !sum.is_finite()) {
                    return;
                }
                for run in runs {
                    self.forwards::<W, FUSED>(run);
                }
            }
            if self.way != Way::Forwards {
                for run in runs.iter().rev() {
                    self.backwards::<W, FUSED>(run);
                }
            }
        }
    }

    #[inline(always)]
    fn forwards<const W: usize, const FUSED: bool>(&mut self, run: &Run) {
        let (operands, weights, own) = self.schedule.parts_of(run);
        let Slots { values, adjoints, slopes: [left, right], points, wants_slopes } =
            &mut *self.slots;
        let (earlier, out) = values.split_at_mut(own.start);
        let (out, left, right) = (&mut out[..own.len()], &mut left[own.clone()], &mut right[own]);
        let (at, pairs) =
            (|operand: Operand| &earlier[operand.slot()], operands.as_chunks::<2>().0);

        match run.kind {
            Kind::Sum(count) => {
                let each =
                    operands.chunks_exact(count as usize).zip(weights.chunks_exact(count as usize));
                for (out, (operands, weights)) in out.iter_mut().zip(each) {
                    *out = weighted_sum(earlier, operands, weights);
                }
            }
            Kind::Term(total) => {
                let (sum, total) =
                    (weighted_sum(earlier, operands, weights), &mut adjoints[total as usize]);
                *total = line(|i| total[i] + sum[i]);
            }
            Kind::Row(_) => Matrix { entries: weights, rows: out.len(), columns: operands.len() }
                .times::<N, W, FUSED>(
                #[inline(always)]
                |j| at(operands[j]),
                #[inline(always)]
                |row, part, sums| out[row].as_chunks_mut().0[part] = sums,
            ),
            Kind::Unary(Unary::Square) => {
                for ((out, &a), &weight) in out.iter_mut().zip(operands).zip(weights) {
                    let x = at(a);
                    *out = line(|i| (weight * x[i]) * (weight * x[i]));
                }
            }
            Kind::Product => {
                for (out, &[a, b]) in out.iter_mut().zip(pairs) {
                    let (a, b) = (at(a), at(b));
                    *out = line(|i| a[i] * b[i]);
                }
            }
            Kind::Unary(function) => {
                for (((out, slope), &a), &weight) in
                    out.iter_mut().zip(left).zip(operands).zip(weights)
                {
                    let x = at(a);
                    let [y, found] = unary::<T, N, FUSED>(function, line(|i| weight * x[i]));
                    (*out, *slope) = (y, line(|i| weight * found[i]));
                }
            }
            Kind::Quotient | Kind::Max | Kind::LogAddExp | Kind::Other(_) => {
                for (((out, left), right), &[a, b]) in
                    out.iter_mut().zip(left).zip(right).zip(pairs)
                {
                    match (run.kind, at(a), at(b)) {
                        (Kind::Other(k), a, b) => {
                            lanewise(
                                self.others[k as usize],
                                [&a[..*points], b],
                                [out, left, right],
                                *wants_slopes,
                            );
                        }
                        (Kind::Quotient, a, b) => [*out, *left, *right] = quotient(a, b),
                        (Kind::Max, a, b) => [*out, *left, *right] = max(a, b),
                        (_, a, b) => [*out, *left, *right] = log_add_exp::<T, N, FUSED>(a, b),
                    }
                }
            }
            Kind::Guard(relation) => {
                let [less, equal, greater] = match relation {
                    Relation::Less => [true, false, false],
                    Relation::Equal => [false, true, false],
                    Relation::Unequal => [true, false, true],
                };
                for &[a, b] in pairs {
                    let (a, b, sum) = (at(a), at(b), adjoints[OUTPUT]);
                    let holds = |i: usize| {
                        (less & (a[i] < b[i]))
                            | (equal & (a[i] == b[i]))
                            | (greater & (a[i] > b[i]))
                    };
                    adjoints[OUTPUT] =
                        line(|i| if holds(i) { sum[i] } else { T::narrow(f64::NAN) });
                }
            }
            Kind::Input | Kind::Total => {}
        }
    }

    #[inline(always)]
    fn backwards<const W: usize, const FUSED: bool>(&mut self, run: &Run) {
        let (operands, weights, own) = self.schedule.parts_of(run);
        let Slots { values, adjoints, slopes: [left, right], .. } = &mut *self.slots;
        let (earlier, mine) = adjoints.split_at_mut(own.start);
        let (mine, left, right) = (&mine[..own.len()], &left[own.clone()], &right[own]);
        let pairs = operands.as_chunks::<2>().0;
        match run.kind {
            Kind::Sum(count) => {
                let each =
                    operands.chunks_exact(count as usize).zip(weights.chunks_exact(count as usize));
                for (&adjoint, (operands, weights)) in mine.iter().zip(each) {
                    share_out(earlier, operands, weights, adjoint);
                }
            }
            Kind::Term(total) => share_out(earlier, operands, weights, values[total as usize]),
            Kind::Row(_) => Matrix { entries: weights, rows: mine.len(), columns: operands.len() }
                .transposed_times::<N, W, FUSED>(
                #[inline(always)]
                |row| &mine[row],
                #[inline(always)]
                |j, part, own| {
                    let sum: &mut [T; W] = &mut earlier[operands[j].slot()].as_chunks_mut().0[part];
                    *sum = line(|i| sum[i] + own[i]);
                },
            ),
            Kind::Product => {
                for (&adjoint, &[a, b]) in mine.iter().zip(pairs) {
                    let (x, y) = (&values[a.slot()], &values[b.slot()]);
                    hand_back(earlier, a, line(|i| adjoint[i] * y[i]));
                    hand_back(earlier, b, line(|i| adjoint[i] * x[i]));
                }
            }
            Kind::Unary(Unary::Square) => {
                for ((adjoint, &a), &weight) in mine.iter().zip(operands).zip(weights) {
                    let (x, factor) = (&values[a.slot()], (weight + weight) * weight);
                    hand_back(earlier, a, line(|i| adjoint[i] * (factor * x[i])));
                }
            }
            Kind::Unary(_) => {
                for ((adjoint, slope), &a) in mine.iter().zip(left).zip(operands) {
                    hand_back(earlier, a, line(|i| adjoint[i] * slope[i]));
                }
            }
            Kind::Quotient | Kind::Max | Kind::LogAddExp | Kind::Other(_) => {
                for (((&adjoint, left), right), &[a, b]) in
                    mine.iter().zip(left).zip(right).zip(pairs)
                {
                    hand_back(earlier, a, line(|i| adjoint[i] * left[i]));
                    hand_back(earlier, b, line(|i| adjoint[i] * right[i]));
                }
            }
            Kind::Guard(_) => operands
                .iter()
                .filter(|a| a.is_first())
                .for_each(|a| earlier[a.slot()] = [T::zero(); N]),
            Kind::Input | Kind::Total => {}
        }
    }
}

impl<T> Schedule<T> {
    /// A run's operands, its weights and its slots.
    #[inline(always)]
    fn parts_of(&self, run: &Run) -> (&[Operand], &[T], std::ops::Range<usize>) {
        let Run { operands, weights, first, count, .. } = run;
        (
            &self.operands[operands.start as usize..operands.end as usize],
            &self.weights[weights.start as usize..weights.end as usize],
            *first as usize..(first + count) as usize,
        )
    }
}

/// It rounds as the function did, so no product is fused with a sum.
#[inline(always)]
fn weighted_sum<T: Lane, const N: usize>(
    values: &[[T; N]],
    operands: &[Operand],
    weights: &[T],
) -> [T; N] {
    let (first, weight) = (&values[operands[0].slot()], weights[0]);
    let mut sum = line(|i| weight * first[i]);
    for (&operand, &weight) in operands[1..].iter().zip(&weights[1..]) {
        let x = &values[operand.slot()];
        sum = line(|i| sum[i] + weight * x[i]);
    }
    sum
}

#[inline(always)]
fn share_out<T: Lane, const N: usize>(
    adjoints: &mut [[T; N]],
    operands: &[Operand],
    weights: &[T],
    adjoint: [T; N],
) {
    for (&operand, &weight) in operands.iter().zip(weights) {
        if operand.slot() != ONE as usize {
            hand_back(adjoints, operand, line(|i| weight * adjoint[i]));
        }
    }
}

#[inline(always)]
fn hand_back<T: Lane, const N: usize>(adjoints: &mut [[T; N]], operand: Operand, term: [T; N]) {
    let sum = &mut adjoints[operand.slot()];
    if operand.is_first() { *sum = term } else { *sum = line(|i| sum[i] + term[i]) }
}

/// A NaN must reach the result, and the sign of an infinity may rest on that of a zero.
#[inline(never)]
fn lanewise<T: Lane>(
    function: Lanewise,
    [a, b]: [&[T]; 2],
    [out, left, right]: [&mut [T]; 3],
    wants_slopes: bool,
) {
    for (i, (a, b)) in a.iter().zip(b).map(|(a, b)| (a.widen(), b.widen())).enumerate() {
        let [y, in_a, in_b] = match wants_slopes {
            _ if a.is_nan() || b.is_nan() => [f64::NAN; 3],
            true => (function.slopes)(a, b),
            false => [(function.value)(a, b), 0.0, 0.0],
        };
        [out[i], left[i], right[i]] =
            [if y.is_finite() { y } else { f64::NAN }, in_a, in_b].map(T::narrow);
    }
    for line in [out, left, right] {
        let first = line[0];
        line[a.len()..].fill(first);
    }
}
