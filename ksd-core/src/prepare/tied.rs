//! Columns that are no free parameters: shares that sum to one, columns that the density ignores,
//! and functions of other columns. All are judged on the natural scale.

use super::Sample;
use crate::input::{Constraint, Support};
use crate::warning::Warning;
use nalgebra::DMatrix;
use std::collections::HashMap;

/// Draws on which a tie must hold.
const SUBSAMPLE: usize = 400;

/// The entries of one simplex lie up to this many columns apart in an array of them.
const MOST_STRIDE: usize = 16;

/// With more columns, a quadratic in the others has too many terms for the subsample.
const MOST_QUADRATIC: usize = 16;

/// The first columns found that sum to 1 in every draw, and are no declared simplex.
pub(super) fn undeclared_simplex(sample: &Sample, support: &Support) -> Option<Warning> {
    let (constraints, spaced) = (support.constraints(sample.dim), sample.spaced(SUBSAMPLE));
    let rows = || spaced.clone().map(|i| sample.draw(i));
    let is_share: Vec<bool> = (0..sample.dim)
        .map(|j| {
            constraints[j] != Some(Constraint::Simplex)
                && rows().all(|x| (0.0..=1.0).contains(&x[j]))
                && !sample.is_constant(j)
        })
        .collect();
    let shares: Vec<usize> = (0..sample.dim).filter(|&j| is_share[j]).collect();
    let is_one = |sum: f64| (sum - 1.0).abs() < 2e-4;
    let first = rows().next().filter(|_| spaced.len() >= 10)?;
    let run_from = |start: usize, stride: usize| {
        let (mut columns, mut sum) = (Vec::new(), 0.0);
        for &j in shares[start..].iter().step_by(stride).take(1000) {
            sum += first[j];
            columns.push(j);
            if is_one(sum) && rows().all(|x| is_one(columns.iter().map(|&j| x[j]).sum())) {
                return Some(columns);
            } else if sum > 1.001 {
                break;
            }
        }
        None
    };
    let columns = (1..=MOST_STRIDE)
        .find_map(|stride| (0..shares.len()).find_map(|start| run_from(start, stride)))?;
    Some(Warning::UndeclaredSimplex {
        parameters: columns.iter().map(|&j| sample.names[j].clone()).collect(),
    })
}

/// Columns whose score is always zero. Only between two bounds is that a density.
pub(super) fn flat_columns(sample: &Sample, support: &Support) -> impl Iterator<Item = Warning> {
    let is_open = |constraint: Option<Constraint>| match constraint {
        None => true,
        Some(Constraint::Bounds { low, high }) => (high - low).is_infinite(),
        Some(_) => false,
    };
    let open = support.constraints(sample.dim).into_iter().map(is_open).zip(0..);
    let flat = open.filter(|&(is_open, j)| {
        is_open && !sample.is_constant(j) && (0..sample.len()).all(|i| sample.score(i)[j] == 0.0)
    });
    flat.map(|(_, j)| Warning::FlatColumn { parameter: sample.names[j].clone() })
}

/// Some distinct draws, kept so that a rejection can be checked for a derived column.
#[derive(Default)]
pub(crate) struct Columns {
    /// A row for each draw.
    values: DMatrix<f64>,
    names: Vec<String>,
}

impl Columns {
    /// The last entry of a declared simplex is known to be derived, and a constant column has a
    /// warning of its own, so both are left out.
    pub(super) fn of(sample: &Sample, support: &Support) -> Self {
        let mut spaced: Vec<usize> = sample.spaced(SUBSAMPLE).collect();
        spaced.dedup_by(|a, b| sample.draw(*a) == sample.draw(*b));
        let dependent: Vec<usize> = support.dependent_columns().collect();
        let free: Vec<usize> = (0..sample.dim)
            .filter(|&j| !dependent.contains(&j) && !sample.is_constant(j))
            .collect();
        Self {
            values: DMatrix::from_fn(spaced.len(), free.len(), |i, j| {
                sample.draw(spaced[i])[free[j]]
            }),
            names: free.iter().map(|&j| sample.names[j].clone()).collect(),
        }
    }

    /// A column that only rises or only falls with another, or that is a quadratic in the others.
    pub(crate) fn derived(&self) -> Option<Warning> {
        let column = (self.values.nrows() >= 100)
            .then(|| self.monotone().or_else(|| self.quadratic()))??;
        Some(Warning::DerivedColumn { parameter: self.names[column].clone() })
    }

    fn monotone(&self) -> Option<usize> {
        let order = |j: usize, count: usize| {
            let mut order: Vec<usize> = (0..count).collect();
            order.sort_by(|&a, &b| self.values[(a, j)].total_cmp(&self.values[(b, j)]));
            if order[0] > order[count - 1] {
                order.reverse();
            }
            order
        };
        // Rounding can tie two values, but cannot swap them.
        let follows = |j: usize, k: usize| {
            let along = order(k, self.values.nrows());
            let along = along.chunk_by(|&a, &b| self.values[(a, k)] == self.values[(b, k)]);
            let mut values: Vec<f64> = along.map(|tie| self.values[(tie[0], j)]).collect();
            values.dedup();
            values.len() >= 50 && (values.is_sorted() || values.iter().rev().is_sorted())
        };
        let mut seen = HashMap::new();
        (0..self.names.len()).find(|&j| seen.insert(order(j, 16), j).is_some_and(|k| follows(j, k)))
    }

    fn quadratic(&self) -> Option<usize> {
        let (n, dim) =
            Some(self.values.shape()).filter(|&(n, dim)| dim <= MOST_QUADRATIC && dim * dim < n)?;
        let mut standard = self.values.clone();
        for mut column in standard.column_iter_mut() {
            let (mean, deviation) = (column.mean(), column.variance().sqrt());
            column.apply(|x| *x = (*x - mean) / deviation);
        }
        // Column `dim` is the constant 1, so the products include the linear terms.
        let standard = standard.insert_column(dim, 1.0);
        let terms: Vec<[usize; 2]> = (0..=dim).flat_map(|k| (0..=k).map(move |j| [j, k])).collect();
        let products = DMatrix::from_fn(n, terms.len(), |i, t| {
            terms[t].iter().map(|&j| standard[(i, j)]).product::<f64>()
        });
        let gram = products.transpose() * products / n as f64;
        (0..dim).rev().find(|&j| {
            let own = terms.iter().position(|term| *term == [j, dim]).unwrap_or(0);
            let others: Vec<usize> = (0..terms.len()).filter(|&t| !terms[t].contains(&j)).collect();
            let (rows, ridge) =
                (gram.select_rows(&others), DMatrix::identity(others.len(), others.len()) * 1e-11);
            let cholesky = (rows.select_columns(&others) + ridge).cholesky();
            // Six digits leave about 10⁻¹¹ of the variance unexplained.
            cholesky.is_some_and(|cholesky| {
                1.0 - rows.column(own).dot(&cholesky.solve(&rows.column(own))) < 1e-9
            })
        })
    }
}
