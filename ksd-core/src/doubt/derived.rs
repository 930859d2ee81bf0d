//! A column of rejected draws that is a function of the others, on the natural scale.

use super::{Doubt, Effect};
use crate::input::{Constraint, Support};
use crate::prepare::Sample;
use nalgebra::DMatrix;
use std::collections::HashMap;

/// Draws on which a tie must hold.
const SUBSAMPLE: usize = 400;

/// With more columns, a quadratic in the others has too many terms for the subsample.
const MOST_QUADRATIC: usize = 16;

/// Some distinct draws, kept so that a rejection can be checked for a derived column.
pub(crate) struct Columns {
    /// A row for each draw.
    values: DMatrix<f64>,
    names: Vec<String>,
}

impl Columns {
    /// What a constraint determines is known to be derived, and a constant column has a
    /// warning of its own, so both are left out.
    pub(crate) fn of(sample: &Sample, support: &Support) -> Self {
        let mut spaced: Vec<usize> = sample.spaced(SUBSAMPLE).collect();
        spaced.dedup_by(|a, b| sample.draw(*a) == sample.draw(*b));
        let mut is_dependent = vec![false; sample.dim];
        support.dependent_columns().for_each(|j| is_dependent[j] = true);
        // The last free entry of a sphere or a factor may be as good as determined too.
        let curved = support.blocks.iter().filter(|block| {
            matches!(block.constraint, Constraint::UnitVector { .. } | Constraint::Matrix { .. })
        });
        curved.flat_map(|block| block.columns()).for_each(|j| is_dependent[j] = true);
        let free: Vec<usize> =
            (0..sample.dim).filter(|&j| !is_dependent[j] && !sample.is_constant(j)).collect();
        Self {
            values: DMatrix::from_fn(spaced.len(), free.len(), |i, j| {
                sample.draw(spaced[i])[free[j]]
            }),
            names: free.iter().map(|&j| sample.names[j].clone()).collect(),
        }
    }

    /// A column that only rises or only falls with another, or that is a quadratic in the others.
    pub(crate) fn find(&self, sample: &Sample) -> Option<Doubt> {
        let is_parameter = |j: usize| {
            sample
                .names
                .iter()
                .position(|name| *name == self.names[j])
                .is_some_and(|j| sample.follows_its_score(j))
        };
        match (self.values.nrows() >= 100).then(|| self.monotone())? {
            Some(pair) if pair.into_iter().all(is_parameter) => {
                Some(shared(pair.map(|j| &self.names[j])))
            }
            pair => Some(doubt(&self.names[pair.map(|[j, _]| j).or_else(|| self.quadratic())?])),
        }
    }

    fn monotone(&self) -> Option<[usize; 2]> {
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
        (0..self.names.len())
            .find_map(|j| Some([j, seen.insert(order(j, 16), j).filter(|&k| follows(j, k))?]))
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

/// Each has its own density, so neither is derived, and the rejection stands.
fn shared([a, b]: [&String; 2]) -> Doubt {
    let sentence =
        format!("`{a}` is a function of `{b}`, as if the sampler used one random number for both");
    Doubt::new("shared_variate", Effect::NoPass, sentence).of([a, b])
}

fn doubt(parameter: &str) -> Doubt {
    let brief = format!("`{parameter}` is a function of the other columns");
    let sentence = format!(
        "{brief}; if it is derived from them, write log p without it, and if it is a parameter, the sampler \
         ties it to them, as by using a random number twice"
    );
    Doubt::new("derived_column", Effect::NoVerdict, sentence).in_brief(brief).of([parameter])
}
