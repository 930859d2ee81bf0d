//! From flags to the libraries' settings.

use super::{RepairArgs, Shared, TestArgs};
use anyhow::{Result, ensure};
use ksd_front::Options;
use ksd_front::keywords::Constraints;
use ksd_io::Reader;
use std::path::{Path, PathBuf};

/// The names in a list, which is not split at the comma of `a[1,2]`.
fn names(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let items = list.split(move |c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ',' && depth == 0
    });
    items.map(str::trim)
}

impl Shared {
    /// All files that are read beside these draws.
    pub fn inputs<'a>(&'a self, draws: &'a [PathBuf]) -> impl Iterator<Item = &'a PathBuf> {
        draws.iter().chain(&self.scores).chain(&self.log_p).chain(&self.data)
    }

    pub fn reader(&self, draws: &[PathBuf]) -> Reader {
        self.bare_reader(draws).scores(&self.scores).log_densities(&self.log_p)
    }

    /// Without the files of scores and log p.
    pub fn bare_reader(&self, draws: &[PathBuf]) -> Reader {
        let mut reader = self.table_reader(draws).require_target();
        if let Some(formula) = &self.log_density {
            reader = reader.formula(formula);
            // Beside --scores, clap lets --data through, and it goes unused.
            if let Some(data) = &self.data {
                reader = reader.data(data);
            }
        }
        if let Some(list) = &self.columns {
            reader = reader.columns(names(list));
        }
        let split = |list: &String| Vec::from_iter(names(list).map(String::from));
        let listed = [
            ("simplex", &self.simplex),
            ("ordered", &self.ordered),
            ("positive_ordered", &self.positive_ordered),
            ("integer", &self.integer),
            ("categorical", &self.categorical),
            ("angle", &self.angle),
            ("unit_vector", &self.unit_vector),
            ("correlation", &self.correlation),
            ("covariance", &self.covariance),
        ]
        .map(|(keyword, lists)| (keyword, Vec::from_iter(lists.iter().map(split))));
        let constraints = Constraints { bounds: self.bounds.clone(), listed: listed.into() };
        constraints.declare(reader, &[]).given(self.given.iter().flat_map(|list| names(list)))
    }

    /// Of every column that is no bookkeeping, in the same order of rows.
    pub fn table_reader(&self, draws: &[PathBuf]) -> Reader {
        let reader = Reader::new(draws).layout(self.layout.into());
        match (&self.weights, &self.log_weights) {
            (Some(name), _) => reader.weights(name),
            (_, Some(name)) => reader.log_weights(name),
            _ if self.no_weights => reader.no_weights(),
            _ => reader,
        }
    }

    pub fn options(&self) -> Options {
        let Self { iid, kernel, beta, bandwidth, precondition, threads, .. } = *self;
        Options {
            burn_in: Some(self.burn_in),
            thin: Some(self.thin),
            iid,
            kernel,
            beta,
            bandwidth,
            precondition,
            threads,
            ..Options::default()
        }
    }
}

pub fn refuse_to_overwrite<'a>(
    flag: &str,
    output: Option<&Path>,
    mut inputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<()> {
    let Some(Ok(output)) = output.map(Path::canonicalize) else { return Ok(()) };
    ensure!(
        !inputs.any(|input| input.canonicalize().is_ok_and(|input| input == output)),
        "{flag} would overwrite an input file"
    );
    Ok(())
}

impl TestArgs {
    pub fn options(&self) -> Options {
        Options {
            flip: Some(self.flip),
            method: self.method,
            landmarks: self.landmarks,
            locations: self.locations,
            no_explore: self.no_explore,
            no_refine: self.no_refine,
            refine_budget: self.refine_budget,
            tolerance: self.tolerance,
            misfit: self.misfit || self.report.is_some(),
            replicates: Some(self.replicates),
            alpha: Some(self.alpha),
            seed: Some(self.seed),
            ..self.shared.options()
        }
    }
}

impl RepairArgs {
    pub fn options(&self) -> Options {
        Options {
            no_explore: self.no_explore,
            alpha: Some(self.alpha),
            seed: Some(self.seed),
            ..self.shared.options()
        }
    }
}
