//! An outcome in plain words: the verdict, what is wrong, what the answer should have been, and what to do next.

use super::{Outcome, Verdict, grouped, skipped};
use crate::checks::Method;
use crate::digits::Digits;
use crate::doubt::listed;
use crate::estimate::{Estimate, Unknown};

use std::fmt::{self, Display, Formatter};
use std::iter::{once, repeat};

/// The most parameters and places to list.
const WORST: usize = 5;

/// A label and its text. One without a label goes on from the row above.
pub(super) type Row = (&'static str, String);

/// The parts of an outcome's text, for a report to add to or to set out anew. `{:#}` prints the workings too.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Account {
    pub headline: String,
    /// Where and what.
    pub findings: Vec<[String; 2]>,
    /// Each name with its cells.
    pub estimates: Vec<(String, [String; 7])>,
    /// How many rows those leave out.
    pub unlisted: usize,
    /// The parameters that fit worst, where no finding names any.
    pub misfit: Vec<Row>,
    pub remarks: Vec<Row>,
    pub next_step: String,
    pub workings: Vec<Row>,
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.account().fmt(f)
    }
}

impl Display for Account {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline)?;
        let width = widest(self.findings.iter().map(|[place, _]| place)).max(9);
        self.findings
            .iter()
            .try_for_each(|[place, text]| write!(f, "\n  {place:<width$}  {text}"))?;
        self.write_estimates(f)?;
        if !(self.findings.is_empty() && self.estimates.is_empty()) {
            writeln!(f)?;
        }
        write_rows(f, &self.misfit)?;
        write_rows(f, &self.remarks)?;
        write_rows(f, &[("next", self.next_step.clone())])?;
        if f.alternate() {
            writeln!(f)?;
            write_rows(f, &self.workings)?;
        }
        Ok(())
    }
}

impl Account {
    fn write_estimates(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.estimates.is_empty() {
            return Ok(());
        }
        let headings = (String::new(), Estimate::HEADINGS.map(String::from));
        let rows = || once(&headings).chain(&self.estimates);
        let width = widest(rows().map(|(name, _)| name)).max(9);
        let [a, b, c, d, e, g, h] =
            std::array::from_fn(|k| widest(rows().map(|(_, cells)| &cells[k])));
        let has_quantiles = self.estimates.iter().any(|(_, cells)| !cells[4].is_empty());
        writeln!(f)?;
        for (name, [mean, target_mean, sd, target_sd, low, middle, high]) in rows() {
            let mut line = format!(
                "{name:<width$}  {mean:>a$}  {target_mean:>b$}    {sd:>c$}  {target_sd:>d$}"
            );
            if has_quantiles {
                line += &format!("    {low:>e$}  {middle:>g$}  {high:>h$}");
            }
            write!(f, "\n  {}", line.trim_end())?;
        }
        if self.unlisted > 0 {
            write!(f, "\n  and {} more", self.unlisted)?;
        }
        let quantiles =
            if has_quantiles { "; 5%, 50% and 95% are the target's points" } else { "" };
        write!(f, "\n  (± is how far that figure may be off{quantiles})")
    }
}

fn write_rows(f: &mut Formatter<'_>, rows: &[Row]) -> fmt::Result {
    rows.iter().try_for_each(|(label, text)| write!(f, "\n  {label:<11}{text}"))
}

impl Outcome {
    #[doc(hidden)]
    pub fn account(&self) -> Account {
        let is_known = |row: &Estimate| {
            row.target_mean().or(row.target_sd()).is_some() || row.quantiles().is_some()
        };
        let is_known = self.estimates().iter().any(is_known);
        let mut shown = self.worst_estimates();
        shown.truncate(if is_known { WORST } else { 0 });
        let (derived, asked) = self.quantities().split_at(self.estimated.derived);
        // A vector's entries would fill the page.
        shown
            .extend(derived.iter().filter(|row| is_known && !row.name().contains('[')).take(WORST));
        shown.extend(asked.iter().take(4 * WORST));
        let unlisted = if is_known {
            self.estimates().len() + self.quantities().len() - shown.len()
        } else {
            0
        };

        let mut remarks = self.describe_other_methods();
        remarks.extend(self.describe_unknown());
        remarks.extend(self.describe_modes());
        remarks.extend(self.describe_calls());
        remarks.extend(labelled("unchecked", skipped::lines(&self.skipped)));
        let weightless =
            self.weightless.filter(|&count| count > 0).map(|count| counted(count, "draw"));
        remarks.extend(
            weightless.map(|draws| ("note", format!("left out {draws} of next to no weight"))),
        );
        remarks.extend(self.doubts.iter().map(|doubt| ("warning", doubt.to_string())));
        remarks.extend(labelled("rewrite", self.advice.iter().map(ToString::to_string)));
        Account {
            headline: self.headline(),
            findings: grouped::lines(self.findings()),
            estimates: shown.iter().map(|row| (row.name().into(), row.cells())).collect(),
            unlisted,
            misfit: self.describe_misfit(),
            remarks,
            next_step: self.next_step(),
            workings: self.workings(),
        }
    }

    /// They have no findings, so their p-value is most of what they tell.
    fn describe_other_methods(&self) -> Vec<Row> {
        if self.method == Method::Combined {
            return Vec::new();
        }
        let mut rows = vec![("p-value", self.describe_p_value())];

        if self.verdict() == Verdict::Reject {
            let places = self.places().into_iter().take(WORST);
            rows.extend(labelled(
                "wrong near",
                places.map(|(place, share)| {
                    format!("({place}), {:.0}% of the misfit", 100.0 * share)
                }),
            ));
        }
        rows
    }

    fn describe_misfit(&self) -> Vec<Row> {
        // Findings say more, and a second list of parameters would only compete with them.
        if self.findings().iter().any(|finding| finding.p_value().is_some()) {
            return Vec::new();
        }
        let worst = &self.parameters[..self.parameters.len().min(WORST)];
        let width = widest(worst.iter().map(|parameter| parameter.name()));
        let whole = if self.verdict() == Verdict::Reject { "misfit" } else { "statistic" };
        let rows = worst.iter().map(|parameter| {
            let (name, share, p_value) =
                (parameter.name(), 100.0 * parameter.share(), Digits(parameter.p_value()));
            format!("{name:<width$}  {share:3.0}% of the {whole}, adjusted p = {p_value}")
        });
        labelled("worst fit", rows)
    }

    /// A warning or the method is its own explanation.
    fn describe_unknown(&self) -> Vec<Row> {
        use Unknown::{HeavyTails, OutOfReach, TooVague, UnseenMass};
        let lines =
            [OutOfReach, UnseenMass, HeavyTails, TooVague].into_iter().filter_map(|reason| {
                let all = self.estimates().iter().chain(self.quantities());
                let names = Vec::from_iter(
                    all.filter(|row| row.unknown() == Some(reason)).map(|row| row.name().into()),
                );
                (!names.is_empty())
                    .then(|| format!("moments of {}, since {reason}", listed(&names)))
            });
        labelled("unknown", lines)
    }

    fn describe_modes(&self) -> Vec<Row> {
        let modes = self.modes.iter().map(|mode| {
            let weight = mode
                .weight()
                .map_or(String::new(), |weight| format!(" for a weight of {weight:.3}"));
            (
                "mode",
                format!(
                    "a share of {:.3}{weight}, at ({})",
                    mode.share(),
                    coordinates(mode.centre())
                ),
            )
        });
        let chains = (!self.chain_weights.is_empty()).then(|| {
            (
                "chains",
                format!(
                    "each keeps to one mode; weigh them by {}",
                    coordinates(&self.chain_weights)
                ),
            )
        });
        modes.chain(chains).collect()
    }

    fn describe_calls(&self) -> Option<Row> {
        if self.refinement().is_some() {
            let text = format!(
                "the estimates are from draws that were moved until they passed, in {} calls of log p",
                self.evaluations()
            );
            return Some(("refined", text));
        }
        let (calls, is_black_box) = self.differences?;
        let purpose = if is_black_box {
            "in place of its gradient"
        } else {
            "at the discrete parameters' neighbours"
        };
        Some(("calls", format!("{calls} of log p, {purpose}; so there is no refinement")))
    }

    /// The locations as text with their shares. Several often climb to one peak, and then merge.
    fn places(&self) -> Vec<(String, f64)> {
        let mut places: Vec<(String, f64)> = Vec::new();
        for location in self.locations() {
            let text = coordinates(location.point());
            match places.iter_mut().find(|place| place.0 == text) {
                Some(place) => place.1 += location.share(),
                None => places.push((text, location.share())),
            }
        }
        places.sort_by(|a, b| b.1.total_cmp(&a.1));
        places
    }
}

/// Rows under one label.
pub(super) fn labelled(label: &'static str, texts: impl Iterator<Item = String>) -> Vec<Row> {
    once(label).chain(repeat("")).zip(texts).collect()
}

fn widest(texts: impl Iterator<Item = impl AsRef<str>>) -> usize {
    texts.map(|text| text.as_ref().chars().count()).max().unwrap_or(0)
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few numbers of a list.
fn coordinates(point: &[f64]) -> String {
    const SHOWN: usize = 8;
    let more = (point.len() > SHOWN).then(|| "…".into());
    point
        .iter()
        .take(SHOWN)
        .map(|&x| Digits(x).to_string())
        .chain(more)
        .collect::<Vec<_>>()
        .join(", ")
}
