//! What CmdStan's comments and column names say about its rows.

use super::{Header, Table};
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
        self.is("method", &["optimize"])
    }

    /// Drops the rows that are no draws.
    pub(super) fn trim(&self, table: &mut Table, remarks: &mut Remarks) {
        let (label, rows) = (table.origin.label.clone(), table.origin.rows);
        let is_saved = self.is("save_warmup", &["1", "true"]) && !self.is("algorithm", &["fixed"]);
        let by_settings = self.rows("num_warmup").or(self.rows("warmup")).filter(|_| is_saved);
        let (dropped, what) = match self.adapted_after.or(by_settings).unwrap_or(0) {
            _ if self.is("method", &["variational"]) => {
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

/// In a `diagnostic_file`, each unconstrained parameter's column and that of its gradient. After
/// the parameters come their momenta `p_*`, then the gradients `g_*` of the potential −log p.
pub fn diagnostic_columns(header: &Header) -> Option<Vec<(usize, usize)>> {
    let columns: Vec<(usize, &str)> = header.quantities().collect();
    let dim = Some(columns.len() / 3).filter(|&dim| dim > 0 && 3 * dim == columns.len())?;
    let pairs = (0..dim).map(|j| {
        let [(column, name), (_, momentum), (gradient_column, gradient)] =
            [0, 1, 2].map(|part| columns[part * dim + j]);
        (momentum.strip_prefix("p_") == Some(name) && gradient.strip_prefix("g_") == Some(name))
            .then_some((column, gradient_column))
    });
    pairs.collect()
}
