//! Repeating a seeded experiment on all cores, and the Monte Carlo error of what it gives.

use crate::Result;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use std::fmt;

/// Runs `experiment` with a seed of its own for each run. The seeds depend on the label, so that
/// two settings never share their noise by accident.
pub fn repeat<R: Send>(
    label: &str,
    seed: u64,
    runs: usize,
    experiment: impl Fn(u64) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {pos}/{len}, {eta} left")?
        .progress_chars("=> ");
    let bar = ProgressBar::new(runs as u64).with_style(style).with_message(label.to_owned());
    let base = label
        .bytes()
        .fold(seed, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3));
    let results = (0..runs as u64)
        .into_par_iter()
        .map(|run| experiment(base.wrapping_add(run)).inspect(|_| bar.inc(1)));
    let results = results.collect();
    bar.finish_and_clear();
    results
}

/// A mean with its standard error.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    pub fn of(values: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        let values: Vec<f64> = values.into_iter().map(Into::into).collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        Self {
            mean,
            error: values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count,
        }
    }

    /// Whether it is larger by over two standard errors of the difference.
    pub fn exceeds(self, other: impl Into<Self>) -> bool {
        let other = other.into();
        self.mean - other.mean > 2.0 * self.error.hypot(other.error)
    }
}

impl From<f64> for Estimate {
    fn from(exact: f64) -> Self {
        Self { mean: exact, error: 0.0 }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(3);
        write!(f, "{:.digits$} ± {:.digits$}", self.mean, self.error)
    }
}
