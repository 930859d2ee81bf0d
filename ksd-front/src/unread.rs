//! Columns that a function for log p does not read, such as a derived node that JAGS monitored. Tested as parameters, they
//! would seem flat under the target, and the sampler would be blamed.

use ksd_core::{Batch, Draws, Failure, Model, Provides, Real};
use ksd_io::internal::Shared;

/// The draws at which a column must make no difference.
const DRAWS: usize = 16;

/// It is also moved by so many times its range, which shows a wall.
const FAR: [f64; 4] = [-100.0, -1.0, 1.0, 100.0];

/// Their names. A column is read if anything goes wrong, since the test will then say what.
pub(crate) fn unread<T: Real>(model: &dyn Model, draws: &Draws<T>) -> Vec<String> {
    let (dim, provides) = (draws.dim(), model.provides());
    let rows = Vec::from_iter(
        (0..draws.len()).rev().step_by(draws.len().div_ceil(2 * DRAWS).max(1)).take(DRAWS),
    );
    let point =
        |row: usize| Vec::from_iter(draws.values()[row * dim..][..dim].iter().map(|x| x.widen()));
    let at = |x: &[f64], row: usize, are_draws: bool| {
        let (rows, mut log_p, mut scores) = ([row], [f64::NAN], vec![f64::NAN; dim]);
        let wanted = (are_draws && provides != Provides::LogDensity).then_some(&mut scores[..]);
        let mut batch = Batch::of_draws(x, &rows, &mut log_p, wanted);
        batch.are_draws = are_draws;
        model.evaluate(batch).ok().map(|()| (log_p[0], scores))
    };

    let mut suspects = Vec::from_iter(0..dim);
    let are_discrete = draws.support().are_discrete(dim);
    suspects.retain(|&j| !are_discrete[j]);
    for (k, &row) in rows.iter().enumerate() {
        let x = point(row);
        let Some((log_p, scores)) = suspects.first().and_then(|_| at(&x, row, true)) else {
            return Vec::new();
        };
        suspects.retain(|&j| {
            let column = || rows.iter().map(|&own| draws.values()[own * dim + j].widen());
            let range = column().fold(f64::MIN, f64::max) - column().fold(f64::MAX, f64::min);
            let far = FAR.map(|times| x[j] + times * (range + 1.0));
            let mut others = column()
                .filter(|&own| own != x[j])
                .take(1)
                .chain(far.into_iter().filter(|_| k == 0));
            let is_same = |value: f64| {
                let mut moved = x.clone();
                moved[j] = value;
                // A declared bound is no part of log p.
                !draws.support().contains(&moved)
                    || at(&moved, row, false).is_some_and(|own| own.0 == log_p)
            };
            (provides == Provides::LogDensity || scores[j] == 0.0)
                && (provides == Provides::Scores || others.all(is_same))
        });
    }
    let names = draws.names();
    suspects.into_iter().map(|j| names[j].clone()).collect()
}

/// A model of all the columns, as one of those that it reads.
pub(crate) struct Filled {
    pub model: Shared,
    /// Any draw, with all the columns.
    pub point: Vec<f64>,
    /// The place in that of each that is left.
    pub places: Vec<usize>,
}

impl Model for Filled {
    fn dim(&self) -> usize {
        self.places.len()
    }

    fn evaluate(&self, mut batch: Batch<'_>) -> Result<(), Failure> {
        let (width, rows) = (self.point.len(), batch.rows);
        let mut points = self.point.repeat(rows.len());
        for (whole, x) in points.chunks_exact_mut(width).zip(batch.points.chunks_exact(self.dim()))
        {
            self.places.iter().zip(x).for_each(|(&j, &x)| whole[j] = x);
        }
        let mut all = vec![f64::NAN; points.len()];
        self.model.evaluate(batch.with(&points, rows, &mut all))?;
        let kept = all.chunks_exact(width).flat_map(|own| self.places.iter().map(|&j| own[j]));
        batch.scores.into_iter().flatten().zip(kept).for_each(|(out, score)| *out = score);
        Ok(())
    }

    fn provides(&self) -> Provides {
        self.model.provides()
    }

    fn batch_size(&self) -> usize {
        self.model.batch_size()
    }

    fn is_conditional(&self) -> bool {
        self.model.is_conditional()
    }
}
