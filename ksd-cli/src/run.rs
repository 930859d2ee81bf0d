//! `ksd test`: read, test, tell.

use crate::args::{TestArgs, advice, refuse_to_overwrite, with_flags};
use crate::layout::other_reading;
use crate::output::print;
use crate::output::progress::{Bar, long_job_notice};
use anyhow::{Context, Result, bail};
use ksd_core::{KsdTest, Outcome, Real};
use ksd_io::{Input, Target};
use ksd_report::Report;

pub fn test<T: Real>(args: &TestArgs) -> Result<u8> {
    let test = args.test()?;
    refuse_to_overwrite(args.report.as_deref(), args.shared.inputs(&args.draws))?;
    let mut input = args.shared.reader(&args.draws).read::<T>().map_err(with_flags)?;
    if let Some(notice) = long_job_notice(args, test.selected_method(), input.draws()) {
        eprintln!("{notice}");
    }

    let estimating = args.with_quantities(test.clone(), &input.draws().names())?;
    let outcome = run(&estimating, &mut input, args.report.is_some())?;
    let report = report(args, &test, &input, &outcome)?
        .warnings(other_verdict(args, &test, &input, &outcome));
    print(if args.json { report.json() } else { report.to_string() })?;
    if let Some(path) = &args.report {
        let page = report.html()?;
        std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(u8::from(args.fail_on_reject && !outcome.is_accepted()))
}

/// Unless the scores are still needed, the test takes them, which saves their copy.
fn run<T: Real>(test: &KsdTest, input: &mut Input<T>, keeps_scores: bool) -> Result<Outcome> {
    let bar = Bar::on_terminal();
    let watched = bar.watch(test.clone());
    let may_take = matches!(input.target(), Some(Target::Scores(_))) && !keeps_scores;
    let taken = if may_take { input.take_target() } else { None };
    let outcome = match (taken, input.target()) {
        (Some(Target::Scores(scored)), _) => watched.run_owned(scored),
        (_, Some(Target::Scores(scored))) => watched.run_scored(scored),
        (_, Some(Target::Formula(formula))) => watched.run(formula, input.draws()),
        _ => bail!("the files hold no target that this command can test"),
    };
    outcome.map_err(|error| with_flags(input.explain(error)))
}

/// A warning if an array may have another layout, under which the verdict may differ.
fn other_verdict<T: Real>(
    args: &TestArgs,
    test: &KsdTest,
    input: &Input<T>,
    outcome: &Outcome,
) -> Option<String> {
    let layout = input.other_layout()?;
    let verdict = (&*format!("as {layout} the verdict"), outcome.verdict());
    other_reading(args.shared.inputs(&args.draws), verdict, || {
        let mut turned = args.shared.reader(&args.draws).layout(layout).read::<T>()?;
        Ok(run(&test.clone().refine(false), &mut turned, false)?.verdict())
    })
}

fn report<'a, T: Real>(
    args: &TestArgs,
    test: &'a KsdTest,
    input: &'a Input<T>,
    outcome: &'a Outcome,
) -> Result<Report<'a>> {
    let files: Vec<String> = args.draws.iter().map(|path| path.display().to_string()).collect();
    let names = input.draws().names();
    let mut advised: Vec<String> =
        outcome.warnings().iter().filter_map(|warning| advice(warning, &names)).collect();
    advised.dedup();
    let mut report = Report::new(outcome)
        .columns(names)
        .divergences(input.divergences())
        .left_out(input.left_out())
        .warnings(input.warnings())
        .notes(input.notes())
        .notes(outcome.warnings().iter().filter_map(|warning| input.locate_warning(warning)))
        .notes(advised)
        .detail("files", files.join(", "));
    if let Some(formula) = &args.shared.log_density {
        report = report.detail("log p", formula);
    }
    Ok(match input.target() {
        Some(Target::Scores(scored)) => report.scored(test, scored)?,
        Some(Target::Formula(formula)) => report.target(test, formula, input.draws())?,
        _ => report,
    })
}
