//! One HTML page with no scripts and no outside files.

use crate::figure::{self, Series};
use crate::sample::Sample;
use crate::{Report, charts, estimates};
use anyhow::Result;
use ksd_core::{Finding, Method, Outcome, ParameterMisfit, Verdict};
use std::collections::HashSet;
use std::fmt::Write;

/// Parameters that get figures, and that are listed before the fold.
const DRAWN: usize = 4;
const LISTED: usize = 12;

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A page down to its headline.
pub fn opening(class: &str, headline: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>Kernel Stein test</title>\n\
         <style>\n{}</style>\n<h1 class=\"{class}\">{}</h1>\n",
        include_str!("report.css"),
        escaped(headline),
    )
}

pub fn page(report: &Report) -> Result<String> {
    let (outcome, account) = (report.outcome, report.account());
    // The rest of the headline bounds the error, or says what a pass is worth.
    let (verdict, rest) = account.headline.split_once(". ").unwrap_or((&account.headline, ""));
    let mut page = opening(&outcome.verdict().to_string(), verdict.trim_end_matches('.'));
    writeln!(page, "<p class=\"lead\">{}</p>", escaped(rest))?;
    page += &rows("findings", account.findings.iter().map(|[place, text]| (&**place, text)));
    writeln!(
        page,
        "<p class=\"next\"><strong>Next:</strong> {}.</p>",
        escaped(&account.next_step)
    )?;
    // Beside a pass, shares of the misfit are shares of noise.
    let misfit_rows = account.misfit.iter().filter(|_| outcome.verdict() == Verdict::Reject);
    page +=
        &rows("remarks", misfit_rows.chain(&account.remarks).map(|(label, text)| (*label, text)));
    if outcome.method() == Method::Combined {
        page += &estimates::section(outcome)?;
    }

    page += "<details class=\"workings\"><summary>The workings</summary>\n";
    let workings = account.workings.iter().filter(|(label, _)| !["findings", ""].contains(label));
    let details = report.details.iter().map(|(label, text)| (&**label, text));
    page += &rows("remarks", workings.map(|(label, text)| (*label, text)).chain(details));
    page += &findings(outcome)?;
    page += "<h2>Bootstrap distribution</h2>\n<p>The bars show what the kernel statistic would be for draws from the target.</p>\n";
    page += &figure::bootstrap(outcome)?;
    page += &misfit(outcome)?;
    if let Some(sample) = &report.sample {
        page += &figures(outcome, sample)?;
    }
    Ok(page + "</details>\n</html>\n")
}

/// Each label beside its text.
pub fn rows<'a>(class: &str, rows: impl Iterator<Item = (&'a str, &'a String)>) -> String {
    let row =
        |(label, text): (&str, &String)| format!("<dt>{}<dd>{}\n", escaped(label), escaped(text));
    let list: String = rows.map(row).collect();
    if list.is_empty() { list } else { format!("<dl class=\"{class}\">\n{list}</dl>\n") }
}

fn findings(outcome: &Outcome) -> Result<String> {
    let table = |findings: &[Finding]| -> Result<String> {
        let mut table =
            String::from("<table class=\"findings\"><tr><th>Where<th>What<th>p-value</tr>\n");
        for finding in findings {
            let [place, text] = [finding.place(), finding.to_string()].map(|text| escaped(&text));
            let p_value =
                finding.p_value().map_or(String::new(), |p_value| format!("{p_value:.3}"));
            writeln!(table, "<tr><td>{place}<td>{text}<td>{p_value}</tr>")?;
        }
        Ok(table + "</table>\n")
    };
    if outcome.findings().is_empty() {
        return Ok(String::new());
    }
    Ok("<h2>Every finding</h2>\n".to_owned() + &folded(outcome.findings(), table)?)
}

/// A table of the first rows, and one of the rest behind a fold.
pub fn folded<T>(rows: &[T], table: impl Fn(&[T]) -> Result<String>) -> Result<String> {
    let (listed, rest) = rows.split_at(LISTED.min(rows.len()));
    let mut html = table(listed)?;
    if !rest.is_empty() {
        writeln!(
            html,
            "<details><summary>The other {}</summary>{}</details>",
            rest.len(),
            table(rest)?
        )?;
    }
    Ok(html)
}

fn misfit(outcome: &Outcome) -> Result<String> {
    let mut page = String::from("<h2>Misfit by parameter</h2>\n");
    if outcome.parameters().is_empty() {
        return Ok(page + "<p>The test did not work this out.</p>\n");
    }
    page += "<p>P-values are corrected for looking at every parameter. Orange marks those at or below the level.</p>\n";
    Ok(page + &folded(outcome.parameters(), |rows| misfit_table(rows, outcome))?)
}

fn misfit_table(parameters: &[ParameterMisfit], outcome: &Outcome) -> Result<String> {
    let largest = outcome.parameters().iter().map(ParameterMisfit::share).fold(0.0, f64::max);
    let mut table =
        String::from("<table><tr><th>Parameter<th>p-value<th>Share of the misfit<th></tr>\n");
    for parameter in parameters {
        let class = if parameter.p_value() <= outcome.alpha() { "significant" } else { "plain" };
        let (name, p_value, share) =
            (escaped(parameter.name()), parameter.p_value(), 100.0 * parameter.share());
        let width = share / largest;
        writeln!(
            table,
            "<tr class=\"{class}\"><td>{name}<td>{p_value:.3}<td>{share:.1}%<td><div style=\"width:{width:.1}%\"></div></tr>"
        )?;
    }
    Ok(table + "</table>\n")
}

fn figures(outcome: &Outcome, sample: &Sample) -> Result<String> {
    let (which, names): (_, Vec<&str>) = match outcome.parameters() {
        [] => ("first", sample.names.iter().map(String::as_str).collect()),
        ranked => ("worst", ranked.iter().map(ParameterMisfit::name).collect()),
    };
    let mut html = format!(
        "<h2>The {which} parameters</h2>\n<p>Trace, autocorrelation, and the witness function (dots) over the draws (bars). \
         The witness holds the other parameters fixed: where it is positive, the draws should have been larger given those.</p>\n"
    );
    let dots = sample.witness()?;
    let found = outcome.findings().iter().filter_map(|finding| finding.parameters().first());
    // A parameter that a constraint takes away may have a finding, and no draws here.
    let found = found.filter(|name| sample.column(name).is_ok());
    let mut seen = HashSet::new();
    for name in found.map(String::as_str).chain(names).filter(|name| seen.insert(*name)).take(DRAWN)
    {
        let series = Series::new(outcome, sample, name)?;
        writeln!(html, "<h3>{}</h3>", escaped(name))?;
        html += &charts::trace(&series.lines())?;
        html += &charts::autocorrelation(&series.correlations())?;
        html.extend(series.witness(&dots)?);
    }
    Ok(html)
}
