//! What the command and the Python package make of an input once it is read. It may change in any release.

use crate::input::{Input, Shared, Target};
use crate::read::gathered;
use ksd_core::{Draws, Real, Result, ScoredDraws};

#[doc(hidden)]
impl<T: Real> Input<T> {
    /// With these scores at its draws.
    pub fn with_scored(self, scored: ScoredDraws<T>) -> Self {
        Self { target: Some(Target::Scores(scored)), ..self }
    }

    /// With a target that can be called.
    pub fn with_model(self, model: Shared) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Other draws of the same parameters, which were not read from anywhere.
    pub fn holding<U: Real>(&self, scored: ScoredDraws<U>) -> Input<U> {
        Input {
            draws: scored.draws().clone(),
            divergences: Some(scored.draws().divergences()),
            target: Some(Target::Scores(scored)),
            model: None,
            left_out: self.left_out.clone(),
            other_layout: None,
            doubtful: Vec::new(),
            held: Vec::new(),
            origins: Default::default(),
            remarks: self.remarks.clone(),
            files: self.files.clone(),
        }
    }

    /// With more that is known of its draws, and so without a target.
    pub fn redrawn(self, change: impl FnOnce(Draws<T>) -> Result<Draws<T>>) -> Result<Self> {
        Ok(Self { draws: change(self.draws)?, target: None, ..self })
    }

    /// `left_out` are variables that never came to the reader.
    pub fn with_remarks(mut self, left_out: Vec<String>, notes: Vec<String>) -> Self {
        self.left_out.extend(left_out);
        self.remarks.notes.extend(notes);
        self
    }

    /// As the [other layout](Self::other_layout) has it, but for the places in its messages.
    pub fn turned(&self) -> Result<Self> {
        let old = self.draws.chain_lengths();
        let (mut rows, mut lengths, mut chain) = (Vec::new(), Vec::new(), 0);
        while let Some(&len) = old.get(chain) {
            let first = rows.len();
            let array = self.doubtful.iter().find(|array| array.start == chain);
            match array.filter(|&array| old[array.clone()].iter().all(|&own| own == len)) {
                Some(array) => {
                    rows.extend(
                        (0..len)
                            .flat_map(|step| (0..array.len()).map(move |k| first + k * len + step)),
                    );
                    lengths.resize(lengths.len() + len, array.len());
                    chain = array.end;
                }
                None => {
                    rows.extend(first..first + len);
                    lengths.push(len);
                    chain += 1;
                }
            }
        }
        let each = |values: &[f64]| gathered(values, 1, &rows);
        let values = gathered(self.draws.values(), self.draws.dim(), &rows);
        let mut draws = Draws::from_vec(values, self.draws.dim())?
            .with_chain_lengths(&lengths)?
            .with_names(self.draws.names())?
            .with_support(self.draws.support().clone())?
            .with_divergences(self.divergences.unwrap_or(0))
            .with_held(&self.held);
        if let Some(log_weights) = self.draws.log_weights() {
            draws = draws.with_log_weights(each(log_weights))?;
        }
        // One that reads the rows would read the wrong ones.
        let model = self.model.clone().filter(|model| !model.is_conditional());
        let target = match &self.target {
            _ if model.is_some() => None,
            Some(Target::Scores(own)) => {
                let scores = gathered(own.scores(), draws.dim(), &rows);
                Some(scored(&draws, scores, own.log_densities().map(each))?)
            }
            other => other.clone(),
        };
        Ok(Self {
            draws,
            target,
            model,
            other_layout: None,
            doubtful: Vec::new(),
            divergences: self.divergences,
            files: self.files.clone(),
            left_out: self.left_out.clone(),
            held: self.held.clone(),
            origins: self.origins.clone(),
            remarks: self.remarks.clone(),
        })
    }
}

pub(crate) fn scored<T: Real>(
    draws: &Draws<T>,
    scores: Vec<T>,
    log_densities: Option<Vec<f64>>,
) -> Result<Target<T>> {
    let scored = ScoredDraws::new(draws, scores)?;
    Ok(Target::Scores(match log_densities {
        Some(values) => scored.with_log_densities(values)?,
        None => scored,
    }))
}
