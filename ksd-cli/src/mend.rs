//! `ksd thin` and `ksd weights`: draws in, better draws out. The rows go to standard output, and all
//! remarks to standard error.

use crate::args::{MendArgs, ThinArgs, with_flags};
use crate::output::print;
use crate::output::progress::Bar;
use anyhow::Result;
use ksd_core::{Draws, KsdTest, Real, ScoredDraws, Warning};
use ksd_io::Input;
use serde_json::{Value, json};

pub fn thin<T: Real>(args: &ThinArgs) -> Result<()> {
    let (input, thinning) =
        mend::<T, _>(&args.mend, |test, scored| test.stein_thin(scored, args.size, args.entropy))?;
    let rows = thinning.rows().iter().map(|&row| (row, None));
    let as_read = input.rows_as_read();
    let indices: Vec<usize> = thinning.rows().iter().map(|&row| as_read[row]).collect();
    tell(&args.mend, &input, thinning.warnings(), json!({ "indices": indices }), rows)
}

pub fn weights<T: Real>(args: &MendArgs) -> Result<()> {
    let (input, weighting) = mend::<T, _>(args, KsdTest::stein_weights)?;
    let (before, after) = weighting.v_statistics();
    let mut rows: Vec<(usize, f64)> = weighting.weights().iter().copied().enumerate().collect();
    let as_read = input.rows_as_read();
    rows.sort_by_key(|&(row, _)| as_read[row]);
    let weights: Vec<f64> = rows.iter().map(|&(_, weight)| weight).collect();
    let object = json!({ "weights": weights, "v_statistic_before": before, "v_statistic": after });
    tell(
        args,
        &input,
        weighting.warnings(),
        object,
        rows.into_iter().map(|(row, weight)| (row, Some(weight))),
    )
}

fn mend<T: Real, R>(
    args: &MendArgs,
    work: impl FnOnce(&KsdTest, &ScoredDraws<T>) -> ksd_core::Result<R>,
) -> Result<(Input<T>, R)> {
    let (test, bar) = (args.shared.test()?, Bar::on_terminal());
    let (input, test) =
        (args.shared.reader(&args.draws).read().map_err(with_flags)?, bar.watch(test));
    let result = work(&test, &*input.scored(&test).map_err(with_flags)?)
        .map_err(|error| with_flags(input.explain(error)))?;
    Ok((input, result))
}

/// `rows` are those to write, each perhaps with its weight.
fn tell<T: Real>(
    args: &MendArgs,
    input: &Input<T>,
    warnings: &[Warning],
    mut object: Value,
    rows: impl Iterator<Item = (usize, Option<f64>)>,
) -> Result<()> {
    let warnings: Vec<String> =
        warnings.iter().map(Warning::to_string).chain(input.warnings().to_vec()).collect();
    if args.json {
        (object["columns"], object["warnings"], object["notes"]) =
            (json!(input.draws().names()), json!(warnings), json!(input.notes()));
        return print(format_args!("{object:#}"));
    }
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let whole = whole_table(args, input);
    whole
        .as_ref()
        .map_or(input.notes(), Input::notes)
        .iter()
        .for_each(|note| eprintln!("note: {note}"));
    print(match &whole {
        Some(whole) => csv(whole.draws(), rows),
        None => csv(input.draws(), rows),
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

fn csv<T: Real>(draws: &Draws<T>, rows: impl Iterator<Item = (usize, Option<f64>)>) -> String {
    let (mut names, mut rows) = (draws.names(), rows.peekable());
    if rows.peek().is_some_and(|(_, weight)| weight.is_some()) {
        names.push(
            if names.iter().any(|name| name == "weight") { "stein_weight" } else { "weight" }
                .into(),
        );
    }
    let quoted = |name: &String| {
        if name.contains([',', '"']) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name.clone()
        }
    };
    let lines = rows.map(|(row, weight)| {
        let values =
            draws.values()[row * draws.dim()..][..draws.dim()].iter().map(|value| value.widen());
        values.chain(weight).map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",")
    });
    std::iter::once(names.iter().map(quoted).collect::<Vec<_>>().join(","))
        .chain(lines)
        .collect::<Vec<_>>()
        .join("\n")
}
