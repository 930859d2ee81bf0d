//! `ksd repair`: a fit in, right draws out.

use crate::args::{RepairArgs, refuse_to_overwrite};
use crate::output::progress::Bar;
use crate::output::{csv, print};
use anyhow::{Context, Result};
use ksd_core::Real;
use ksd_front::{Job, Repaired, Spelling::Flags};
use ksd_repair::RepairError;
use serde_json::{Value, json};

pub fn run<T: Real>(args: &RepairArgs) -> Result<u8> {
    let mut job = Job::new(&args.options(), Flags)?;
    refuse_to_overwrite("--out", Some(&args.out), args.shared.inputs(&args.fit))?;
    let input = args.shared.reader(&args.fit).read::<T>().map_err(|error| Flags.explain(error))?;
    let quantities = args.quantities.compiled(&input.draws().names())?;
    job.test = quantities.iter().fold(job.test, |test, own| own.clone().added_to(test));
    let bar = Bar::on_terminal();
    let repaired = job.with(|test| bar.watch(test)).repair(&input, args.draws, args.budget);
    drop(bar);
    let repaired = match repaired {
        Err(error) if error.is::<RepairError>() => {
            eprintln!("error: {error}");
            return Ok(1);
        }
        repaired => repaired?,
    };
    let Repaired { draws, input, tested, advice, evaluations } = &repaired;

    let derived = quantities.iter().map(|own| own.name.clone());
    let names = Vec::from_iter(["chain".into()].into_iter().chain(draws.names()).chain(derived));
    let len = draws.chain_lengths()[0];
    let rows = draws.rows().enumerate().map(|(row, x)| {
        let values = x.iter().copied().chain(quantities.iter().map(|own| own.at(x)));
        [(row / len + 1).to_string()].into_iter().chain(values.map(csv::number)).collect()
    });
    let path = args.out.display();
    std::fs::write(&args.out, csv::table(&names, rows) + "\n")
        .with_context(|| format!("cannot write {path}"))?;

    let report = tested.report(input);
    if args.json {
        let mut object: Value = serde_json::from_str(&report.json())?;
        object["evaluations"] = json!(evaluations);
        object["advice"] = ksd_report::advice(advice);
        return print(format_args!("{object:#}")).map(|()| 0);
    }
    print(format_args!("{}\n\n{report}", repaired.headline(Some(&args.out)))).map(|()| 0)
}
