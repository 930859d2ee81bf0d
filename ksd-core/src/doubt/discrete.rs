//! Columns of whole numbers that are not declared discrete. No Stein identity of a density holds for them.

use super::Doubt;
use crate::input::Support;
use crate::prepare::Sample;
use std::collections::BTreeSet;

pub(crate) const CODE: &str = "undeclared_discrete";

/// With more values, a column that has scores is judged as a density that was rounded. Fewer draws show too little.
const MOST_VALUES: usize = 20;
const LEAST_DRAWS: usize = 30;

/// From here on, six digits make any number whole.
const LARGE: f64 = 1e5;

/// Values of log p between whole numbers mean nothing, so `is_by_values` allows for any number of them.
pub(super) fn find(sample: &Sample, support: &Support, is_by_values: bool) -> Option<Doubt> {
    let intervals = support.intervals(sample.dim);
    let is_discrete = |&j: &usize| {
        let mut seen = BTreeSet::new();
        let mut is_whole = |x: f64| {
            seen.insert(x as i64);
            let is_few = x.abs() < 1e7 && seen.len() <= MOST_VALUES;
            x.fract() == 0.0 && (is_few || (is_by_values && x.abs() < LARGE))
        };
        sample.len() >= LEAST_DRAWS
            && intervals[j].is_some()
            && (0..sample.len()).all(|i| is_whole(sample.draw(i)[j]))
            && seen.len() > 1
    };
    let fact = "are whole numbers, and were not declared discrete";
    let advice =
        "; declare counts and bits as integer and labels as categorical, or keep more digits";
    Doubt::undeclared(CODE, sample, (0..sample.dim).filter(is_discrete), fact, advice)
}
