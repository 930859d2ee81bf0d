//! What a [`Reader`](crate::Reader) was told.

use crate::Layout;
use crate::constraints::Declared;
use anyhow::ensure;
use ksd_models::formula::Data;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub draws: Vec<PathBuf>,
    pub scores: Vec<PathBuf>,
    pub log_densities: Vec<PathBuf>,
    pub formula: Option<String>,
    pub data: Option<PathBuf>,
    pub constants: Data,
    pub columns: Option<Vec<String>>,
    pub given: Vec<String>,
    /// The columns that a function for log p does not read.
    pub unread: Vec<String>,
    pub constraints: Vec<Declared>,
    pub weighting: Weighting,
    pub layout: Layout,
    pub requires_target: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Weighting {
    /// Where the file's format marks them.
    #[default]
    Found,
    Declined,
    Column(Weights),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    pub name: String,
    pub is_log: bool,
}

impl Settings {
    pub fn check_files(&self) -> anyhow::Result<()> {
        let score_files = self.scores.len();
        ensure!(!self.draws.is_empty(), "there are no files of draws");
        let paths =
            self.draws.iter().chain(&self.scores).chain(&self.log_densities).chain(&self.data);
        ensure!(
            paths.filter(|path| *path == Path::new("-")).count() <= 1,
            "standard input can be only one of the files"
        );
        let log_p_files = self.log_densities.len();
        ensure!(
            log_p_files == 0 || log_p_files == score_files,
            "there are {score_files} files of scores but {log_p_files} of log p"
        );
        self.check_target(score_files > 0)
    }

    pub fn check_arrays(&self, has_scores: bool, has_log_densities: bool) -> anyhow::Result<()> {
        ensure!(
            [&self.draws, &self.scores, &self.log_densities].iter().all(|paths| paths.is_empty()),
            "give files or arrays, not both"
        );
        ensure!(has_scores || !has_log_densities, "log p at the draws needs their scores too");
        self.check_target(has_scores)
    }

    fn check_target(&self, has_scores: bool) -> anyhow::Result<()> {
        ensure!(!has_scores || self.formula.is_none(), "give scores or a formula, not both");
        ensure!(
            self.data.is_none() || self.formula.is_some(),
            "there is a file of data, but no formula to use it"
        );
        Ok(())
    }
}
