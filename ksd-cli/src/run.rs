//! `ksd test`: read, test, tell.

use crate::args::TestArgs;
use crate::input::{Input, Target};
use crate::output::progress::{Bar, long_job_notice};
use crate::output::{json, print, report};
use anyhow::{Context, Result, ensure};
use ksd_core::{Real, Verdict};
use std::process::ExitCode;

pub fn test<T: Real>(args: &TestArgs) -> Result<ExitCode> {
    let test = args.test()?;
    if let Some(Ok(report)) = args.report.as_ref().map(|path| path.canonicalize()) {
        let mut inputs = args.draws.iter().chain(&args.scores).chain(&args.data);
        ensure!(
            !inputs.any(|input| input.canonicalize().is_ok_and(|input| input == report)),
            "--report would overwrite an input file"
        );
    }
    let mut input = Input::<T>::load(args)?;
    if let Some(notice) = long_job_notice(args, &input.draws) {
        eprintln!("{notice}");
    }

    let bar = Bar::on_terminal();
    let watched = bar.watch(test.clone());
    let outcome = match &input.target {
        Target::Scores(scored) => watched.run_scored(scored),
        Target::Formula(formula) => watched.run(formula, &input.draws),
    };
    drop(bar);
    let outcome = outcome.map_err(|error| input.origins.explain(error))?;
    input.remarks.notes.extend(
        outcome.warnings().iter().filter_map(|warning| input.origins.locate_warning(warning)),
    );

    if args.json {
        print(format_args!("{:#}", json::object(&outcome, &input)))?;
    } else {
        print(summary(&outcome, &input))?;
    }
    if let Some(path) = &args.report {
        let page = report::page(args, &test, &input, &outcome, &summary(&outcome, &input))?;
        std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(u8::from(args.fail_on_reject && outcome.verdict() != Verdict::NotRejected).into())
}

/// The outcome's own report, with the remarks on the files as further rows.
fn summary<T>(outcome: &ksd_core::Outcome, input: &Input<T>) -> String {
    let warnings = input.remarks.warnings.iter().map(|warning| format!("\n  warning    {warning}"));
    let notes = input.remarks.notes.iter().map(|note| format!("\n  note       {note}"));
    outcome.to_string() + &warnings.chain(notes).collect::<String>()
}
