//! The dimensions in which a kernel is checked. A radial kernel needs only the highest, since every
//! lower space lies inside it.

use super::panics::caught;
use super::subject::Subject;
use crate::verify::{Failure, Property};
use std::ops::RangeInclusive;

/// How far a kernel that is not radial is checked by default, and at most.
const DEFAULT: usize = 64;
const LIMIT: usize = 1024;

/// Every dimension for a radial kernel, and for any other those in which it runs.
pub(super) fn unstated(kernel: &dyn Subject) -> Result<Vec<usize>, Failure> {
    if is_radial(kernel) {
        return Ok(vec![usize::MAX]);
    }
    let runs = |dim| caught(|| kernel.value(&vec![0.5; dim], &vec![0.25; dim]));
    let dims: Vec<usize> = (1..=DEFAULT).filter(|&dim| runs(dim).is_ok()).collect();
    match runs(DEFAULT) {
        Err(message) if dims.is_empty() => Err(failure(
            1..=DEFAULT,
            format!(
                "the kernel panicked in every dimension ({message}); \
                 if it needs more, state its dimensions with `check_kernel_in`"
            ),
        )),
        _ => Ok(thinned(dims)),
    }
}

pub(super) fn stated(
    kernel: &dyn Subject,
    dims: RangeInclusive<usize>,
) -> Result<Vec<usize>, Failure> {
    if dims.is_empty() || dims.contains(&0) {
        Err(failure(dims, "state at least one dimension, and none below 1".into()))
    } else if is_radial(kernel) {
        Ok(vec![*dims.end()])
    } else if *dims.end() > LIMIT {
        Err(failure(dims, format!("state at most {LIMIT} dimensions unless the kernel is radial")))
    } else {
        Ok(thinned(dims.collect()))
    }
}

/// Asking evaluates a profile, and nothing else, so a kernel that panics at it is radial.
pub(super) fn is_radial(kernel: &dyn Subject) -> bool {
    caught(|| kernel.is_radial()).unwrap_or(true)
}

/// The first eight, the powers of two and the last.
fn thinned(dims: Vec<usize>) -> Vec<usize> {
    let count = dims.len();
    let kept = |&(i, dim): &(usize, usize)| i < 8 || dim.is_power_of_two() || i + 1 == count;
    dims.into_iter().enumerate().filter(kept).map(|(_, dim)| dim).collect()
}

fn failure(dims: RangeInclusive<usize>, reason: String) -> Failure {
    Failure {
        property: Property::Evaluation,
        reason,
        counterexample: format!("dimensions {dims:?}"),
    }
}
