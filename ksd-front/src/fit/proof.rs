//! An adapter shows that it has the sampler's own density before the sampler is blamed.

use anyhow::{Result, bail};
use ksd_core::{Batch, Error, Model, Provides, Real};
use ksd_io::Input;

/// A density that differs by less moves no mean by more than about so many standard deviations.
const SLACK: f64 = 0.01;

/// The draws that are compared, and those of a model without scores, whose calls may be dear.
const DRAWS: usize = 64;
const DEAR_DRAWS: usize = 8;

/// A sampler may have recorded this share of them out of step.
const MOST_ODD: f64 = 0.2;

/// log p as a sampler recorded it.
#[derive(Clone, Debug)]
pub struct Recorded {
    /// At each draw, or NaN. They may have any constant, and may be those of the potential −log p.
    pub values: Vec<f64>,
    /// What to tell the user if the model's differ.
    pub cause: String,
}

impl Recorded {
    /// # Errors
    /// If the model's log p at these row-major points is another.
    pub fn check(&self, model: &dyn Model, points: &[f64]) -> Result<()> {
        self.compare(model, points, false, 0)
    }

    /// Stan's files may have as few as six digits, and the coordinates `on_spheres` have other radii than Stan gave them.
    pub(super) fn compare(
        &self,
        model: &dyn Model,
        points: &[f64],
        is_rounded: bool,
        on_spheres: usize,
    ) -> Result<()> {
        let (dim, has_scores) = (model.dim(), model.provides() != Provides::LogDensity);
        let known =
            (0..self.values.len().min(points.len() / dim)).filter(|&i| self.values[i].is_finite());
        let known = Vec::from_iter(known);
        let step = known.len().div_ceil(if has_scores { DRAWS } else { DEAR_DRAWS }).max(1);
        let rows = Vec::from_iter(known.into_iter().step_by(step));
        let recorded = Vec::from_iter(rows.iter().map(|&i| self.values[i]));
        // A sampler that knows no log p writes zeros.
        if rows.is_empty() || (self.values.len() > 1 && recorded.iter().all(|&value| value == 0.0))
        {
            return Ok(());
        }
        let points = Vec::from_iter(rows.iter().flat_map(|&i| &points[i * dim..][..dim]).copied());
        let (mut ours, mut scores) = (vec![f64::NAN; rows.len()], vec![f64::NAN; points.len()]);
        let batch = Batch::of_draws(&points, &rows, &mut ours, has_scores.then_some(&mut scores));
        model.evaluate(batch).map_err(Error::Failed)?;

        let is_single = recorded.iter().all(|&value| f64::from(value as f32) == value);
        let slacks = Vec::from_iter((0..rows.len()).map(|k| {
            let pulls = (k * dim..(k + 1) * dim).map(|j| scores[j].abs() * (1.0 + points[j].abs()));
            let of_files =
                if is_rounded { 1e-5 * (ours[k].abs() + pulls.sum::<f64>()) } else { 0.0 };
            let of_record = recorded[k].abs() * if is_single { 5e-6 } else { 1e-10 };
            SLACK + of_files + of_record + 3.0 * (on_spheres as f64).sqrt()
        }));
        let mut typical = f64::INFINITY;
        for sign in [1.0, -1.0] {
            let gaps = Vec::from_iter(
                ours.iter().zip(&recorded).map(|(ours, theirs)| ours - sign * theirs),
            );
            let constant = if gaps.len() > 1 { median(&gaps) } else { 0.0 };
            let gaps = Vec::from_iter(gaps.iter().map(|gap| (gap - constant).abs()));
            let agreeing = gaps
                .iter()
                .zip(&slacks)
                .filter(|(gap, slack)| gap.is_finite() && gap <= slack)
                .count();
            if agreeing as f64 >= (1.0 - MOST_ODD) * gaps.len() as f64 {
                return Ok(());
            }
            typical = typical.min(median(&gaps));
        }
        let size = if typical.is_finite() {
            format!(", typically by {typical:.3}")
        } else {
            String::new()
        };
        bail!(
            "the model's log p differs from the one that the sampler recorded{size}, so this is not the density that \
             was sampled; {}",
            self.cause
        )
    }
}

/// The median of the model's log p at some draws, or −∞ if it has none. Of two readings of one fit, the one that
/// mixes its entries up has far less.
pub fn typical_log_p<T: Real>(input: &Input<T>) -> f64 {
    let (draws, step) = (input.draws(), input.draws().len().div_ceil(DRAWS).max(1));
    let rows = Vec::from_iter((0..draws.len()).step_by(step));
    let points = Vec::from_iter(draws.rows().step_by(step).flatten().map(|x| x.widen()));
    let mut values = vec![f64::NAN; rows.len()];
    let found = input
        .model()
        .map(|model| model.evaluate(Batch::of_draws(&points, &rows, &mut values, None)));
    values.iter_mut().for_each(|value| *value = value.max(f64::NEG_INFINITY));
    if found == Some(Ok(())) && !values.is_empty() { median(&values) } else { f64::NEG_INFINITY }
}

fn median(values: &[f64]) -> f64 {
    *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}
