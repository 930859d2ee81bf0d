//! A line that says how far a long run has come.

use std::time::{Duration, Instant};

/// A run that ends within the first shows nothing, and a line lasts for at least the second.
const PATIENCE: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_millis(100);

/// Each of its texts overwrites the last on a terminal.
#[derive(Debug)]
pub struct ProgressLine {
    due: Instant,
    width: usize,
}

impl Default for ProgressLine {
    fn default() -> Self {
        Self { due: Instant::now() + PATIENCE, width: 0 }
    }
}

impl ProgressLine {
    /// Nothing, unless a new line is due.
    pub fn show(&mut self, stage: &str, fraction: f64) -> String {
        if Instant::now() < self.due {
            return String::new();
        }
        let bar = "=".repeat((30.0 * fraction.clamp(0.0, 1.0)).round() as usize);
        let line = format!("ksd: {stage} [{bar:30}] {:.0}%", 100.0 * fraction);
        (self.due, self.width) = (Instant::now() + PAUSE, line.len().max(self.width));
        format!("\r{line:0$}", self.width)
    }

    /// Nothing, unless a line was shown.
    pub fn clear(&mut self) -> String {
        match std::mem::take(&mut self.width) {
            0 => String::new(),
            width => format!("\r{:width$}\r", ""),
        }
    }
}
