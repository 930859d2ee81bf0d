//! Calling a model: at the draws, where it must have a value, and away from them, where it may have none.

use super::Sample;
use crate::error::{Error, Failure, Fault, Result};
use crate::input::{Batch, Draws, Model, Provides};
use crate::progress::Monitor;
use ksd_autodiff::Real;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The most values in the points of one call.
const BATCH_VALUES: usize = 1 << 18;

/// The points beside the draws that are made in one go.
const BESIDE: usize = 1024;

/// So many draws are evaluated twice. Their values may differ by rounding, in f32 too.
const TWICE: usize = 4;
const NOISE: [f64; 2] = [1e-4, 1e-6];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    LogDensities,
    Scores,
}

/// A model at some points. There are no scores unless they were wanted.
#[derive(Default)]
pub(crate) struct Evaluated {
    pub(crate) log_densities: Vec<f64>,
    pub(crate) scores: Vec<f64>,
}

impl Evaluated {
    /// Appends the model at some more points, or nothing if it fails.
    fn add(
        &mut self,
        model: &dyn Model,
        (points, rows, are_draws): (&[f64], &[usize], bool),
        wanted: Wanted,
        monitor: &Monitor,
    ) -> std::result::Result<(), Failure> {
        let lens = (self.log_densities.len(), self.scores.len());
        self.add_nothing(rows.len(), model.dim(), wanted);
        let log_densities = &mut self.log_densities[lens.0..];
        let scores = (wanted == Wanted::Scores).then_some(&mut self.scores[lens.1..]);
        let batch = Batch { points, rows, are_draws, log_densities, scores, monitor };
        model.evaluate(batch).inspect_err(|_| {
            self.log_densities.truncate(lens.0);
            self.scores.truncate(lens.1);
        })
    }

    fn add_nothing(&mut self, count: usize, dim: usize, wanted: Wanted) {
        self.log_densities.resize(self.log_densities.len() + count, f64::NAN);
        if wanted == Wanted::Scores {
            self.scores.resize(self.scores.len() + count * dim, f64::NAN);
        }
    }
}

fn batch_size(model: &dyn Model) -> usize {
    model.batch_size().clamp(1, BATCH_VALUES.div_ceil(model.dim().max(1)))
}

/// The failure, with its draw if that is known.
fn located(failure: Failure, rows: &[usize]) -> Error {
    match failure.point.or((rows.len() == 1).then_some(0)).and_then(|k| rows.get(k)) {
        Some(&draw) => Error::Draw { draw, parameter: None, fault: Fault::Target(failure) },
        None => Error::Failed(failure),
    }
}

/// The model at the draws in these rows, where log p must be finite. There is none if the model has none.
pub(crate) fn at_rows<T: Real>(
    model: &dyn Model,
    draws: &Draws<T>,
    rows: &[usize],
    wanted: Wanted,
    monitor: &Monitor,
) -> Result<Evaluated> {
    let (mut found, mut points) = (Evaluated::default(), Vec::new());
    let has_log_densities = model.provides() != Provides::Scores;
    found.scores.reserve_exact(if wanted == Wanted::Scores { rows.len() * draws.dim() } else { 0 });
    for some in rows.chunks(batch_size(model)) {
        let first = found.log_densities.len();
        points.clear();
        some.iter().for_each(|&row| points.extend(draws.row(row).iter().map(|x| x.widen())));
        found
            .add(model, (&points, some, true), wanted, monitor)
            .map_err(|own| located(own, some))?;
        monitor.advance(some.len(), rows.len())?;
        let mut each = some.iter().zip(&found.log_densities[first..]);
        if let Some((&row, &value)) = each.find(|own| has_log_densities && !own.1.is_finite()) {
            return Err(draws.fault(row, None, Fault::LogDensity(value)));
        }
    }
    if !has_log_densities {
        found.log_densities.clear();
    }
    Ok(found)
}

/// Calls a model away from the draws, and counts the points.
pub(crate) struct Caller<'a> {
    pub(crate) model: &'a dyn Model,
    /// A draw and its row. A model that fails there too is broken, and not at a wall.
    sound: (Vec<f64>, usize),
    calls: AtomicUsize,
}

impl<'a> Caller<'a> {
    /// The sample is on the model's scale.
    pub(crate) fn new(model: &'a dyn Model, sample: &Sample) -> Result<Self> {
        sample.check_length()?;
        let last = sample.len() - 1;
        Ok(Self { model, sound: (sample.draw(last).into(), sample.rows[last]), calls: 0.into() })
    }

    /// The model at any points, which is NaN where it has no value. `rows` are those of the draws that they lie
    /// beside, if they do.
    pub(crate) fn anywhere(
        &self,
        points: &[f64],
        rows: Option<&[usize]>,
        wanted: Wanted,
        monitor: &Monitor,
    ) -> Result<Evaluated> {
        let (model, dim, (draw, row)) = (self.model, self.model.dim(), &self.sound);
        let (count, size, mut has_failed) = (points.len() / dim, batch_size(model), false);
        let (mut found, any) =
            (Evaluated::default(), vec![*row; if rows.is_some() { 0 } else { count }]);
        let mut left =
            Vec::from_iter((0..count).step_by(size).rev().map(|k| k..count.min(k + size)));
        while let Some(run) = left.pop() {
            let own = &rows.unwrap_or(&any)[run.clone()];
            let batch = (&points[run.start * dim..run.end * dim], own, false);
            match found.add(model, batch, wanted, monitor) {
                Ok(()) => {}
                Err(failure) if !failure.is_outside => {
                    return Err(located(failure, rows.map_or(&[], |_| own)));
                }
                Err(_) if run.len() == 1 => {
                    found.add_nothing(1, dim, wanted);
                    has_failed = true;
                }
                // One point beyond a wall may spoil a whole call.
                Err(_) => {
                    let middle = run.start.midpoint(run.end);
                    left.extend([middle..run.end, run.start..middle]);
                }
            }
            monitor.poll()?;
        }
        if has_failed {
            let again = Evaluated::default().add(model, (draw, &[*row], true), wanted, monitor);
            again.map_err(|failure| located(failure, &[*row]))?;
        }
        self.calls.fetch_add(count + usize::from(has_failed), Ordering::Relaxed);
        Ok(found)
    }

    pub(super) fn terms(
        &self,
        points: &[f64],
        rows: &[usize],
    ) -> std::result::Result<Vec<f64>, Failure> {
        let terms = self.model.terms(points, rows)?;
        self.calls.fetch_add(if terms.is_empty() { 0 } else { rows.len() }, Ordering::Relaxed);
        Ok(terms)
    }

    pub(crate) fn calls(&self) -> usize {
        self.calls.load(Ordering::Relaxed)
    }

    /// log p at the sample's draws, which must be the same at a second call.
    pub(crate) fn at_draws<T: Real>(
        &self,
        draws: &Draws<T>,
        sample: &Sample,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let fault = |i: usize, fault| Error::Draw { draw: sample.rows[i], parameter: None, fault };
        let values =
            at_rows(self.model, draws, &sample.rows, Wanted::LogDensities, monitor)?.log_densities;
        self.calls.fetch_add(values.len(), Ordering::Relaxed);
        let some = Vec::from_iter(sample.spaced(TWICE));
        for (&i, again) in
            some.iter().zip(self.beside(sample, &some, 1, |_, _, _| true, &monitor.part(0.0))?)
        {
            let gap = (again - values[i]).abs();
            if gap.is_nan() || gap > NOISE[0] + NOISE[1] * values[i].abs() {
                return Err(fault(i, Fault::RandomLogDensity(gap)));
            }
        }
        Ok(values)
    }

    /// log p at `width` points for each of these draws. `moved(i, k, x)` takes a copy of draw i to its point k,
    /// and says whether that lies in the support. One that does not has −∞, without a call.
    pub(crate) fn beside(
        &self,
        sample: &Sample,
        positions: &[usize],
        width: usize,
        moved: impl Fn(usize, usize, &mut [f64]) -> bool,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let (total, batch) =
            (positions.len().saturating_mul(width), BESIDE.min(BATCH_VALUES.div_ceil(sample.dim)));
        let mut found = monitor.filled(f64::NEG_INFINITY, total, "log p beside the draws")?;
        let (mut points, mut rows, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for first in (0..total).step_by(batch) {
            let end = total.min(first + batch);
            for place in first..end {
                let (i, start) = (positions[place / width], points.len());
                points.extend_from_slice(sample.draw(i));
                if moved(i, place % width, &mut points[start..]) {
                    rows.push(sample.rows[i]);
                    places.push(place);
                } else {
                    points.truncate(start);
                }
            }
            if !rows.is_empty() {
                let values = self
                    .anywhere(&points, Some(&rows), Wanted::LogDensities, monitor)?
                    .log_densities;
                places.drain(..).zip(values).for_each(|(place, value)| found[place] = value);
                points.clear();
                rows.clear();
            }
            monitor.advance(end - first, total)?;
        }
        Ok(found)
    }
}

/// ln(p there / p here). A point whose log p is not finite has no mass.
pub(super) fn log_ratio(there: f64, here: f64) -> f64 {
    if there.is_finite() { there - here } else { f64::NEG_INFINITY }
}
