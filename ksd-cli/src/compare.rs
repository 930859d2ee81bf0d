//! `ksd compare`: several runs in, a ranking out.

use crate::args::{CompareArgs, refuse_to_overwrite, with_flags};
use crate::layout::other_reading;
use crate::output::print;
use crate::output::progress::Bar;
use anyhow::{Context, Result, ensure};
use ksd_core::{Comparison, Error, KsdTest, Real};
use ksd_io::Input;
use ksd_report::Ranking;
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
    refuse_to_overwrite(args.report.as_deref(), files.iter())?;
    let reader = |k: usize| {
        let [scores, log_p] = [&shared.scores, &shared.log_p]
            .map(|given| given.get(k).map_or(Vec::new(), |run| chains(run)));
        shared.bare_reader(&chains(&args.runs[k])).scores(scores).log_densities(log_p)
    };
    let test = shared.test()?.alpha(args.alpha).seed(args.seed);
    let inputs: Vec<Input<T>> =
        (0..count).map(|k| reader(k).read().map_err(with_flags)).collect::<Result<_>>()?;
    let labels: Vec<String> = args.runs.iter().map(|run| run.display().to_string()).collect();

    let comparison = compare(&test, &inputs, &labels)?;
    let winner = |comparison: &Comparison| comparison.winner().map_or("none", |k| &labels[k]);
    let doubt = inputs.iter().find_map(Input::other_layout).and_then(|layout| {
        other_reading(
            files.iter(),
            (&format!("as {layout} the winner"), winner(&comparison)),
            || {
                let turned = inputs.iter().enumerate().map(|(k, input)| {
                    input
                        .other_layout()
                        .map_or_else(|| Ok(input.clone()), |other| reader(k).layout(other).read())
                });
                Ok(winner(&compare(&test, &turned.collect::<Result<Vec<_>, _>>()?, &labels)?))
            },
        )
    });

    let remarks =
        |of: fn(&Input<T>) -> &[String]| -> Vec<String> {
            let labelled = inputs
                .iter()
                .zip(&labels)
                .flat_map(|(input, label)| of(input).iter().map(move |text| (label, text)));
            labelled
                .map(|(label, text)| {
                    if text.starts_with(label) { text.clone() } else { format!("{label}: {text}") }
                })
                .collect()
        };
    let ranking = Ranking::new(&comparison, &labels)
        .warnings(remarks(Input::warnings))
        .warnings(doubt)
        .notes(remarks(Input::notes));
    print(if args.json { ranking.json() } else { ranking.to_string() })?;
    let Some(path) = &args.report else { return Ok(()) };
    let is_figure = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    std::fs::write(path, if is_figure { ranking.svg() } else { ranking.html() }?)
        .with_context(|| format!("cannot write {}", path.display()))
}

fn compare<T: Real>(test: &KsdTest, inputs: &[Input<T>], labels: &[String]) -> Result<Comparison> {
    let bar = Bar::on_terminal();
    let test = bar.watch(test.clone());
    let scored = inputs.iter().map(|input| input.scored(&test).map_err(with_flags));
    let scored: Vec<_> = scored.collect::<Result<_>>()?;
    test.compare(&scored.iter().map(AsRef::as_ref).collect::<Vec<_>>()).map_err(|error| match error
    {
        Error::Run { run, cause, .. } => {
            with_flags(inputs[run].explain(*cause)).context(labels[run].clone())
        }
        other => other.into(),
    })
}
