//! One HTML page with no scripts and no outside files.

use super::charts;
use crate::args::TestArgs;
use anyhow::Result;
use ksd_core::{
    Draws, Flip, KsdTest, Outcome, ParameterMisfit, Precondition, Real, ScoredDraws, Witness,
};
use ksd_io::{Input, Target};
use std::fmt::Write;

/// Parameters that get figures, and that are listed before the fold.
const DRAWN: usize = 4;
const LISTED: usize = 12;

/// The most draws in a trace, behind the witness, and at which it is shown.
const TRACE_POINTS: usize = 2000;
const WITNESS_DRAWS: usize = 5000;
const WITNESS_POINTS: usize = 250;

const LAGS: usize = 40;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn page<T: Real>(
    args: &TestArgs,
    test: &KsdTest,
    input: &Input<T>,
    outcome: &Outcome,
    summary: &str,
) -> Result<String> {
    let (headline, details) = summary.split_once('\n').unwrap_or((summary, ""));
    let files: Vec<String> = args.draws.iter().map(|path| path.display().to_string()).collect();
    let formula = args
        .log_density
        .as_ref()
        .map_or(String::new(), |formula| format!("\n  log p      {formula}"));
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>Kernel Stein test</title>\n\
         <style>\n{}</style>\n<h1 class=\"{}\">{}</h1>\n<pre>{}</pre>\n",
        include_str!("report.css"),
        outcome.verdict(),
        escaped(headline),
        escaped(&format!("{details}\n  files      {}{formula}", files.join(", "))),
    );

    page += "<h2>Bootstrap distribution</h2>\n<p>The bars show what the statistic would be for draws from the target.</p>\n";
    page += &charts::bootstrap(outcome.replicates(), outcome.v_statistic(), outcome.threshold())?;

    page += "<h2>Misfit by parameter</h2>\n<p>P-values are corrected for looking at every parameter. Orange marks those at or below the level.</p>\n";
    let (listed, folded) = outcome.parameters().split_at(LISTED.min(outcome.parameters().len()));
    page += &misfit_table(listed, outcome)?;
    if !folded.is_empty() {
        writeln!(
            page,
            "<details><summary>The other {}</summary>{}</details>",
            folded.len(),
            misfit_table(folded, outcome)?
        )?;
    }

    page += "<h2>The worst parameters</h2>\n<p>Trace, autocorrelation, and the witness function (dots) over the draws (bars). \
             Where the witness is positive, the draws should have been larger; where negative, smaller.</p>\n";
    page += &figures(test, input, outcome)?;
    Ok(page + "</html>\n")
}

fn misfit_table(parameters: &[ParameterMisfit], outcome: &Outcome) -> Result<String> {
    let largest = outcome.parameters().iter().map(ParameterMisfit::share).fold(0.0, f64::max);
    let mut table = String::from("<table><tr><th>Parameter<th>p-value<th>Share<th></tr>\n");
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

fn figures<T: Real>(test: &KsdTest, input: &Input<T>, outcome: &Outcome) -> Result<String> {
    let (draws, names) = (input.draws(), input.draws().names());
    let chains = tested_rows(draws, outcome);
    let (points, witness) = witness(test, input, outcome, &chains.concat())?;
    let reach = witness.rows().flatten().fold(0.0, |reach: f64, value| reach.max(value.abs()));

    let mut html = String::new();
    for parameter in outcome.parameters().iter().take(DRAWN) {
        let Some(j) = names.iter().position(|name| name == parameter.name()) else { continue };
        let column = |rows: &Vec<usize>| {
            rows.iter().map(|row| draws.values()[row * names.len() + j].widen()).collect()
        };
        let series: Vec<Vec<f64>> = chains.iter().map(column).collect();
        let position = |t: usize| (outcome.burn_in() + t * outcome.thin() + 1) as f64;
        let trace = |values: &Vec<f64>| {
            (0..values.len())
                .step_by(outcome.n().div_ceil(TRACE_POINTS))
                .map(|t| (position(t), values[t]))
                .collect()
        };
        let dots: Vec<(f64, f64)> =
            points.rows().zip(witness.rows()).map(|(x, push)| (x[j].widen(), push[j])).collect();
        writeln!(html, "<h3>{}</h3>", escaped(parameter.name()))?;
        html += &charts::trace(&series.iter().map(trace).collect::<Vec<_>>())?;
        html += &charts::autocorrelation(&autocorrelation(&series))?;
        html += &charts::witness(&series.concat(), &dots, reach)?;
    }
    Ok(html)
}

/// The rows of each chain that the test used.
fn tested_rows<T: Real>(draws: &Draws<T>, outcome: &Outcome) -> Vec<Vec<usize>> {
    let mut rows = draws.rows().enumerate();
    let chains = draws.chain_lengths().iter().map(|&len| {
        let chain: Vec<(usize, &[T])> = rows.by_ref().take(len).collect();
        let kept = chain.into_iter().skip(outcome.burn_in()).step_by(outcome.thin());
        kept.filter(|(_, x)| draws.support().contains(x)).map(|(row, _)| row).collect()
    });
    chains.collect()
}

/// Some of the draws, and the witness at them. Points on a grid would leave the typical set.
fn witness<T: Real>(
    test: &KsdTest,
    input: &Input<T>,
    outcome: &Outcome,
    rows: &[usize],
) -> Result<(Draws<T>, Witness)> {
    let dim = input.draws().dim();
    let spaced = |values: &[T], count: usize| -> Vec<T> {
        rows.iter()
            .step_by(rows.len().div_ceil(count))
            .flat_map(|row| &values[row * dim..][..dim])
            .copied()
            .collect()
    };
    let draws = Draws::from_vec(spaced(input.draws().values(), WITNESS_DRAWS), dim)?;
    let draws =
        draws.with_names(input.draws().names())?.with_support(input.draws().support().clone())?;
    let scored = match input.target() {
        Some(Target::Scores(scored)) => {
            ScoredDraws::new(&draws, spaced(scored.scores(), WITNESS_DRAWS))?
        }
        Some(Target::Formula(formula)) => ScoredDraws::from_target(formula, &draws)?,
        _ => anyhow::bail!("there is no target"),
    };
    let points = Draws::from_vec(spaced(input.draws().values(), WITNESS_POINTS), dim)?;
    let mut test =
        test.clone().burn_in(0).thin(1).flip(Flip::Independent).bandwidth(outcome.bandwidth());
    if outcome.precondition() == Precondition::Diagonal {
        test = test.precondition(Precondition::Diagonal);
    }
    let witness = test.witness(&scored, &points)?;
    Ok((points, witness))
}

fn autocorrelation(chains: &[Vec<f64>]) -> Vec<f64> {
    let mean =
        chains.iter().flatten().sum::<f64>() / chains.iter().map(Vec::len).sum::<usize>() as f64;
    let covariance = |lag: usize| -> f64 {
        chains
            .iter()
            .flat_map(|chain| chain.iter().zip(chain.iter().skip(lag)))
            .map(|(a, b)| (a - mean) * (b - mean))
            .sum()
    };
    let variance = covariance(0).max(f64::MIN_POSITIVE);
    (0..=LAGS).map(|lag| covariance(lag) / variance).collect()
}
