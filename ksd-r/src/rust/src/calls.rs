//! R's functions, as the work calls them from its threads.

use crate::convert::{record, rows};
use ksd_core::{Batch, Failure, Model, Provides};
use ksd_front::keywords::Value;
use std::sync::mpsc::{self, Sender};

/// What the work tells the thread that waits for it.
pub enum Event<D> {
    /// A function's name and arguments, and where its values go. None go there if it fails.
    Call(Value, Sender<Vec<f64>>),
    Done(D),
}

/// The way to R.
pub type Caller = std::sync::Arc<dyn Fn(Value) -> Option<Vec<f64>> + Send + Sync>;

pub fn caller<D: Send + 'static>(events: Sender<Event<D>>) -> Caller {
    std::sync::Arc::new(move |call| {
        let (sender, answer) = mpsc::channel();
        events.send(Event::Call(call, sender)).ok()?;
        answer.recv().ok()
    })
}

/// R keeps the condition, and raises it again if this ends the work.
fn checked(values: Option<Vec<f64>>, len: usize) -> Result<Vec<f64>, Failure> {
    values.filter(|own| own.len() == len).ok_or_else(|| Failure::new("R gave no values"))
}

/// A function from rows to rows, with these widths.
pub fn map(
    caller: &Caller,
    name: &'static str,
    [from, to]: [usize; 2],
) -> impl Fn(&[f64]) -> Result<Vec<f64>, Failure> + Send + Sync + use<> {
    let caller = caller.clone();
    move |points| {
        let call =
            record([("call", Value::Text(name.into())), ("points", rows(points.into(), from))]);
        checked(caller(call), points.len() / from * to)
    }
}

/// A target in R.
pub struct InR {
    pub caller: Caller,
    pub dim: usize,
    pub provides: Provides,
    pub is_conditional: bool,
    pub natural_names: Option<Vec<String>>,
    pub derived_names: Vec<String>,
}

impl InR {
    fn width(&self) -> usize {
        self.natural_names.as_ref().map_or(self.dim, Vec::len)
    }
}

impl Model for InR {
    fn dim(&self) -> usize {
        self.dim
    }

    /// R gives log p for each point, and after it any scores.
    fn evaluate(&self, batch: Batch<'_>) -> Result<(), Failure> {
        let width = 1 + batch.scores.as_ref().map_or(0, |_| self.dim);
        let values = (self.caller)(record([
            ("call", Value::Text("evaluate".into())),
            ("points", rows(batch.points.into(), self.dim)),
            ("rows", rows(batch.rows.iter().map(|&row| (row + 1) as f64).collect(), 1)),
            ("wants_scores", Value::Flag(batch.scores.is_some())),
            ("are_draws", Value::Flag(batch.are_draws)),
        ]));
        let values = checked(values, batch.rows.len() * width)?;
        batch
            .log_densities
            .iter_mut()
            .zip(values.chunks_exact(width))
            .for_each(|(out, own)| *out = own[0]);
        let scores = batch.scores.into_iter().flat_map(|all| all.chunks_exact_mut(self.dim));
        scores
            .zip(values.chunks_exact(width))
            .for_each(|(out, own)| out.copy_from_slice(&own[1..]));
        Ok(())
    }

    fn provides(&self) -> Provides {
        self.provides
    }

    /// R shows the progress between batches, and works through each point by point.
    fn batch_size(&self) -> usize {
        64
    }

    fn is_conditional(&self) -> bool {
        self.is_conditional
    }

    fn natural_names(&self) -> Option<Vec<String>> {
        self.natural_names.clone()
    }

    fn to_natural(&self, points: &[f64]) -> Result<Vec<f64>, Failure> {
        map(&self.caller, "natural", [self.dim, self.width()])(points)
    }

    fn derived_names(&self) -> Vec<String> {
        self.derived_names.clone()
    }

    fn derive(&self, parameters: &[f64]) -> Result<Vec<f64>, Failure> {
        map(&self.caller, "derive", [self.width(), self.derived_names.len()])(parameters)
    }
}
