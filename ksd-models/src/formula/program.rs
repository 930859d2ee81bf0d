//! A formula in postfix order. Running it needs no recursion, so no length overflows the stack.

use super::function::{Function, MAX_ARITY};
use ksd_core::{Scalar, log_sum_exp};

/// An operation on a stack of values, where a vector lies entry after entry.
#[derive(Clone, Debug)]
pub(super) enum Step {
    Constants(Vec<f64>),
    Columns(Vec<usize>),
    /// The function, and each argument's length: 1, or that of the result.
    Apply(Function, Vec<usize>),
    Sum(usize),
    LogSumExp(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program(Vec<Step>);

impl Program {
    /// Adds a step. If it only consumes constants it is done now, once and in `f64`.
    pub(super) fn push(&mut self, step: Step) {
        let operands = match &step {
            Step::Constants(_) | Step::Columns(_) => 0,
            Step::Apply(_, lengths) => lengths.len(),
            Step::Sum(_) | Step::LogSumExp(_) => 1,
        };
        let first = self.0.len() - operands;
        let is_constant =
            operands > 0 && self.0[first..].iter().all(|step| matches!(step, Step::Constants(_)));
        self.0.push(step);
        if is_constant {
            let values = run::<f64>(&self.0[first..], &[]);
            self.0.truncate(first);
            self.0.push(Step::Constants(values));
        }
    }

    /// The values of the latest expression, if they are constants.
    pub(super) fn constants(&self) -> Option<&[f64]> {
        if let Some(Step::Constants(values)) = self.0.last() { Some(values) } else { None }
    }

    /// Numbers the columns in use from 0, and returns their former numbers.
    pub(super) fn renumber_columns(&mut self) -> Vec<usize> {
        let lists = self.0.iter_mut().filter_map(|step| {
            if let Step::Columns(columns) = step { Some(columns) } else { None }
        });
        let columns: Vec<&mut usize> = lists.flatten().collect();
        let mut used: Vec<usize> = columns.iter().map(|column| **column).collect();
        used.sort_unstable();
        used.dedup();
        columns
            .into_iter()
            .for_each(|column| *column = used.partition_point(|earlier| earlier < column));
        used
    }

    pub(super) fn evaluate<S: Scalar>(&self, x: &[S]) -> S {
        run(&self.0, x)[0]
    }
}

fn run<S: Scalar>(steps: &[Step], x: &[S]) -> Vec<S> {
    let mut stack: Vec<S> = Vec::new();
    for step in steps {
        match step {
            Step::Constants(values) => stack.extend(values.iter().map(|&value| S::from(value))),
            Step::Columns(columns) => stack.extend(columns.iter().map(|&column| x[column])),
            Step::Apply(function, lengths) => {
                let (top, mut arguments) = (stack.len(), [S::zero(); MAX_ARITY]);
                let bottom = top - lengths.iter().sum::<usize>();
                for entry in 0..lengths.iter().copied().max().unwrap_or(1) {
                    let mut start = bottom;
                    for (argument, len) in arguments.iter_mut().zip(lengths) {
                        *argument = stack[start + entry.min(len - 1)];
                        start += len;
                    }
                    stack.push(function.apply(&arguments));
                }
                stack.drain(bottom..top);
            }
            Step::Sum(len) | Step::LogSumExp(len) => {
                let terms = stack.drain(stack.len() - len..);
                let total = if let Step::Sum(_) = step { terms.sum() } else { log_sum_exp(terms) };
                stack.push(total);
            }
        }
    }
    stack
}
