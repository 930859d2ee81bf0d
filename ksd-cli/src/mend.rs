//! `ksd thin` and `ksd weights`: draws in, better draws out. The rows go to standard output, and all
//! remarks to standard error.

use crate::args::{MendArgs, ThinArgs};
use crate::output::progress::Bar;
use crate::output::{csv, print};
use anyhow::Result;
use ksd_core::{Draws, Real};
use ksd_front::{Job, Mended, Spelling::Flags};
use ksd_io::Input;
use serde_json::{Value, json};

pub fn thin<T: Real>(args: &ThinArgs) -> Result<()> {
    let (input, mended) =
        mend::<T, _>(&args.mend, |job, input| job.thin(input, args.size, args.entropy))?;
    let rows = mended.result.rows().iter().map(|&row| (row, None));
    tell(&args.mend, &input, &mended, json!({ "indices": mended.as_given }), rows)
}

pub fn weights<T: Real>(args: &MendArgs) -> Result<()> {
    let (input, mended) = mend::<T, _>(args, Job::weights)?;
    let (before, after) = mended.result.v_statistics();
    let object =
        json!({ "weights": mended.as_given, "v_statistic_before": before, "v_statistic": after });
    let (mut rows, as_read) = (Vec::from_iter(0..mended.as_given.len()), input.rows_as_read());
    rows.sort_by_key(|&row| as_read[row]);
    tell(
        args,
        &input,
        &mended,
        object,
        rows.into_iter().zip(mended.as_given.iter().copied().map(Some)),
    )
}

fn mend<T: Real, R>(
    args: &MendArgs,
    work: impl FnOnce(&Job, &Input<T>) -> Result<R>,
) -> Result<(Input<T>, R)> {
    let (job, bar) = (Job::new(&args.shared.options(), Flags)?, Bar::on_terminal());
    let input = args.shared.reader(&args.draws).read().map_err(|error| Flags.explain(error))?;
    let result = work(&job.with(|test| bar.watch(test)), &input)?;
    Ok((input, result))
}

/// `rows` are those to write, each perhaps with its weight.
fn tell<T: Real, R, V>(
    args: &MendArgs,
    input: &Input<T>,
    Mended { warnings, pointers, .. }: &Mended<R, V>,
    mut object: Value,
    rows: impl Iterator<Item = (usize, Option<f64>)>,
) -> Result<()> {
    if args.json {
        (object["columns"], object["warnings"], object["notes"]) = (
            json!(input.draws().names()),
            json!(warnings),
            json!([input.notes(), pointers].concat()),
        );
        return print(format_args!("{object:#}"));
    }
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let whole = whole_table(args, input);
    let notes = whole.as_ref().map_or(input.notes(), Input::notes);
    notes.iter().chain(pointers).for_each(|note| eprintln!("note: {note}"));
    if let Some(name) = whole
        .as_ref()
        .map_or(input.draws().names(), |whole| whole.draws().names())
        .iter()
        .find(|name| csv::is_formula(name))
    {
        eprintln!(
            "note: put an apostrophe before names such as `{name}`, which a spreadsheet would take for a formula"
        );
    }
    print(match &whole {
        Some(whole) => table(whole.draws(), rows),
        None => table(input.draws(), rows),
    })
}

/// The input with its derived and given columns too, and all its digits, if it can be read again.
fn whole_table<T: Real>(args: &MendArgs, input: &Input<T>) -> Option<Input<f64>> {
    let is_whole =
        input.left_out().is_empty() && args.shared.given.is_empty() && size_of::<T>() == 8;
    if is_whole || !args.draws.iter().all(|path| path.is_file()) {
        return None;
    }
    let whole = args.shared.table_reader(&args.draws).read().ok()?;
    let (names, rows) = (whole.draws().names(), whole.draws().chain_lengths());
    let has_all = input.draws().names().iter().all(|name| names.contains(name))
        && rows == input.draws().chain_lengths();
    has_all.then_some(whole)
}

fn table<T: Real>(draws: &Draws<T>, rows: impl Iterator<Item = (usize, Option<f64>)>) -> String {
    let (mut names, mut rows) = (draws.names(), rows.peekable());
    if rows.peek().is_some_and(|(_, weight)| weight.is_some()) {
        names.push(
            if names.iter().any(|name| name == "weight") { "stein_weight" } else { "weight" }
                .into(),
        );
    }
    let cells = |(row, weight): (usize, Option<f64>)| {
        let values =
            draws.values()[row * draws.dim()..][..draws.dim()].iter().map(|value| value.widen());
        values.chain(weight).map(csv::number).collect()
    };
    csv::table(&names, rows.map(cells))
}
