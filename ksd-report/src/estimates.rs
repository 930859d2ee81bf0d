//! The draws beside the target: a figure of the worst parameters, and a table of all.

use crate::charts::{self, Beside};
use crate::html::{escaped, folded};
use anyhow::Result;
use ksd_core::{Estimate, EstimatedFrom, Outcome};
use std::fmt::Write;

/// The most parameters in the figure.
const DRAWN: usize = 12;

/// The worst parameters, each in the target's standard deviations from the target's mean. The draws' own stand
/// in for what is unknown.
pub fn rows(outcome: &Outcome) -> Vec<Beside> {
    let row = |estimate: &Estimate| {
        let centre = estimate.target_mean().unwrap_or(estimate.mean());
        let unit = estimate.target_sd().unwrap_or(estimate.sd()).max(f64::MIN_POSITIVE);
        Beside {
            label: estimate.name().into(),
            mean: (estimate.mean() - centre) / unit,
            sd: estimate.sd() / unit,
            intervals: [(estimate.mean_interval(), centre), (estimate.sd_interval(), 0.0)].map(
                |(interval, origin)| {
                    interval.map(|(low, high)| ((low - origin) / unit, (high - origin) / unit))
                },
            ),
        }
    };
    outcome.worst_estimates().into_iter().take(DRAWN).map(row).collect()
}

pub fn section(outcome: &Outcome) -> Result<String> {
    let source = match outcome.estimated_from() {
        EstimatedFrom::Refinement => "draws that were moved until they passed",
        _ => "the gradient of log p at the draws",
    };
    let mut html = format!(
        "<h2>Draws beside the target</h2>\n<p>Each bar is a mean with one standard deviation to either side, \
         the worst parameter first. The target's are estimated from {source}, and the pale bands show how far those figures may be off.</p>\n"
    );
    html += &charts::beside(&rows(outcome))?;
    html += &folded(&outcome.worst_estimates(), table)?;
    if !outcome.quantities().is_empty() {
        html += &folded(&Vec::from_iter(outcome.quantities()), table)?;
    }
    Ok(html)
}

fn table(rows: &[&Estimate]) -> Result<String> {
    let mut table = String::from(
        "<table class=\"estimates\"><tr><th><th>Draws' mean<th>Target's mean<th>Draws' sd<th>Target's sd<th>Its 5%<th>50%<th>95%</tr>\n",
    );
    for row in rows {
        let cells = row.cells().join("<td>");
        writeln!(table, "<tr><td>{}<td>{cells}</tr>", escaped(row.name()))?;
    }
    Ok(table + "</table>\n")
}
