//! A model as a function of the columns that are tested, which may be fewer and in another order.

use super::{Batch, Model, Provides};
use crate::error::Failure;
use std::ops::Deref;

#[doc(hidden)]
#[derive(Debug)]
pub struct Arranged<M> {
    pub model: M,
    /// The model's coordinate of each column.
    pub tested: Vec<usize>,
    /// For each coordinate, −1 if its column runs the other way.
    pub signs: Vec<f64>,
    /// The model's row of each of the test's. Without them only the order of the columns may differ.
    pub rows: Option<Vec<usize>>,
    /// If some coordinates are not tested, all of them at each of the model's rows.
    pub others: Vec<f64>,
    pub natural_names: Option<Vec<String>>,
    pub derived_names: Vec<String>,
}

impl<M> Arranged<M> {
    /// A repair has rows of its own, and its model reads none.
    fn own_rows(&self, rows: &[usize]) -> Vec<usize> {
        let Some(own) = &self.rows else { return rows.into() };
        rows.iter().map(|&row| own.get(row).map_or(0, |&own| own)).collect()
    }

    /// The model's points. `rows` are its own, and are only read if some coordinates are not tested.
    fn points(&self, points: &[f64], rows: &[usize]) -> Vec<f64> {
        let dim = self.signs.len();
        let mut all = vec![0.0; points.len() / self.tested.len() * dim];
        for (k, (out, x)) in
            all.chunks_exact_mut(dim).zip(points.chunks_exact(self.tested.len())).enumerate()
        {
            if !self.others.is_empty() {
                out.copy_from_slice(&self.others[rows[k] * dim..][..dim]);
            }
            self.tested.iter().zip(x).for_each(|(&j, x)| out[j] = x * self.signs[j]);
        }
        all
    }
}

impl<M: Deref<Target: Model> + Sync> Model for Arranged<M> {
    fn dim(&self) -> usize {
        self.tested.len()
    }

    fn evaluate(&self, mut batch: Batch<'_>) -> Result<(), Failure> {
        if self.rows.is_none() && self.tested.is_sorted() {
            return self.model.evaluate(batch);
        }
        let rows = self.own_rows(batch.rows);
        let points = self.points(batch.points, &rows);
        let mut theirs = vec![f64::NAN; points.len()];
        self.model.evaluate(batch.with(&points, &rows, &mut theirs))?;
        let ours = batch.scores.into_iter().flat_map(|all| all.chunks_exact_mut(self.tested.len()));
        for (ours, theirs) in ours.zip(theirs.chunks_exact(self.signs.len())) {
            ours.iter_mut()
                .zip(&self.tested)
                .for_each(|(out, &j)| *out = theirs[j] * self.signs[j]);
        }
        Ok(())
    }

    fn terms(&self, points: &[f64], rows: &[usize]) -> Result<Vec<f64>, Failure> {
        let rows = self.own_rows(rows);
        self.model.terms(&self.points(points, &rows), &rows)
    }

    fn provides(&self) -> Provides {
        self.model.provides()
    }

    fn batch_size(&self) -> usize {
        self.model.batch_size()
    }

    fn is_conditional(&self) -> bool {
        self.model.is_conditional() || !self.others.is_empty()
    }

    fn natural_names(&self) -> Option<Vec<String>> {
        self.natural_names.clone()
    }

    fn to_natural(&self, points: &[f64]) -> Result<Vec<f64>, Failure> {
        self.model.to_natural(&self.points(points, &[]))
    }

    fn derived_names(&self) -> Vec<String> {
        self.derived_names.clone()
    }

    fn derive(&self, parameters: &[f64]) -> Result<Vec<f64>, Failure> {
        match self.natural_names {
            Some(_) => self.model.derive(parameters),
            None => self.model.derive(&self.points(parameters, &[])),
        }
    }
}
