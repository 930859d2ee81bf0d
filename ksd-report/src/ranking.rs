//! A comparison of runs as text, JSON, SVG or one HTML page.

use crate::html::{self, escaped, opening};
use crate::{Error, Result, charts};
use ksd_core::{Comparison, RankedRun};
use serde_json::{Value, json};
use std::fmt;

/// A [`Comparison`] with a label for each run. It prints as a verdict and a table.
///
/// ```
/// use ksd_core::KsdTest;
/// use ksd_models::{exact_draws, targets::Banana};
///
/// let (test, target) = (KsdTest::new(), Banana::new(0.5)?);
/// let right = test.score(&target, &exact_draws(&target, 500, 1)?)?;
/// let wrong = test.score(&target, &exact_draws(&Banana::new(-0.5)?, 500, 2)?)?;
/// let comparison = test.compare(&[&wrong, &right])?;
///
/// let ranking = ksd_report::Ranking::new(&comparison, ["wrong", "right"]);
/// assert!(ranking.to_string().starts_with("right is the closest"));
/// assert!(ranking.json().contains(r#""winner": "right""#) && ranking.svg()?.starts_with("<svg"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Ranking<'a> {
    comparison: &'a Comparison,
    labels: Vec<String>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl<'a> Ranking<'a> {
    /// The labels go with the runs as they were given. Those without one are `run 1`, `run 2`, ….
    pub fn new(
        comparison: &'a Comparison,
        labels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let mut given = labels.into_iter().map(Into::into);
        let labels: Vec<String> = (1..=comparison.runs().len())
            .map(|k| given.next().unwrap_or_else(|| format!("run {k}")))
            .collect();
        let of_run = |run: &RankedRun| -> Vec<String> {
            run.doubts()
                .iter()
                .map(|warning| format!("{}: {warning}", labels[run.index()]))
                .collect()
        };
        Self {
            warnings: comparison.runs().iter().flat_map(of_run).collect(),
            comparison,
            labels,
            notes: Vec::new(),
        }
    }

    /// Adds notes.
    pub fn notes(mut self, notes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.notes.extend(notes.into_iter().map(Into::into));
        self
    }

    /// Adds warnings, after the runs' own.
    pub fn warnings(mut self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.warnings.extend(warnings.into_iter().map(Into::into));
        self
    }

    /// One indented JSON object, in which every key is always there.
    pub fn json(&self) -> String {
        let runs = self.comparison.runs().iter().map(|run| {
            let (low, high) = run.interval().unzip();
            json!({
                "label": self.labels[run.index()],
                "index": run.index(),
                "discrepancy": run.discrepancy(),
                "low": low,
                "high": high,
                "tied_with": self.tied_with(run),
                "n": run.n(),
                "effective_draws": run.effective_draws(),
                "curve": run.curve().iter().map(|(n, v)| json!({ "n": n, "v_statistic": v })).collect::<Value>(),
            })
        });
        let object = json!({
            "winner": self.comparison.winner().map(|index| &self.labels[index]),
            "runs": runs.collect::<Value>(),
            "alpha": self.comparison.alpha(),
            "bandwidth": self.comparison.bandwidth(),
            "landmarks": self.comparison.landmarks(),
            "warnings": self.warnings,
            "notes": self.notes,
        });
        format!("{object:#}")
    }

    /// Each run's V_n against its number of draws.
    ///
    /// # Errors
    /// If the figure cannot be drawn.
    pub fn svg(&self) -> Result<String> {
        let curves = self
            .comparison
            .runs()
            .iter()
            .map(|run| (self.labels[run.index()].as_str(), run.curve()));
        charts::curves(&curves.collect::<Vec<_>>()).map_err(Error::flatten)
    }

    /// One page with the table and that figure.
    ///
    /// # Errors
    /// As for [`svg`](Self::svg).
    pub fn html(&self) -> Result<String> {
        let row = |tag: &str, cells: [String; 4]| {
            format!(
                "<tr>{}</tr>\n",
                cells.map(|cell| format!("<{tag}>{}", escaped(&cell))).concat()
            )
        };
        let runs = self.comparison.runs().iter().map(|run| row("td", self.cells(run)));
        Ok(format!(
            "{}<table class=\"runs\">{}{}</table>\n{}\
             <p>The curve of an exact sampler keeps falling. That of a biased one levels off.</p>\n{}</html>\n",
            opening("", &self.headline()),
            row("th", self.headings()),
            runs.collect::<String>(),
            html::rows("remarks", self.remarks()),
            self.svg()?
        ))
    }

    fn tied_with(&self, run: &RankedRun) -> Vec<&str> {
        run.tied_with().iter().map(|&index| self.labels[index].as_str()).collect()
    }

    fn headline(&self) -> String {
        let best = &self.comparison.runs()[0];
        let (label, runs) = (&self.labels[best.index()], self.comparison.runs());
        let labels = |is_meant: &dyn Fn(&RankedRun) -> bool| {
            let meant = runs.iter().filter(|run| is_meant(run));
            meant.map(|run| self.labels[run.index()].as_str()).collect::<Vec<_>>().join(", ")
        };
        let tied =
            labels(&|run| run.interval().is_some() && best.tied_with().contains(&run.index()));
        match labels(&|run| run.interval().is_none()) {
            _ if !tied.is_empty() => {
                format!("No winner: {label} cannot be told apart from {tied}.")
            }
            unjudged if !unjudged.is_empty() => format!("No winner: {unjudged} cannot be judged."),
            _ => format!("{label} is the closest to the target."),
        }
    }

    fn headings(&self) -> [String; 4] {
        let level = 100.0 - (1e6 * self.comparison.alpha()).round() / 1e4;
        ["", &format!("squared discrepancy ({level}% interval)"), "draws (effective)", ""]
            .map(Into::into)
    }

    fn cells(&self, run: &RankedRun) -> [String; 4] {
        let short = |value: f64| if value == 0.0 { "0".into() } else { format!("{value:.2e}") };
        let interval = run.interval().map_or("cannot be judged".into(), |(low, high)| {
            format!("{} to {}", short(low), short(high))
        });
        let tied = Some(self.tied_with(run).join(", ")).filter(|tied| !tied.is_empty());
        [
            self.labels[run.index()].clone(),
            format!("{:8} ({interval})", short(run.discrepancy())),
            format!("{} ({:.0})", run.n(), run.effective_draws()),
            tied.map_or(String::new(), |tied| format!("cannot be told apart from {tied}")),
        ]
    }

    fn remarks(&self) -> impl Iterator<Item = (&str, &String)> {
        let warnings = self.warnings.iter().map(|warning| ("warning", warning));
        warnings.chain(self.notes.iter().map(|note| ("note", note)))
    }
}

impl fmt::Display for Ranking<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        let width = self.labels.iter().map(|label| label.chars().count()).fold(9, usize::max);
        let runs = self.comparison.runs().iter().map(|run| self.cells(run));
        for [label, size, draws, tied] in std::iter::once(self.headings()).chain(runs) {
            let row = format!("  {label:width$}  {size:36}  {draws:17}  {tied}");
            write!(f, "\n{}", row.trim_end())?;
        }
        self.remarks().try_for_each(|(label, text)| write!(f, "\n  {label:<11}{text}"))
    }
}
