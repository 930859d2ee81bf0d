//! `ksd test`: read, test, tell.

use crate::args::{TestArgs, with_flags};
use crate::output::progress::{Bar, long_job_notice};
use crate::output::{json, print, report};
use anyhow::{Context, Result, bail, ensure};
use ksd_core::{Real, Verdict};
use ksd_io::{Input, Target};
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
    let input = args.reader().read::<T>().map_err(with_flags)?;
    if let Some(notice) = long_job_notice(args, input.draws()) {
        eprintln!("{notice}");
    }

    let bar = Bar::on_terminal();
    let watched = bar.watch(test.clone());
    let outcome = match input.target() {
        Some(Target::Scores(scored)) => watched.run_scored(scored),
        Some(Target::Formula(formula)) => watched.run(formula, input.draws()),
        _ => bail!("the files hold no target that this command can test"),
    };
    drop(bar);
    let outcome = outcome.map_err(|error| with_flags(input.explain(error)))?;
    let places = outcome.warnings().iter().filter_map(|warning| input.locate_warning(warning));
    let notes: Vec<String> = input.notes().iter().cloned().chain(places).collect();

    if args.json {
        print(format_args!("{:#}", json::object(&outcome, &input, &notes)))?;
    } else {
        print(summary(&outcome, &input, &notes))?;
    }
    if let Some(path) = &args.report {
        let page = report::page(args, &test, &input, &outcome, &summary(&outcome, &input, &notes))?;
        std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(u8::from(args.fail_on_reject && outcome.verdict() != Verdict::NotRejected).into())
}

/// The outcome's own report, with the remarks on the files as further rows.
fn summary<T: Real>(outcome: &ksd_core::Outcome, input: &Input<T>, notes: &[String]) -> String {
    let warnings = input.warnings().iter().map(|warning| format!("\n  warning    {warning}"));
    let notes = notes.iter().map(|note| format!("\n  note       {note}"));
    outcome.to_string() + &warnings.chain(notes).collect::<String>()
}
