//! `ksd compare`: several runs in, a ranking out.

use crate::args::{CompareArgs, refuse_to_overwrite};
use crate::output::print;
use crate::output::progress::Bar;
use anyhow::{Context, Result, ensure};
use ksd_core::Real;
use ksd_front::{Job, Options, Spelling::Flags};
use ksd_io::Input;
use std::path::{Path, PathBuf};

/// A list joined by commas, unless there is a file of that very name.
fn chains(run: &Path) -> Vec<PathBuf> {
    let list = run.to_str().filter(|_| !run.exists());
    list.map_or_else(|| vec![run.into()], |list| list.split(',').map(Into::into).collect())
}

pub fn run<T: Real>(args: &CompareArgs) -> Result<()> {
    let (shared, count) = (&args.shared, args.runs.len());
    for (flag, given) in [("--scores", &shared.scores), ("--log-p", &shared.log_p)] {
        ensure!(
            given.is_empty() || given.len() == count,
            "there are {count} runs, but {flag} names {}",
            given.len()
        );
    }
    let files: Vec<PathBuf> = shared.inputs(&args.runs).flat_map(|run| chains(run)).collect();
    refuse_to_overwrite("--report", args.report.as_deref(), files.iter())?;
    let reader = |k: usize| {
        let [scores, log_p] = [&shared.scores, &shared.log_p]
            .map(|given| given.get(k).map_or(Vec::new(), |run| chains(run)));
        shared.bare_reader(&chains(&args.runs[k])).scores(scores).log_densities(log_p)
    };
    let job = Job::new(
        &Options { alpha: Some(args.alpha), seed: Some(args.seed), ..shared.options() },
        Flags,
    )?;
    let inputs: Vec<Input<T>> = (0..count)
        .map(|k| reader(k).read().map_err(|error| Flags.explain(error)))
        .collect::<Result<_>>()?;
    let labels = args.runs.iter().map(|run| run.display().to_string()).collect();

    let bar = Bar::on_terminal();
    let compared = job.with(|test| bar.watch(test)).compare(&Vec::from_iter(&inputs), labels)?;
    drop(bar);
    let ranking = compared.ranking();
    print(if args.json { ranking.json() } else { ranking.to_string() })?;
    let Some(path) = &args.report else { return Ok(()) };
    let ranking = compared.shared_ranking();
    let is_figure = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    std::fs::write(path, if is_figure { ranking.svg() } else { ranking.html() }?)
        .with_context(|| format!("cannot write {}", path.display()))
}
