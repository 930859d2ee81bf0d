//! Neighbouring columns that form a correlation or a covariance matrix which is not declared.

use super::Doubt;
use crate::error::{Error, Result};
use crate::input::{Form, Support};
use crate::prepare::Sample;

const SUBSAMPLE: usize = 400;
const MOST_SIZE: usize = 32;

/// A triangle is one of a correlation matrix if this share of draws, once their entries are mixed, are none.
const BROKEN: f64 = 0.05;

/// A whole matrix is an error, since its entries repeat or are constant. A triangle is a doubt.
pub(super) fn find(sample: &Sample, support: &Support) -> Result<Option<Doubt>> {
    let intervals = support.intervals(sample.dim);
    let rows = Vec::from_iter(sample.spaced(SUBSAMPLE).map(|i| sample.draw(i)));
    let is_open = |j: usize| intervals[j].is_some();
    let holds = |form: &Form, start: usize| {
        rows.iter().all(|x| form.is_inside(&x[start..][..form.places.len()]).is_ok())
    };
    let Some(x) = rows.last().filter(|_| rows.len() >= 10) else { return Ok(None) };

    for start in 0..sample.dim {
        let sizes = (2..=MOST_SIZE).rev().filter(|size| start + size * size <= sample.dim);
        for size in sizes.filter(|&size| x[start + 1] == x[start + size] || x[start + 1] == 0.0) {
            let is_kind = |&is_covariance: &bool| {
                Form::of(size * size, is_covariance).is_some_and(|form| holds(&form, start))
            };
            let columns = start..start + size * size;
            if let Some(is_covariance) = [false, true].into_iter().find(is_kind)
                && columns.clone().all(is_open)
                && !sample.is_constant(start + size)
            {
                let [first, last] = [start, columns.end - 1].map(|j| sample.names[j].clone());
                return Err(Error::UndeclaredMatrix { first, last, is_covariance });
            }
        }
    }

    let is_small = |j: usize| is_open(j) && rows.iter().all(|x| x[j].abs() < 1.0);
    let small = Vec::from_iter((0..sample.dim).filter(|&j| is_small(j)));
    for run in small
        .chunk_by(|a, b| a + 1 == *b)
        .filter(|run| (3..MOST_SIZE * MOST_SIZE / 2).contains(&run.len()))
    {
        let Some(form) = Form::of(run.len(), false).filter(|form| holds(form, run[0])) else {
            continue;
        };
        let mixed = |i: usize| {
            Vec::from_iter(
                run.iter()
                    .zip(0..)
                    .map(|(&j, k)| rows[(i + k * rows.len() / run.len()) % rows.len()][j]),
            )
        };
        let broken = (0..rows.len()).filter(|&i| form.is_inside(&mixed(i)).is_err()).count() as f64
            / rows.len() as f64;
        if broken > BROKEN && rows.len() >= 200 {
            let (columns, fact) = (run.iter().copied(), "always form a positive definite matrix");
            let advice = ", which no bounds describe; declare them as a correlation";
            let doubt = Doubt::undeclared("undeclared_correlation", sample, columns, fact, advice);
            return Ok(doubt.map(|doubt| doubt.measured(broken, BROKEN)));
        }
    }
    Ok(None)
}
