//! Comparing, thinning and weighting, with the remarks that a test would give.

use crate::folders::without_folders;
use crate::job::Job;
use anyhow::Result;
use ksd_core::{Comparison, Doubt, Error, Real, Thinning, Weighting};
use ksd_io::Input;
use ksd_report::Ranking;
use std::borrow::Cow;
use std::path::PathBuf;

/// A comparison, with what the reading of its runs has to tell.
#[derive(Debug)]
pub struct Compared {
    comparison: Comparison,
    labels: Vec<String>,
    warnings: Vec<String>,
    notes: Vec<String>,
    files: Vec<PathBuf>,
}

/// What thinning or weighting gave.
#[derive(Debug)]
pub struct Mended<R, V> {
    /// In the order of the input's draws.
    pub result: R,
    /// The indices or the weights, in the order in which the user gave the rows.
    pub as_given: Vec<V>,
    /// The library's and the reader's.
    pub warnings: Vec<String>,
    /// Where the draws that those name were read, and how to answer them.
    pub pointers: Vec<String>,
}

impl Job {
    /// # Errors
    /// If a run has no target or cannot be compared. The error starts with its label.
    pub fn compare<T: Real>(&self, inputs: &[&Input<T>], labels: Vec<String>) -> Result<Compared> {
        let comparison = self.rank(inputs, &labels)?;
        let (mut warnings, mut notes) = (Vec::new(), Vec::new());
        for (k, (input, label)) in inputs.iter().zip(&labels).enumerate() {
            let labelled = |text: &String| {
                if text.starts_with(&format!("{label}:")) || text.starts_with(&format!("{label} "))
                {
                    text.clone()
                } else {
                    format!("{label}: {text}")
                }
            };
            let own = comparison.runs().iter().filter(|run| run.index() == k);
            let pointers =
                Vec::from_iter(own.flat_map(|run| self.pointers(run.doubts(), input, true)));
            warnings.extend(input.warnings().iter().map(labelled));
            notes.extend(input.notes().iter().chain(&pointers).map(labelled));
        }
        if let Some(layout) = inputs.iter().find_map(|input| input.other_layout()) {
            let winner =
                |comparison: &Comparison| comparison.winner().map_or("none", |k| &labels[k]);
            let other = || {
                let turned =
                    inputs.iter().map(|input| input.turned()).collect::<Result<Vec<_>, _>>()?;
                Ok(winner(&self.rank(&Vec::from_iter(&turned), &labels)?))
            };
            warnings.extend(self.other_reading(layout, "the winner", winner(&comparison), other()));
        }
        let files = inputs.iter().flat_map(|input| input.files()).cloned().collect();
        Ok(Compared { comparison, labels, warnings, notes, files })
    }

    fn rank<T: Real>(&self, inputs: &[&Input<T>], labels: &[String]) -> Result<Comparison> {
        let scored = inputs.iter().zip(labels).map(|(input, label)| {
            input
                .scored(&self.test)
                .map_err(|error| self.spelling.explain(error).context(label.clone()))
        });
        let scored: Vec<Cow<_>> = scored.collect::<Result<_>>()?;
        self.test.compare(&Vec::from_iter(scored.iter().map(AsRef::as_ref))).map_err(|error| {
            match error {
                Error::Run { run, cause, .. } => {
                    self.explain(inputs[run], *cause).context(labels[run].clone())
                }
                other => other.into(),
            }
        })
    }

    /// # Errors
    /// If there is no target, or the draws cannot be thinned.
    pub fn thin<T: Real>(
        &self,
        input: &Input<T>,
        size: usize,
        entropy: f64,
    ) -> Result<Mended<Thinning, usize>> {
        let scored = input.scored(&self.test).map_err(|error| self.spelling.explain(error))?;
        let result = self
            .test
            .stein_thin(&scored, size, entropy)
            .map_err(|error| self.explain(input, error))?;
        let (as_read, (warnings, pointers)) =
            (input.rows_as_read(), self.remarks(result.doubts(), input));
        Ok(Mended {
            as_given: result.rows().iter().map(|&row| as_read[row]).collect(),
            result,
            warnings,
            pointers,
        })
    }

    /// # Errors
    /// If there is no target, or the draws cannot be weighted.
    pub fn weights<T: Real>(&self, input: &Input<T>) -> Result<Mended<Weighting, f64>> {
        let scored = input.scored(&self.test).map_err(|error| self.spelling.explain(error))?;
        let result =
            self.test.stein_weights(&scored).map_err(|error| self.explain(input, error))?;
        let mut as_given = vec![0.0; result.weights().len()];
        input
            .rows_as_read()
            .into_iter()
            .zip(result.weights())
            .for_each(|(row, &weight)| as_given[row] = weight);
        let (warnings, pointers) = self.remarks(result.doubts(), input);
        Ok(Mended { result, as_given, warnings, pointers })
    }

    fn remarks<T: Real>(&self, own: &[Doubt], input: &Input<T>) -> (Vec<String>, Vec<String>) {
        // Otherwise the chains have no bearing on which draws are taken.
        let doubt = input.other_layout().filter(|_| self.is_selective);
        let doubt = doubt.map(|layout| {
            self.unsettled_layout(&format!("as {layout} other draws would be left out"))
        });
        let warnings =
            own.iter().map(Doubt::to_string).chain(input.warnings().to_vec()).chain(doubt);
        (warnings.collect(), self.pointers(own, input, true))
    }
}

impl Compared {
    /// For the terminal and for JSON.
    pub fn ranking(&self) -> Ranking<'_> {
        Ranking::new(&self.comparison, &self.labels).warnings(&self.warnings).notes(&self.notes)
    }

    /// For a page or a figure, which is passed on, and so names no folders.
    pub fn shared_ranking(&self) -> Ranking<'_> {
        let [labels, warnings, notes] = [&self.labels, &self.warnings, &self.notes]
            .map(|texts| texts.iter().map(|text| without_folders(text, &self.files)));
        Ranking::new(&self.comparison, labels).warnings(warnings).notes(notes)
    }
}
