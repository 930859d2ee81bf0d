//! `ksd test`: read, test, tell.

use crate::args::{TestArgs, with_flags};
use crate::output::print;
use crate::output::progress::{Bar, long_job_notice};
use anyhow::{Context, Result, bail, ensure};
use ksd_core::{KsdTest, Outcome, Real, Verdict};
use ksd_io::{Input, Target};
use ksd_report::Report;
use std::process::ExitCode;

pub fn test<T: Real>(args: &TestArgs) -> Result<ExitCode> {
    let test = args.test()?;
    if let Some(Ok(report)) = args.report.as_ref().map(|path| path.canonicalize()) {
        let mut inputs = args.draws.iter().chain(&args.scores).chain(&args.log_p).chain(&args.data);
        ensure!(
            !inputs.any(|input| input.canonicalize().is_ok_and(|input| input == report)),
            "--report would overwrite an input file"
        );
    }
    let input = args.reader().read::<T>().map_err(with_flags)?;
    if let Some(notice) = long_job_notice(args, test.selected_method(), input.draws()) {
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

    let report = report(args, &test, &input, &outcome)?;
    print(if args.json { report.json() } else { report.to_string() })?;
    if let Some(path) = &args.report {
        let page = report.html()?;
        std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(u8::from(args.fail_on_reject && outcome.verdict() != Verdict::NotRejected).into())
}

fn report<'a, T: Real>(
    args: &TestArgs,
    test: &'a KsdTest,
    input: &'a Input<T>,
    outcome: &'a Outcome,
) -> Result<Report<'a>> {
    let files: Vec<String> = args.draws.iter().map(|path| path.display().to_string()).collect();
    let mut report = Report::new(outcome)
        .left_out(input.left_out())
        .warnings(input.warnings())
        .notes(input.notes())
        .notes(outcome.warnings().iter().filter_map(|warning| input.locate_warning(warning)))
        .detail("files", files.join(", "));
    if let Some(formula) = &args.log_density {
        report = report.detail("log p", formula);
    }
    Ok(match input.target() {
        Some(Target::Scores(scored)) => report.scored(test, scored)?,
        Some(Target::Formula(formula)) => report.target(test, formula, input.draws())?,
        _ => report,
    })
}
