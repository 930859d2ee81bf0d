//! A formula in postfix order. Running it needs no recursion, so no length overflows the stack.

use super::function::{Function, MAX_ARITY};
use super::joint::Joint;
use super::shape::Shape;
use ksd_core::Scalar;
use std::collections::BTreeMap;
use std::ops::Range;

/// An operation on a stack of values, where a vector lies entry after entry. The values of named
/// steps stay at the bottom.
#[derive(Clone, Debug)]
pub(super) enum Step {
    Constants(Vec<f64>),
    Columns(Vec<usize>),
    /// Columns that are read at each draw, and are no parameters.
    Given(Vec<usize>),
    /// A copy of this part of the stack.
    Recall(Range<usize>),
    /// The function, and each argument's length: 1, or that of the result.
    Apply(Function, Vec<usize>),
    /// The function, each argument's shape, and the length of the result.
    Joint(Joint, Vec<Shape>, usize),
    /// These entries of the last `len`, which belong to this many operands.
    Gather {
        operands: usize,
        len: usize,
        entries: Vec<usize>,
    },
    /// Entries of a vector of `len`, by the `count` indices after it, which count from `first`.
    Pick {
        len: usize,
        count: usize,
        first: usize,
    },
    /// A constant matrix, row by row, times a vector. Its entries are never copied.
    Linear {
        matrix: Vec<f64>,
        rows: usize,
    },
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program(Vec<Step>);

impl Program {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Adds a step. If it only consumes constants it is done now, once and in `f64`.
    pub(super) fn push(&mut self, step: Step) {
        let operands = match &step {
            Step::Constants(_) | Step::Columns(_) | Step::Given(_) | Step::Recall(_) => 0,
            Step::Apply(_, lengths) => lengths.len(),
            Step::Joint(_, shapes, _) => shapes.len(),
            Step::Gather { operands, .. } => *operands,
            Step::Pick { .. } => 2,
            Step::Linear { .. } => 1,
        };
        // Columns that are not picked are not used, and so are no parameters.
        if let Step::Gather { operands: 1, entries, .. } = &step
            && let Some(Step::Columns(columns) | Step::Given(columns)) = self.0.last_mut()
        {
            *columns = entries.iter().map(|&entry| columns[entry]).collect();
            return;
        }
        let first = self.0.len() - operands;
        let is_constant =
            operands > 0 && self.0[first..].iter().all(|step| matches!(step, Step::Constants(_)));
        self.0.push(step);
        if is_constant {
            let values = run::<f64>(&self.0[first..], &[], &[], &mut |_, _, _| {});
            self.0.truncate(first);
            self.0.push(Step::Constants(values));
        }
    }

    /// The values of a step that pushes constants.
    pub(super) fn constants(&self, step: usize) -> &[f64] {
        if let Some(Step::Constants(values)) = self.0.get(step) { values } else { &[] }
    }

    /// The same, taking that step out.
    pub(super) fn take_constants(&mut self, step: usize) -> Vec<f64> {
        if let Step::Constants(values) = self.0.remove(step) { values } else { Vec::new() }
    }

    /// Every mention of a parameter, or of a given column.
    pub(super) fn mentions(&mut self, of_given: bool) -> impl Iterator<Item = &mut usize> {
        let lists = self.0.iter_mut().filter_map(move |step| match step {
            Step::Columns(columns) if !of_given => Some(columns),
            Step::Given(columns) if of_given => Some(columns),
            _ => None,
        });
        lists.flatten()
    }

    pub(super) fn evaluate<S: Scalar>(&self, x: &[S], given: &[S]) -> S {
        run(&self.0, x, given, &mut |_, _, _| {}).pop().unwrap_or(S::from(f64::NAN))
    }

    /// Numbers that sum to its value: the entries of its sums, as far as those are only added and scaled.
    pub(super) fn terms(&self, x: &[f64]) -> Vec<f64> {
        let mut by_place = BTreeMap::<usize, Vec<f64>>::new();
        let stack = run(&self.0, x, &[], &mut |step, bottom, operands| {
            let mut own = by_place.split_off(&bottom);
            let mut of = |k: usize, by: f64| {
                own.remove(&(bottom + k))
                    .unwrap_or(vec![operands[k]])
                    .into_iter()
                    .map(move |term| term * by)
            };
            let terms = match (step, operands) {
                (Step::Joint(Joint::Sum, ..), _) => operands.into(),
                (Step::Joint(Joint::DotSelf, ..), _) => operands.iter().map(|x| x * x).collect(),
                (Step::Joint(Joint::DotProduct, ..), _) => operands
                    .iter()
                    .zip(&operands[operands.len() / 2..])
                    .map(|(a, b)| a * b)
                    .collect(),
                (Step::Apply(Function::Add, _), [_, _]) => of(0, 1.0).chain(of(1, 1.0)).collect(),
                (Step::Apply(Function::Subtract, _), [_, _]) => {
                    of(0, 1.0).chain(of(1, -1.0)).collect()
                }
                (Step::Apply(Function::Negate, _), [_]) => of(0, -1.0).collect(),
                (Step::Apply(Function::Divide, _), [_, by]) => of(0, by.recip()).collect(),
                (Step::Apply(Function::Multiply, _), &[a, b]) => [of(0, b), of(1, a)]
                    .into_iter()
                    .max_by_key(|own| own.len())
                    .into_iter()
                    .flatten()
                    .collect(),
                (Step::Recall(part), _) if part.len() == 1 => {
                    by_place.get(&part.start).cloned().unwrap_or_default()
                }
                _ => Vec::new(),
            };
            by_place.extend((terms.len() > 1).then_some((bottom, terms)));
        });
        by_place.remove(&stack.len().saturating_sub(1)).unwrap_or_default()
    }
}

/// `watch` is shown each step, with the place where its operands begin and their values.
fn run<S: Scalar>(
    steps: &[Step],
    x: &[S],
    given: &[S],
    watch: &mut dyn FnMut(&Step, usize, &[S]),
) -> Vec<S> {
    let mut stack: Vec<S> = Vec::new();
    for step in steps {
        let top = stack.len();
        // Each step pushes its result, and says where the operands that it is done with begin.
        let bottom = match step {
            Step::Constants(values) => {
                stack.extend(values.iter().map(|&value| S::from(value)));
                top
            }
            Step::Columns(columns) => {
                stack.extend(columns.iter().map(|&column| x[column]));
                top
            }
            Step::Given(columns) => {
                stack.extend(
                    columns.iter().map(|&k| given.get(k).copied().unwrap_or(S::from(f64::NAN))),
                );
                top
            }
            Step::Recall(part) => {
                stack.extend_from_within(part.clone());
                top
            }
            Step::Apply(function, lengths) => {
                let (bottom, mut arguments) =
                    (top - lengths.iter().sum::<usize>(), [S::zero(); MAX_ARITY]);
                for entry in 0..lengths.iter().copied().max().unwrap_or(1) {
                    let mut start = bottom;
                    for (argument, len) in arguments.iter_mut().zip(lengths) {
                        *argument = stack[start + entry.min(len - 1)];
                        start += len;
                    }
                    stack.push(function.apply(&arguments));
                }
                bottom
            }
            Step::Joint(function, shapes, len) => {
                let bottom = top - shapes.iter().map(Shape::len).sum::<usize>();
                let mut rest = &stack[bottom..];
                let values: Vec<&[S]> =
                    shapes.iter().filter_map(|shape| rest.split_off(..shape.len())).collect();
                let result = function.apply(&values, shapes, *len);
                stack.extend(result);
                bottom
            }
            Step::Gather { len, entries, .. } => {
                entries.iter().for_each(|entry| stack.push(stack[top - len + entry]));
                top - len
            }
            Step::Pick { len, count, first } => {
                let bottom = top - count - len;
                for k in top - count..top {
                    let entry = stack[k].primal() - *first as f64;
                    let is_there = entry.fract() == 0.0 && (0.0..*len as f64).contains(&entry);
                    stack.push(if is_there {
                        stack[bottom + entry as usize]
                    } else {
                        S::from(f64::NAN)
                    });
                }
                bottom
            }
            Step::Linear { matrix, rows } => {
                let bottom = top - matrix.len() / rows;
                for row in matrix.chunks_exact(top - bottom) {
                    stack.push(
                        stack[bottom..top].iter().zip(row).map(|(&x, &entry)| x * entry).sum(),
                    );
                }
                bottom
            }
        };
        watch(step, bottom, &stack[bottom..top]);
        stack.drain(bottom..top);
    }
    stack
}
