//! A formula that reads given columns, as a model.

use ksd_core::{Batch, Draws, Failure, LogDensity, Model, Real, Scalar, Scorer};
use ksd_models::formula::Formula;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The points that share one tape.
const RUN: usize = 64;

pub struct Conditional {
    pub formula: Formula,
    /// Row by row.
    pub given: Vec<f64>,
}

/// The formula at one row of given values. The row can change under a scorer, which so keeps its tape.
struct AtRow<'a>(&'a Conditional, AtomicUsize);

impl LogDensity for AtRow<'_> {
    fn dim(&self) -> usize {
        self.0.formula.dim()
    }

    fn log_density<S: Scalar>(&self, x: &[S]) -> S {
        self.0.at(self.1.load(Ordering::Relaxed), x)
    }
}

impl Conditional {
    fn at<S: Scalar>(&self, row: usize, x: &[S]) -> S {
        let width = self.formula.given().len();
        self.formula.at(&self.given[row * width..][..width]).log_density(x)
    }

    /// Each draw's score under its own given values. Where log p is not finite the score is not either,
    /// which the test reports unless the draw lies in the burn-in.
    pub fn scores<T: Real>(&self, draws: &Draws<T>) -> Vec<T> {
        let (rows, mut scores) =
            (Vec::from_iter(0..draws.len()), vec![T::narrow(f64::NAN); draws.values().len()]);
        self.differentiate(draws.values(), &rows, &mut vec![f64::NAN; rows.len()], &mut scores);
        scores
    }

    fn differentiate<T: Real>(
        &self,
        points: &[T],
        rows: &[usize],
        log_densities: &mut [f64],
        scores: &mut [T],
    ) {
        let dim = self.formula.dim();
        let runs = scores.par_chunks_mut(RUN * dim).zip(log_densities.par_chunks_mut(RUN));
        runs.enumerate().for_each(|(run, (scores, log_densities))| {
            let target = AtRow(self, 0.into());
            let mut scorer = Scorer::new(&target);
            for ((out, log_density), k) in
                scores.chunks_exact_mut(dim).zip(log_densities).zip(run * RUN..)
            {
                target.1.store(rows[k], Ordering::Relaxed);
                match scorer.at(&points[k * dim..][..dim]) {
                    Ok((found, score)) if found.is_finite() => {
                        *log_density = found.widen();
                        out.copy_from_slice(score);
                    }
                    _ => {}
                }
            }
        });
    }
}

impl Model for Conditional {
    fn dim(&self) -> usize {
        self.formula.dim()
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        let Batch { points, rows, log_densities, scores, .. } = batch;
        match scores {
            Some(scores) => self.differentiate(points, rows, log_densities, scores),
            None => {
                let each = points.par_chunks_exact(self.formula.dim()).zip(rows).zip(log_densities);
                each.for_each(|((x, &row), out)| *out = self.at(row, x));
            }
        }
        Ok(())
    }

    fn is_conditional(&self) -> bool {
        true
    }
}
