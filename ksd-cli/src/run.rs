//! `ksd test`: read, test, tell.

use crate::args::{TestArgs, refuse_to_overwrite};
use crate::output::print;
use crate::output::progress::Bar;
use anyhow::{Context, Result};
use ksd_core::Real;
use ksd_front::{Job, Spelling::Flags, Tested, without_folders};
use ksd_io::{Input, Target};

pub fn test<T: Real>(args: &TestArgs) -> Result<u8> {
    let mut job = Job::new(&args.options(), Flags)?;
    refuse_to_overwrite("--report", args.report.as_deref(), args.shared.inputs(&args.draws))?;
    let mut input =
        args.shared.reader(&args.draws).read::<T>().map_err(|error| Flags.explain(error))?;
    let quantities = args.quantities.compiled(&input.draws().names())?;
    job.test = quantities.into_iter().fold(job.test, |test, own| own.added_to(test));
    let tested = run(&job, &mut input, args.report.is_some())?;

    let report = tested.report(&input);
    print(match (args.json, args.verbose) {
        (true, _) => report.json(),
        (false, true) => format!("{report:#}"),
        (false, false) => report.to_string(),
    })?;
    if let Some(path) = &args.report {
        let files: Vec<String> = args.draws.iter().map(|path| path.display().to_string()).collect();
        let report = tested
            .whole_report(&job, &input)?
            .detail("files", without_folders(&files.join(", "), input.files()));
        let page = args
            .shared
            .log_density
            .iter()
            .fold(report, |report, formula| report.detail("log p", formula))
            .html()?;
        std::fs::write(path, page).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(u8::from(args.fail_on_reject && !tested.outcome.is_accepted()))
}

/// Unless the scores are still needed, the test takes them, which saves their copy.
fn run<T: Real>(job: &Job, input: &mut Input<T>, keeps_scores: bool) -> Result<Tested> {
    let may_take = matches!(input.target(), Some(Target::Scores(_)))
        && !keeps_scores
        && input.model().is_none()
        && input.other_layout().is_none();
    let taken = match may_take.then(|| input.take_target()).flatten() {
        Some(Target::Scores(scored)) => Some(scored),
        _ => None,
    };
    let bar = Bar::on_terminal();
    job.with(|test| bar.watch(test)).test(input, taken)
}
