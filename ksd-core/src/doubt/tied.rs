//! Columns whose values or whose squares sum to one, on the natural scale. They have no density one by one.

use super::Doubt;
use crate::input::{Constraint, Support};
use crate::prepare::Sample;

/// Draws on which the sum must be 1, to the four digits that a file may keep.
const SUBSAMPLE: usize = 400;

/// The entries of one simplex lie up to this many columns apart in an array of them.
const MOST_STRIDE: usize = 16;

pub(super) fn simplex(sample: &Sample, support: &Support) -> Option<Doubt> {
    let advice = ", so they have no density one by one; declare them as a simplex";
    let columns = summing_to_one(sample, support, |x| x)?;
    Doubt::undeclared("undeclared_simplex", sample, columns, "always sum to 1", advice)
}

pub(super) fn unit_vector(sample: &Sample, support: &Support) -> Option<Doubt> {
    let advice = ", so they have no density one by one; declare them as a unit vector, or their matrix as a correlation if they are a row of its Cholesky factor";
    let columns = summing_to_one(sample, support, |x| x * x)?;
    Doubt::undeclared("undeclared_unit_vector", sample, columns, "always have the length 1", advice)
}

/// The first columns found that no constraint ties, and whose `parts` sum to 1 in every draw.
fn summing_to_one(sample: &Sample, support: &Support, part: fn(f64) -> f64) -> Option<Vec<usize>> {
    let (constraints, spaced) = (support.constraints(sample.dim), sample.spaced(SUBSAMPLE));
    let rows = || spaced.clone().map(|i| sample.draw(i));
    let is_share = |&j: &usize| {
        matches!(
            constraints[j],
            None | Some(Constraint::Bounds { .. } | Constraint::Ordered { .. })
        ) && rows().all(|x| (0.0..=1.0).contains(&part(x[j])))
            && rows().any(|x| x[j].fract() != 0.0)
            && !sample.is_constant(j)
    };
    let shares: Vec<usize> = (0..sample.dim).filter(is_share).collect();
    let is_one = |sum: f64| (sum - 1.0).abs() < 2e-4;
    let first = rows().next().filter(|_| spaced.len() >= 10)?;
    let range =
        |f: &dyn Fn(&[f64]) -> f64| rows().map(|x| (f(x) - f(first)).abs()).fold(0.0, f64::max);
    let run_from = |start: usize, stride: usize| {
        let (mut columns, mut sum) = (Vec::new(), 0.0);
        for &j in shares[start..].iter().step_by(stride).take(1000) {
            sum += part(first[j]);
            columns.push(j);
            let total = |x: &[f64]| columns.iter().map(|&j| part(x[j])).sum();
            // Parameters that hardly vary have a constant sum without being tied.
            let is_tied = || {
                4.0 * range(&total)
                    < columns.iter().map(|&j| range(&|x| part(x[j]))).fold(0.0, f64::max)
            };
            if is_one(sum) && rows().all(|x| is_one(total(x))) && is_tied() {
                return Some(columns);
            } else if sum > 1.001 {
                break;
            }
        }
        None
    };
    (1..=MOST_STRIDE).find_map(|stride| (0..shares.len()).find_map(|start| run_from(start, stride)))
}
