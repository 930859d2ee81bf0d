//! What the comments of CmdStan and RStan say about their rows.

use super::Table;
use crate::remarks::Remarks;
use std::collections::HashMap;

/// The settings of a run. For any other file there are none.
pub struct Run {
    settings: HashMap<String, String>,
    /// The number of rows above the comment that ends the warm-up.
    adapted_after: Option<usize>,
}

impl Run {
    pub(super) fn from_comments<'a>(comments: impl Iterator<Item = &'a str>) -> Self {
        let mut settings = HashMap::new();
        for (key, value) in comments.filter_map(|comment| comment.split_once('=')) {
            let value =
                value.trim().split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
            settings.entry(key.trim().to_owned()).or_insert_with(|| value.to_owned());
        }
        Self { settings, adapted_after: None }
    }

    pub(super) fn observe(&mut self, comment: &str, rows: usize) {
        if comment.starts_with("Adaptation terminated") {
            self.adapted_after.get_or_insert(rows);
        }
    }

    fn is(&self, key: &str, values: &[&str]) -> bool {
        self.settings.get(key).is_some_and(|value| values.contains(&value.as_str()))
    }

    /// The rows that this many iterations leave after thinning.
    fn rows(&self, key: &str) -> Option<usize> {
        let count = |key: &str| self.settings.get(key)?.parse::<usize>().ok();
        Some(count(key)?.div_ceil(count("thin").unwrap_or(1).max(1)))
    }

    pub(super) fn is_stan(&self) -> bool {
        self.settings.contains_key("stan_version_major")
    }

    pub(super) fn is_optimisation(&self) -> bool {
        // RStan names no method, only its algorithm.
        self.is("method", &["optimize"])
            || (self.is_rstan() && self.is("algorithm", &["LBFGS", "BFGS", "Newton"]))
    }

    fn is_rstan(&self) -> bool {
        self.is_stan() && !self.settings.contains_key("method")
    }

    fn is_variational(&self) -> bool {
        self.is("method", &["variational"])
            || (self.is_rstan() && self.is("algorithm", &["meanfield", "fullrank"]))
    }

    /// Drops the rows that are no draws.
    pub(super) fn trim(&self, table: &mut Table, remarks: &mut Remarks) {
        let (label, rows) = (table.origin.label.clone(), table.origin.rows);
        let is_saved = self.is("save_warmup", &["1", "true"]) && !self.is("algorithm", &["fixed"]);
        let by_settings = self.rows("num_warmup").or(self.rows("warmup")).filter(|_| is_saved);
        let (dropped, what) = match self.adapted_after.or(by_settings).unwrap_or(0) {
            _ if self.is_variational() => {
                (1, "the first row, which is the approximation's mean".into())
            }
            warm_up => (warm_up, format!("{warm_up} rows of warm-up")),
        };
        if dropped > 0 {
            table.reorder(&(dropped..rows).collect::<Vec<_>>());
            remarks.notes.push(format!("{label}: left out {what}"));
        }
        if let Some(expected) = self
            .rows("num_samples")
            .filter(|&expected| self.is("method", &["sample"]) && table.origin.rows < expected)
        {
            remarks.warnings.push(format!(
                "{label} has {} of the {expected} draws that its run was set to make",
                table.origin.rows
            ));
        }
    }
}
