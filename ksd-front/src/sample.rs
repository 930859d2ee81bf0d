//! Draws with their target, in the precision that the user chose.

use crate::keywords::{self, Constraints, Keywords, Reading};
use crate::unread::{Filled, unread};
use crate::{Fit, Job};
use anyhow::{Result, ensure};
use ksd_core::{Draws, Model, Provides, Real};
use ksd_io::Input;
use ksd_io::internal::{Shared, Variable};
use std::sync::Arc;

/// An input of either precision.
#[derive(Clone, Debug)]
pub enum Sample {
    /// In f32.
    Single(Arc<Input<f32>>),
    /// In f64.
    Double(Arc<Input<f64>>),
}

/// Evaluates an expression on the [`Input`] of a [`Sample`].
#[macro_export]
macro_rules! with_input {
    ($sample:expr, |$input:ident| $body:expr) => {
        match &$sample {
            $crate::Sample::Single($input) => $body,
            $crate::Sample::Double($input) => $body,
        }
    };
}

impl From<Input<f32>> for Sample {
    fn from(input: Input<f32>) -> Self {
        Self::Single(input.into())
    }
}

impl From<Input<f64>> for Sample {
    fn from(input: Input<f64>) -> Self {
        Self::Double(input.into())
    }
}

impl Sample {
    /// Files, or the described `draws`, `scores` and `log_p`.
    ///
    /// # Errors
    /// If a keyword has the wrong kind of value.
    pub fn reading(settings: &impl Keywords) -> Result<Reading<Self>> {
        let part = |key| settings.within(key).as_ref().map(keywords::variables).transpose();
        let (draws, scores, log_p) = (part("draws")?, part("scores")?, part("log_p")?);
        let named = draws.iter().flat_map(|draws| draws.variables.iter().flatten());
        let columns = Vec::from_iter(named.flat_map(Variable::entries));
        let reader = Constraints::of(settings)?.declare(keywords::reader(settings)?, &columns);
        let (is_single, spelling) = (keywords::is_single(settings)?, settings.spelling());
        Ok(Box::new(move || {
            let sample = match (draws, is_single) {
                (None, true) => reader.read::<f32>().map(Self::from),
                (None, false) => reader.read::<f64>().map(Self::from),
                (Some(draws), true) => {
                    reader.read_variables::<f32>(draws, scores, log_p).map(Self::from)
                }
                (Some(draws), false) => {
                    reader.read_variables::<f64>(draws, scores, log_p).map(Self::from)
                }
            };
            sample.map_err(|error| spelling.explain(error))
        }))
    }

    /// A library's fit.
    ///
    /// # Errors
    /// If a keyword has the wrong kind of value.
    pub fn adapting(fit: Fit, settings: &impl Keywords) -> Result<Reading<Self>> {
        let (reader, constraints) = (keywords::reader(settings)?, Constraints::of(settings)?);
        let is_single = keywords::is_single(settings)?;
        Ok(Box::new(move || match is_single {
            true => fit.read::<f32>(reader, &constraints).map(Self::from),
            false => fit.read::<f64>(reader, &constraints).map(Self::from),
        }))
    }

    /// The columns that a function for log p does not read. If there are any, read the draws again with those as `unread`.
    pub fn unread(&self, model: &dyn Model) -> Vec<String> {
        with_input!(self, |input| unread(model, input.draws()))
    }

    /// With a target that can be called, on the columns of the `first` reading.
    ///
    /// # Errors
    /// If that says nothing of some parameters.
    pub fn with_model(&self, mut model: Shared, first: &Self) -> Result<Self> {
        let (all, names) = (first.names(), self.names());
        if names.len() < all.len() {
            let places = (0..all.len()).filter(|&j| names.contains(&all[j])).collect();
            model = Arc::new(Filled { model, point: first.last_parameters(1), places });
        }
        with_input!(self, |input| {
            ensure!(
                model.provides() != Provides::Scores || !input.draws().support().has_discrete(),
                "discrete parameters need `log_density`; a gradient says nothing of them"
            );
            Ok(Input::clone(input).with_model(model).into())
        })
    }

    /// `left_out` are variables that never came to the reader.
    pub fn with_remarks(&self, left_out: Vec<String>, notes: Vec<String>) -> Self {
        if left_out.is_empty() && notes.is_empty() {
            return self.clone();
        }
        with_input!(self, |input| Input::clone(input).with_remarks(left_out, notes).into())
    }

    /// With its model's scores, if it has a model that has any.
    ///
    /// # Errors
    /// If the model fails, or does not suit the draws.
    pub fn scored(&self, job: &Job) -> Result<Self> {
        with_input!(self, |input| Ok(job.scoring(input)?.map_or(self.clone(), Self::from)))
    }

    /// The same for work that cannot do without them.
    ///
    /// # Errors
    /// Also if some parameter has none.
    pub fn wholly_scored(&self, job: &Job) -> Result<Self> {
        with_input!(self, |input| Job::check_scores(input))?;
        self.scored(job)
    }

    /// Those of the tested columns.
    pub fn names(&self) -> Vec<String> {
        with_input!(self, |input| input.draws().names())
    }

    /// Those of the estimates.
    pub fn parameters(&self) -> Vec<String> {
        with_input!(self, |input| input.draws().natural_names())
    }

    /// The last so many draws as the user knows them, row by row.
    pub fn last_parameters(&self, count: usize) -> Vec<f64> {
        fn last<T: Real>(draws: &Draws<T>, count: usize) -> Vec<f64> {
            draws
                .rows()
                .skip(draws.len().saturating_sub(count))
                .flatten()
                .map(|x| x.widen())
                .collect()
        }
        with_input!(self, |input| match input.draws().natural() {
            Some(natural) => last(natural, count),
            None => last(input.draws(), count),
        })
    }
}
