//! A formula that reads given columns, as a model.

use ksd_autodiff::Replay;
use ksd_core::{Batch, Draws, Failure, LogDensity, Model, Real};
use ksd_models::formula::Formula;

pub struct Conditional {
    formula: Formula,
    /// Row by row.
    given: Vec<f64>,
    replay: Replay<f64>,
}

impl Conditional {
    pub fn new(formula: Formula, given: Vec<f64>) -> Self {
        Self { formula, given, replay: Replay::new() }
    }

    /// Each draw's score under its own given values. Where log p is not finite the score is not either,
    /// which the test reports unless the draw lies in the burn-in.
    pub fn scores<T: Real>(&self, draws: &Draws<T>) -> Vec<T> {
        let (dim, mut all) = (draws.dim(), Vec::with_capacity(draws.values().len()));
        for rows in Vec::from_iter(0..draws.len()).chunks(self.batch_size()) {
            let points = Vec::from_iter(
                draws.values()[rows[0] * dim..][..rows.len() * dim].iter().map(|x| x.widen()),
            );
            let (mut log_densities, mut scores) =
                (vec![f64::NAN; rows.len()], vec![f64::NAN; points.len()]);
            self.fill(Batch::of_draws(&points, rows, &mut log_densities, Some(&mut scores)));
            let score = |(k, score): (usize, f64)| {
                if log_densities[k / dim].is_finite() { score } else { f64::NAN }
            };
            all.extend(scores.into_iter().enumerate().map(score).map(T::narrow));
        }
        all
    }

    fn fill(&self, Batch { points, rows, log_densities, scores, .. }: Batch<'_>) {
        let (dim, width) = (self.formula.dim(), self.formula.given().len());
        let mut whole = Vec::with_capacity(rows.len() * (dim + width));
        for (x, row) in points.chunks_exact(dim).zip(rows) {
            whole.extend(x.iter().chain(&self.given[row * width..][..width]));
        }
        let mut slopes = scores.is_some().then(|| vec![f64::NAN; whole.len()]);
        self.replay.at(&self.formula, &whole, log_densities, slopes.as_deref_mut());
        if let (Some(scores), Some(slopes)) = (scores, slopes) {
            for (score, all) in scores.chunks_exact_mut(dim).zip(slopes.chunks_exact(dim + width)) {
                score.copy_from_slice(&all[..dim]);
            }
        }
    }
}

impl Model for Conditional {
    fn dim(&self) -> usize {
        self.formula.dim()
    }

    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        self.fill(batch);
        Ok(())
    }

    fn is_conditional(&self) -> bool {
        true
    }
}
